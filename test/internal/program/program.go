// Package program runs programs as a test's user would: start, read, interrupt.
package program

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/proc"
)

// Patience is how long any one step may take on a loaded machine.
const Patience = 90 * time.Second

// stopWait is how long a program gets to end by itself after the test, and to remove its files.
const stopWait = 5 * time.Second

// Program is a process that fails its test when it does not do what is expected.
type Program struct {
	*proc.Process
	t *testing.T
}

// Context returns a context for one step of a test.
func Context(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	t.Cleanup(cancel)
	return ctx
}

// Start starts a program, which ends with the test at the latest.
func Start(t *testing.T, name string, args ...string) *Program {
	t.Helper()
	process, err := proc.Start(exec.Command(name, args...))
	require.NoError(t, err)
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), stopWait)
		defer cancel()
		process.Signal(os.Interrupt)
		if process.Wait(ctx) != nil {
			process.Kill()
		}
	})
	return &Program{process, t}
}

// Output returns what the program has printed so far.
func (p *Program) Output() string { return strings.Join(p.Lines(), "\n") + "\n" }

// Expect waits until the program has printed each text.
func (p *Program) Expect(texts ...string) *Program {
	p.t.Helper()
	for _, text := range texts {
		require.NoError(p.t, p.Await(Context(p.t), fmt.Sprintf("%q", text), func([]string) bool { return strings.Contains(p.Output(), text) }))
	}
	return p
}

// Succeeds waits until the program has ended with status 0.
func (p *Program) Succeeds() *Program {
	p.t.Helper()
	require.NoError(p.t, p.Wait(Context(p.t)))
	return p
}

// Interrupt does what Ctrl-C does.
func (p *Program) Interrupt() *Program {
	p.Signal(os.Interrupt)
	return p
}
