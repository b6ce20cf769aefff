package resolve

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/internal/pyexpr"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/launch/internal/ament"
	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// expand performs the substitutions in text.
func (r *resolver) expand(at syntax.Position, text string) string {
	return r.evaluate(at, r.compile(at, text))
}

func (r *resolver) compile(at syntax.Position, text string) subst.Template {
	r.charge(at, len(text))
	template, err := subst.Compile(text)
	r.fail(at, err)
	return template
}

func (r *resolver) evaluate(at syntax.Position, t subst.Template) string {
	return subst.Word(r.pieces(at, t)).String()
}

// pieces returns one piece for each part of a template, or none after an error.
func (r *resolver) pieces(at syntax.Position, t subst.Template) []subst.Piece {
	pieces := make([]subst.Piece, len(t))
	size := 0
	for i, part := range t {
		pieces[i].Text = part.Text
		if part.Name != "" && r.err == nil {
			text, err := r.perform(at, part)
			r.fail(at, err)
			r.charge(at, entryWork+len(text))
			pieces[i] = subst.Piece{Text: text, Value: true}
		}
		size += len(pieces[i].Text)
		if size > maxValue {
			r.failf(at, "the value is longer than the limit of %d bytes", maxValue)
		}
		if r.err != nil {
			return nil
		}
	}
	return pieces
}

// perform evaluates a substitution. Those listed here evaluate an argument only if they need it.
func (r *resolver) perform(at syntax.Position, part subst.Part) (string, error) {
	arg := func(i int) string {
		if i >= len(part.Args) {
			return ""
		}
		return r.evaluate(at, part.Args[i])
	}
	switch part.Name {
	case "var", "env", "param", "index", "for-var":
		name := arg(0)
		what, table := r.table(at, part.Name)
		switch part.Name {
		case "var":
			r.mentioned[name] = true
		case "env":
			name = envKey(name)
		}
		if value, ok := table[name]; ok {
			return value, nil
		}
		if len(part.Args) == 1 {
			return "", fmt.Errorf("the %s %.80q is not set%s%s", what, name, suggest.Hint(name, maps.Keys(table)), r.unevaluated)
		}
		return arg(1), nil
	case "if":
		holds, err := syntax.Bool(arg(0))
		switch {
		case err != nil:
			return "", fmt.Errorf("$(if ...): %w", err)
		case holds:
			return arg(1), nil
		}
		return arg(2), nil
	case "command":
		return r.command(at, part.Args[0], arg(1))
	}
	args := make([]string, len(part.Args))
	for i := range args {
		args[i] = arg(i)
	}
	if r.err != nil {
		return "", nil
	}
	return r.apply(at, part.Name, args)
}

// table returns what a substitution looks names up in.
func (r *resolver) table(at syntax.Position, substitution string) (what string, table map[string]string) {
	switch substitution {
	case "var":
		return "variable", r.scope.vars
	case "env":
		return "environment variable", r.scope.env
	case "param":
		table = map[string]string{}
		r.charge(at, entryWork*len(r.scope.params))
		for _, source := range r.scope.params {
			for _, p := range source.inline {
				table[p.Name] = pythonText(p.Value)
			}
		}
		return "parameter", table
	}
	return "loop variable", r.scope.loop
}

func (r *resolver) packages() ament.Path { return ament.Path(r.scope.env[ament.PathVariable]) }

func (r *resolver) apply(at syntax.Position, name string, args []string) (string, error) {
	switch name {
	case "find-pkg-share":
		return r.packages().Share(args[0])
	case "find-pkg-prefix":
		return r.packages().Prefix(args[0])
	case "exec-in-pkg":
		return r.packages().Executable(args[1], args[0])
	case "find-exec":
		return r.lookPath(at, args[0], "")
	case "dirname":
		return filepath.Dir(absolute(at.File)), nil
	case "filename":
		return absolute(at.File), nil
	case "file-content":
		return textfile.Read(locate(at, args[0]), maxValue)
	case "log_dir", "launch_log_dir":
		return r.LogDir, nil
	case "anon":
		return r.anon(args[0]), nil
	case "path-join":
		return joinPath(args), nil
	case "string-join":
		if len(args[0])*(len(args)-2) > maxValue {
			return "", fmt.Errorf("the value is longer than the limit of %d bytes", maxValue)
		}
		return strings.Join(args[1:], args[0]), nil
	case "string-strip":
		return strings.TrimSpace(args[0]), nil
	case "eval":
		r.charge(at, actionWork)
		return pyexpr.Eval(args[0])
	case "equals", "not-equals":
		return strconv.FormatBool(equals(args[0], args[1]) == (name == "equals")), nil
	}
	return logic(name, args)
}

// joinPath joins as Python's pathlib does. An absolute part drops those before it, and ".." stays, since
// what comes before it may be a link.
func joinPath(parts []string) string {
	var root string
	var names []string
	for _, part := range parts {
		volume := filepath.VolumeName(part)
		rest := filepath.ToSlash(part[len(volume):])
		if strings.HasPrefix(rest, "/") {
			root = volume + "/"
			names = nil
		}
		names = append(names, strings.Split(rest, "/")...)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" || name == "." })
	return filepath.FromSlash(cmp.Or(root+strings.Join(names, "/"), "."))
}

var notInName = regexp.MustCompile(`\W`)

// anonPrefix starts the variables in which ROS 2's libraries keep their anonymous names.
const anonPrefix = "anon"

func (r *resolver) anon(name string) string {
	if fromPython := r.scope.vars[anonPrefix+name]; r.plan.Evaluated != nil && fromPython != "" {
		return fromPython
	}
	if r.anonymous[name] == "" {
		r.anonymous[name] = fmt.Sprintf("%s_%016x", notInName.ReplaceAllString(name, "_"), rand.Uint64())
	}
	return r.anonymous[name]
}

func equals(a, b string) bool {
	if p, err := syntax.Condition(a); err == nil {
		if q, err := syntax.Condition(b); err == nil {
			return p == q
		}
	}
	if x, err := strconv.ParseFloat(strings.TrimSpace(a), 64); err == nil {
		if y, err := strconv.ParseFloat(strings.TrimSpace(b), 64); err == nil {
			return pyexpr.IsClose(x, y)
		}
	}
	return a == b
}

// logic evaluates not, and, or, all and any.
func logic(name string, args []string) (string, error) {
	values := make([]bool, len(args))
	for i, arg := range args {
		var err error
		if values[i], err = syntax.Bool(arg); err != nil {
			return "", fmt.Errorf("$(%s ...): %w", name, err)
		}
	}
	switch name {
	case "not":
		return strconv.FormatBool(!values[0]), nil
	case "or", "any":
		return strconv.FormatBool(slices.Contains(values, true)), nil
	}
	return strconv.FormatBool(!slices.Contains(values, false)), nil
}
