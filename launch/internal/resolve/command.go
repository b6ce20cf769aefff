package resolve

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/subst"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

// command runs $(command ...).
func (r *resolver) command(at syntax.Position, line subst.Template, onStderr string) (string, error) {
	onStderr = cmp.Or(onStderr, "fail")
	if err := syntax.OneOf(onStderr, []string{"fail", "warn", "ignore", "capture"}); err != nil {
		return "", fmt.Errorf("the second argument of $(command ...): %w", err)
	}
	args, err := commandWords(r.pieces(at, line))
	if err != nil || r.err != nil {
		return "", err
	}
	path, err := r.lookPath(at, args[0], "")
	if err != nil {
		return "", err
	}
	var stdout, stderr boundedBuffer
	cmd := exec.CommandContext(r.ctx, path, args[1:]...)
	cmd.Env = r.scope.env.list()
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	cmd.WaitDelay = commandWaitDelay
	if onStderr == "capture" {
		cmd.Stderr = &stdout
	}
	err = cmd.Run()
	complaint := strings.TrimSpace(stderr.data.String())
	switch {
	case stdout.full || stderr.full:
		return "", fmt.Errorf("the command %q printed more than the limit of %d bytes", args[0], maxValue)
	case err != nil:
		return "", fmt.Errorf("the command %q failed: %w%s", args[0], err, strings.TrimRight(fmt.Sprintf("\n%.2000s", complaint), "\n"))
	case complaint != "" && onStderr == "fail":
		return "", fmt.Errorf("the command %q wrote to stderr, which the argument 'warn' or 'ignore' would allow:\n%.2000s", args[0], complaint)
	case complaint != "" && onStderr == "warn":
		r.warnf(at, "the command %q wrote to stderr: %.2000s", args[0], complaint)
	}
	return strings.ReplaceAll(stdout.data.String(), "\r\n", "\n"), nil
}

// assignments matches a list of name:=value words, such as xacro takes, or nothing at all.
var assignments = regexp.MustCompile(`^\s*(?:[\w.-]+:=(?:[^\s'"\\]|'[^']*'|"[^"\\]*")*(?:\s+|$))*$`)

// commandWords splits the line of a $(command ...). The result of a substitution stays one argument,
// unless it is the whole line, or stands alone and is a list of assignments.
func commandWords(line []subst.Piece) ([]string, error) {
	words, err := subst.Split(line...)
	if err != nil {
		return nil, err
	}
	var args []string
	for _, word := range words {
		split := []subst.Word{word}
		if len(word) == 1 && word[0].Value && (len(words) == 1 && !exists(word[0].Text) || assignments.MatchString(word[0].Text)) {
			if split, err = subst.Split(subst.Piece{Text: word[0].Text}); err != nil {
				return nil, err
			}
		}
		args = append(args, subst.Strings(split)...)
	}
	if len(args) == 0 {
		return nil, errors.New("the command is empty")
	}
	return args, nil
}

// boundedBuffer refuses to grow beyond maxValue.
type boundedBuffer struct {
	data bytes.Buffer
	full bool
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	b.full = b.data.Len()+len(p) > maxValue
	if b.full {
		return 0, bytes.ErrTooLarge
	}
	return b.data.Write(p)
}
