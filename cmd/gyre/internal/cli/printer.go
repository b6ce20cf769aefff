package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/internal/escape"
)

// Result is what a verb has found. With --json it is encoded, and otherwise it writes itself as text.
type Result interface{ Text(t *Text) }

// Lines is an argument of Printf whose line breaks are ours, such as a message that we spelt as YAML.
type Lines string

// Text collects the text of a result.
type Text struct{ text strings.Builder }

// Printf formats like [fmt.Printf], but spells out control characters. Each argument stays within its
// line unless it is [Lines].
func (t *Text) Printf(format string, args ...any) { t.text.WriteString(sprintf(format, args)) }

func sprintf(format string, args []any) string {
	safe := make([]any, len(args))
	for i, arg := range args {
		switch arg.(type) {
		case Lines, int: // an int may be a width
			safe[i] = arg
		default:
			safe[i] = oneLine{arg}
		}
	}
	return escape.Text(fmt.Sprintf(format, safe...))
}

type oneLine struct{ value any }

func (o oneLine) Format(out fmt.State, verb rune) {
	fmt.Fprint(out, escape.Line(fmt.Sprintf(fmt.FormatString(out, verb), o.value)))
}

// List is a result with one text a line.
type List []string

// Text implements [Result].
func (l List) Text(t *Text) {
	for _, line := range l {
		t.Printf("%s\n", line)
	}
}

// MarshalJSON encodes an empty list as [].
func (l List) MarshalJSON() ([]byte, error) { return Marshal(append([]string{}, l...)) }

// Count is a result that is one number.
type Count int

// Text implements [Result].
func (c Count) Text(t *Text) { t.Printf("%d\n", int(c)) }

// Marshal encodes a value as JSON, and leaves <, > and & as they are.
func Marshal(value any) ([]byte, error) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return line.Bytes(), err
}

// Printer writes escaped text, each call in one piece. It is safe for concurrent use.
type Printer struct {
	out io.Writer
	// fail ends the verb. A failure of out needs no handling, since the output has noted it.
	fail   func(error)
	asJSON bool

	mu     sync.Mutex
	status string
}

// Print writes a result, as JSON if the user asked for that.
func (p *Printer) Print(result Result) {
	if p.asJSON {
		p.JSON(result)
		return
	}
	var t Text
	result.Text(&t)
	p.Raw(t.text.String())
}

// Printf is like [Text.Printf].
func (p *Printer) Printf(format string, args ...any) { p.Raw(sprintf(format, args)) }

// JSON writes a value on one line.
func (p *Printer) JSON(value any) {
	line, err := Marshal(value)
	if err != nil {
		p.fail(err)
		return
	}
	p.Raw(escape.JSON(string(line)))
}

const clearLine = "\r\x1b[K"

// Raw writes text that is known to be safe.
func (p *Printer) Raw(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.status != "" {
		text = clearLine + text + p.status
	}
	fmt.Fprint(p.out, text)
}

// Status shows a line that stays below all else on a terminal, until the next one replaces it.
func (p *Printer) Status(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.status = escape.Line(line)
	fmt.Fprint(p.out, clearLine+p.status)
}

// PrintJSON writes a value on one line, for a command that is no [Verb].
func PrintJSON(cmd *cobra.Command, value any) error {
	line, err := Marshal(value)
	if err == nil {
		_, err = io.WriteString(cmd.OutOrStdout(), escape.JSON(string(line)))
	}
	return err
}
