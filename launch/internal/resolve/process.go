package resolve

import (
	"cmp"
	"maps"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

func (r *resolver) executable(e *syntax.Element) {
	words := r.words(e, "cmd")
	if len(words) == 1 && len(words[0]) == 1 && r.flag(e, "shell", false) {
		words[0][0].Value = false // cmd="$(var script)" asks for the value to be run
	}
	r.process(e, &plan.Process{Name: r.text(e, "name")}, words, r.scope.vars[namespaceVariable])
}

// process completes p from the attributes that nodes and executables share, and adds it to the plan.
func (r *resolver) process(e *syntax.Element, p *plan.Process, words []subst.Word, namespace string) {
	if r.flag(e, "shell", false) {
		words = r.shellWords(e, words)
	}
	if len(words) == 0 || words[0].String() == "" {
		r.failf(e.Position, "the command is empty")
		return
	}
	p.Name = cmp.Or(p.Name, filepath.Base(words[0].String()))
	p.Output = cmp.Or(r.scope.env["OVERRIDE_LAUNCH_PROCESS_OUTPUT"], r.text(e, "output"), "log")
	r.fail(e.Position, syntax.CheckChoice("output", p.Output))
	p.TTY = setting(r, e, "emulate_tty", false, syntax.Bool)
	p.SigtermTimeout = setting(r, e, "sigterm_timeout", defaultSignalTimeout, syntax.Seconds)
	p.SigkillTimeout = setting(r, e, "sigkill_timeout", defaultSignalTimeout, syntax.Seconds)
	p.Required = r.text(e, "on_exit") == "shutdown" || r.flag(e, "required", false)
	if r.flag(e, "respawn", false) {
		p.Respawn = &plan.Respawn{
			Delay:      r.seconds(e, "respawn_delay", 0),
			MaxRetries: attribute(r, e, "respawn_max_retries", -1, syntax.Int),
			MaxDelay:   setting(r, e, "respawn_max_delay", 0, syntax.Seconds),
		}
	}
	if dir := r.text(e, "cwd"); dir != "" {
		p.Dir = locate(e.Position, dir)
		if p.Dir != r.LogDir && !isDir(p.Dir) {
			r.failf(e.Attr("cwd").Position, "cwd of <%s>: there is no folder %s%s", e.Tag, p.Dir, siblingHint(p.Dir))
		}
	}
	p.WaitFor = r.waits(e, namespace)
	p.Watchdogs = r.watchdogs(e, namespace)
	r.commandLine(e, p, words)
	r.addProcess(e.Position, p)
}

// commandLine sets the command, program and environment of p.
func (r *resolver) commandLine(e *syntax.Element, p *plan.Process, words []subst.Word) {
	words = slices.Concat(r.prefix(e, words[0].String()), words)
	p.Command = subst.Strings(words)
	if r.flag(e, "shell", false) {
		p.Command = r.inShell(e, words)
	}
	own := r.ownEnv(e)
	r.scoped(e.Position, func() {
		maps.Copy(r.scope.env, own)
		r.noteEnv(e.Position, plan.Replaced, slices.Collect(maps.Keys(own))...)
		p.Assigned = r.scope.assigned
		p.Path = r.findProgram(e.Position, p.Command[0], p.Dir)
		p.Env = r.scope.env.list()
	})
}

func (r *resolver) addProcess(at syntax.Position, p *plan.Process) {
	r.countProcess(at, p)
	r.add(p)
}

// countProcess holds a process to the limits.
func (r *resolver) countProcess(at syntax.Position, p *plan.Process) {
	for _, text := range slices.Concat(p.Command, p.Env) {
		r.charge(at, len(text))
		if strings.Contains(text, "\x00") {
			r.failf(at, "no process can be given a NUL byte, as in %.80q", text)
		}
	}
	r.processes++
	if r.processes > maxProcesses {
		r.failf(at, "the launch has more than the limit of %d processes", maxProcesses)
	}
}

// setting reads an attribute whose default a variable of the same name changes.
func setting[T any](r *resolver, e *syntax.Element, name string, otherwise T, parse func(string) (T, error)) T {
	r.mentioned[name] = true
	if text, ok := r.scope.vars[name]; ok {
		var err error
		if otherwise, err = parse(text); err != nil {
			r.failf(e.Position, "the variable %q: %w", name, err)
		}
	}
	return attribute(r, e, name, otherwise, parse)
}

// prefix returns the words that go before a program, such as a debugger's.
func (r *resolver) prefix(e *syntax.Element, program string) []subst.Word {
	const filterVariable = "launch-prefix-filter"
	r.mentioned[filterVariable] = true
	if filter := r.scope.vars[filterVariable]; filter != "" && e.Attr("launch-prefix") == nil {
		matches, err := regexp.MatchString("^(?:"+filter+")", filepath.Base(program))
		r.fail(e.Position, err)
		if !matches {
			return nil
		}
	}
	return setting(r, e, "launch-prefix", nil, func(text string) ([]subst.Word, error) {
		return subst.Split(subst.Piece{Text: text})
	})
}

// shellWords splits the results that hold several plain words, but for the name of a file that exists.
func (r *resolver) shellWords(e *syntax.Element, words []subst.Word) []subst.Word {
	split, unsplit := subst.SplitResults(words, exists)
	for _, result := range unsplit {
		r.warnf(e.Position, "%.80q stays one argument, though ros2 launch would let the shell split it: only plain words "+
			"in a substitution that stands alone are split. If one argument is meant, put the substitution in quotes", result)
	}
	return split
}

func (r *resolver) inShell(e *syntax.Element, words []subst.Word) []string {
	script, values := subst.Script(words)
	switch {
	case runtime.GOOS == "windows" && values != nil:
		r.failf(e.Position, "cmd.exe cannot be given %.80q safely: leave out shell", values[0])
		fallthrough
	case runtime.GOOS == "windows":
		return []string{"cmd.exe", "/c", script}
	case values == nil:
		return []string{"/bin/sh", "-c", script}
	}
	return append([]string{"/bin/sh", "-c", script, "sh"}, values...)
}

func (r *resolver) waits(e *syntax.Element, namespace string) (waits []plan.Wait) {
	for _, w := range e.All("wait_for") {
		if r.enabled(w) {
			what := cmp.Or(w.Attr("node"), w.Attr("topic"), w.Attr("service"), w.Attr("action"))
			waits = append(waits, plan.Wait{
				Kind: what.Name, Name: r.qualified(what, namespace), Timeout: r.seconds(w, "timeout", defaultWaitTimeout),
			})
		}
	}
	return waits
}
