// Package gobuild builds the Go programs of a plan.
package gobuild

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// interruptTimeout is how long an interrupted go command may take to end its compilers.
const interruptTimeout = 2 * time.Second

// Build brings a program's executable up to date. Launches that run at the same time may share it.
func Build(ctx context.Context, program plan.GoProgram, env []string) error {
	if err := os.MkdirAll(filepath.Dir(program.Path), 0o700); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(program.Path), ".build")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // what stays behind is in a cache

	// The go command does not link again if its output is current. Giving it a second name for the
	// old executable keeps that saving, while the first name is only ever replaced in one step.
	fresh := filepath.Join(scratch, filepath.Base(program.Path))
	_ = os.Link(program.Path, fresh)

	// With a folder for its output, the go command refuses a package that is not a command.
	cmd := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", scratch, program.Package)
	cmd.Dir = program.Dir
	cmd.Env = env
	cmd.WaitDelay = interruptTimeout
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	output, err := cmd.CombinedOutput()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("the launch file names a Go package, which needs the go command: %w", err)
	case err != nil:
		return fmt.Errorf("building %v: %w\n%s", program, err, bytes.TrimSpace(output))
	}
	return os.Rename(built(scratch, fresh), program.Path)
}

// built returns the new executable, which the go command names after the module if the package is
// at its root.
func built(scratch, expected string) string {
	entries, _ := os.ReadDir(scratch)
	for _, entry := range entries {
		if entry.Name() != filepath.Base(expected) {
			return filepath.Join(scratch, entry.Name())
		}
	}
	return expected
}
