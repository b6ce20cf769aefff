package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"sync"
)

// Printer writes escaped text, each call in one piece. It is safe for concurrent use.
type Printer struct {
	mu     sync.Mutex
	out    io.Writer
	failed func(error)
	status string
}

// NewPrinter returns a printer that tells a function of each write that fails.
func NewPrinter(out io.Writer, failed func(error)) *Printer {
	return &Printer{out: out, failed: failed}
}

// Text is an argument of [Printer.Printf] that may have several lines.
type Text string

// Printf formats like [fmt.Printf]. An argument that is a string or an error stays within its line.
func (p *Printer) Printf(format string, args ...any) {
	for i, arg := range args {
		switch arg := arg.(type) {
		case string:
			args[i] = Escape(arg)
		case error:
			args[i] = Escape(arg.Error())
		}
	}
	p.Raw(EscapeText(fmt.Sprintf(format, args...)))
}

// JSON writes a value on one line.
func (p *Printer) JSON(value any) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		p.failed(err)
		return
	}
	p.Raw(EscapeJSON(line.String()))
}

const clearLine = "\r\x1b[K"

// Raw writes text that is known to be safe.
func (p *Printer) Raw(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.status != "" {
		text = clearLine + text + p.status
	}
	p.write(text)
}

// Status shows a line that stays below all else on a terminal, until the next one replaces it.
func (p *Printer) Status(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.status = Escape(line)
	p.write(clearLine + p.status)
}

func (p *Printer) write(text string) {
	if _, err := io.WriteString(p.out, text); err != nil {
		p.failed(err)
	}
}
