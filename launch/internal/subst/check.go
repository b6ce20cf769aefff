package subst

import (
	"errors"
	"fmt"
	"maps"
	"math"

	"github.com/gyre-ros/gyre/internal/pyexpr"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// ErrROS1 marks a substitution that only ROS 1 has.
var ErrROS1 = errors.New("belongs to ROS 1")

type signature struct {
	least, most int
	usage       string
}

var signatures = map[string]signature{
	"all":             {0, math.MaxInt, " CONDITION..."},
	"and":             {2, 2, " CONDITION CONDITION"},
	"anon":            {1, 1, " NAME"},
	"any":             {0, math.MaxInt, " CONDITION..."},
	"command":         {1, 2, " 'COMMAND LINE' [fail|warn|ignore|capture]"},
	"dirname":         {},
	"env":             {1, 2, " NAME [DEFAULT]"},
	"equals":          {2, 2, " VALUE VALUE"},
	"eval":            {1, 2, " 'EXPRESSION' [MODULES]"},
	"exec-in-pkg":     {2, 2, " PROGRAM PACKAGE"},
	"file-content":    {1, 1, " PATH"},
	"filename":        {},
	"find-exec":       {1, 1, " PROGRAM"},
	"find-pkg-prefix": {1, 1, " PACKAGE"},
	"find-pkg-share":  {1, 1, " PACKAGE"},
	"for-var":         {1, 2, " NAME [DEFAULT]"},
	"if":              {2, 3, " CONDITION THEN [ELSE]"},
	"index":           {1, 1, " NAME"},
	"launch_log_dir":  {},
	"log_dir":         {},
	"not":             {1, 1, " CONDITION"},
	"not-equals":      {2, 2, " VALUE VALUE"},
	"or":              {2, 2, " CONDITION CONDITION"},
	"param":           {1, 2, " NAME [DEFAULT]"},
	"path-join":       {1, math.MaxInt, " PART..."},
	"string-join":     {2, math.MaxInt, " SEPARATOR PART..."},
	"string-strip":    {1, 1, " TEXT"},
	"var":             {1, 2, " NAME [DEFAULT]"},
}

// ros1 maps ROS 1's substitutions to their successors.
var ros1 = map[string]string{"arg": "var", "find": "find-pkg-share", "optenv": "env"}

// Compile parses a template and checks it.
func Compile(text string) (Template, error) {
	t, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return t, t.Check()
}

// Check reports an unknown substitution, a wrong number of arguments, or a syntax error in an
// expression that is written out in full.
func (t Template) Check() error {
	for _, part := range t {
		if part.Name == "" {
			continue
		}
		for _, arg := range part.Args {
			if err := arg.Check(); err != nil {
				return err
			}
		}
		if err := part.check(); err != nil {
			return err
		}
	}
	return nil
}

func (p Part) check() error {
	if successor, ok := ros1[p.Name]; ok {
		return fmt.Errorf("$(%s ...) %w: ROS 2 has $(%s ...)", p.Name, ErrROS1, successor)
	}
	want, ok := signatures[p.Name]
	if !ok {
		return fmt.Errorf("unknown substitution %q%s", p.Name, suggest.Hint(p.Name, maps.Keys(signatures)))
	}
	if len(p.Args) < want.least || len(p.Args) > want.most {
		return fmt.Errorf("wrong number of arguments (%d) for $(%s%s)", len(p.Args), p.Name, want.usage)
	}
	if p.Name == "eval" {
		if expression, ok := p.Args[0].Literal(); ok {
			return pyexpr.Check(expression)
		}
	}
	return nil
}
