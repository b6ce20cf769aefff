package resolve

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// attribute expands and parses an attribute, or returns otherwise if it is absent.
func attribute[T any](r *resolver, e *syntax.Element, name string, otherwise T, parse func(string) (T, error)) T {
	a := e.Attr(name)
	if a == nil {
		return otherwise
	}
	v, err := parse(r.expand(a.Position, a.Text))
	if err != nil {
		r.fail(a.Position, fmt.Errorf("%s of <%s>: %w", name, e.Tag, err))
	}
	return v
}

func (r *resolver) text(e *syntax.Element, name string) string {
	return attribute(r, e, name, "", func(text string) (string, error) { return text, syntax.CheckChoice(name, text) })
}

func (r *resolver) flag(e *syntax.Element, name string, otherwise bool) bool {
	return attribute(r, e, name, otherwise, syntax.Bool)
}

func (r *resolver) seconds(e *syntax.Element, name string, otherwise time.Duration) time.Duration {
	return attribute(r, e, name, otherwise, syntax.Seconds)
}

func (r *resolver) enabled(e *syntax.Element) bool {
	return attribute(r, e, "if", true, syntax.Condition) && !attribute(r, e, "unless", false, syntax.Condition)
}

// words splits a command line. The result of a substitution is never split.
func (r *resolver) words(e *syntax.Element, name string) []subst.Word {
	a := e.Attr(name)
	if a == nil {
		return nil
	}
	words, err := subst.Split(r.pieces(a.Position, r.compile(a.Position, a.Text))...)
	r.fail(a.Position, err)
	return words
}

// locate makes a path absolute. A relative one is taken from the working directory, as in ROS 2,
// unless it exists only beside the launch file that names it.
func locate(at syntax.Position, path string) string {
	if beside := under(filepath.Dir(at.File), path); !exists(path) && exists(beside) {
		path = beside
	}
	return absolute(path)
}

// under returns path, taken from dir if it is relative.
func under(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
