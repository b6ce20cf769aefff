// Package proc runs a program for a test or a benchmark, and waits for the lines that it prints.
package proc

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
)

// linesShown is how much of a program's output an error quotes.
const linesShown = 15

// Process is a running program. Its standard output and error are read as one stream.
type Process struct {
	cmd   *exec.Cmd
	input io.WriteCloser
	done  chan struct{}
	err   error // of the exit; set before done is closed

	mu      sync.Mutex
	lines   []string
	changed chan struct{} // closed and replaced with each line
}

// Start starts a command from the calling thread.
func Start(cmd *exec.Cmd) (*Process, error) {
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &Process{cmd: cmd, input: input, done: make(chan struct{}), changed: make(chan struct{})}
	go p.collect(output)
	return p, nil
}

func (p *Process) collect(output io.Reader) {
	scanner := bufio.NewScanner(output)
	for scanner.Scan() {
		p.mu.Lock()
		p.lines = append(p.lines, scanner.Text())
		close(p.changed)
		p.changed = make(chan struct{})
		p.mu.Unlock()
	}
	if scanner.Err() != nil {
		p.Signal(os.Kill)
	}
	p.err = errors.Join(scanner.Err(), p.cmd.Wait())
	close(p.done)
}

// PID returns the id of the process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Lines returns what the program has printed so far.
func (p *Process) Lines() []string {
	lines, _ := p.snapshot()
	return lines
}

func (p *Process) snapshot() ([]string, <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clip(p.lines), p.changed
}

// Await waits until the program's output satisfies a condition, which an error describes as what.
func (p *Process) Await(ctx context.Context, what string, holds func(lines []string) bool) error {
	for {
		lines, changed := p.snapshot()
		if holds(lines) {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return p.failure("waiting for "+what, ctx.Err())
		case <-p.done:
			if holds(p.Lines()) {
				return nil
			}
			return p.failure("waiting for "+what, fmt.Errorf("it ended with %v", p.cmd.ProcessState))
		}
	}
}

// AwaitLine waits until the program has printed a line.
func (p *Process) AwaitLine(ctx context.Context, line string) error {
	return p.Await(ctx, fmt.Sprintf("%q", line), func(lines []string) bool { return slices.Contains(lines, line) })
}

// AwaitText waits until the program has printed a line that contains a text.
func (p *Process) AwaitText(ctx context.Context, text string) error {
	has := func(line string) bool { return strings.Contains(line, text) }
	return p.Await(ctx, fmt.Sprintf("%q", text), func(lines []string) bool { return slices.ContainsFunc(lines, has) })
}

// Send writes a line to the program's input.
func (p *Process) Send(line string) error {
	if _, err := fmt.Fprintln(p.input, line); err != nil {
		return p.failure("writing to its input", err)
	}
	return nil
}

// Signal sends a signal, unless the program has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Wait waits for the program to end, and returns an error unless it did with status 0.
func (p *Process) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return p.failure("waiting for its end", ctx.Err())
	case <-p.done:
	}
	if p.err != nil {
		return p.failure("at its end", p.err)
	}
	return nil
}

// Finish closes the program's input and waits for it to end.
func (p *Process) Finish(ctx context.Context) error {
	_ = p.input.Close() // already closed if the program has ended
	return p.Wait(ctx)
}

// Kill ends the program at once, and returns when it is gone.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.done
}

// String returns the command line and the end of the output.
func (p *Process) String() string {
	lines := p.Lines()
	return p.cmd.String() + "\n\t| " + strings.Join(lines[max(0, len(lines)-linesShown):], "\n\t| ")
}

func (p *Process) failure(doing string, err error) error {
	return fmt.Errorf("%s: %w: %v", doing, err, p)
}
