package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/internal/escape"
)

// The exit statuses.
const (
	StatusFailed      = 1
	StatusUsage       = 2
	StatusTimedOut    = 3
	StatusInterrupted = 130
)

// ErrReported fails a verb whose output has already told why.
var ErrReported = errors.New("")

// ExitError is an error that ends the command with a status of its own.
type ExitError struct {
	Err    error
	Status int
}

func (e ExitError) Error() string { return e.Err.Error() }
func (e ExitError) Unwrap() error { return e.Err }

// Usage marks an error as wrong usage of the command.
func Usage(err error) error { return ExitError{err, StatusUsage} }

// Usagef formats an error of wrong usage.
func Usagef(format string, args ...any) error { return Usage(fmt.Errorf(format, args...)) }

// WaitingFor notes what a verb was waiting for when it got an error, which may be nil. If the error is
// the verb's time-out, the message names that. Of several notes, the first that was made counts.
func WaitingFor(what string, err error) error {
	if _, noted := errors.AsType[waitError](err); noted || err == nil {
		return err
	}
	return waitError{err, what}
}

type waitError struct {
	error
	awaited string
}

func (e waitError) Unwrap() error { return e.error }

func statusOf(ctx context.Context, err error) int {
	switch exit, chosen := errors.AsType[ExitError](err); {
	case err == nil:
		return 0
	case chosen:
		return exit.Status
	case endedBy(ctx, err):
		return StatusInterrupted
	case errors.Is(err, context.DeadlineExceeded):
		return StatusTimedOut
	}
	return StatusFailed
}

// endedBy reports whether an error is the cancellation of a context.
func endedBy(ctx context.Context, err error) bool {
	return ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx)))
}

// escapedError is an error that may quote a peer or a file. Only errors that were joined get lines of
// their own, so a line break in the quoted text starts no line.
type escapedError struct{ error }

func (e escapedError) Error() string { return errorLines(e.error) }
func (e escapedError) Unwrap() error { return e.error }

func errorLines(err error) string {
	text := err.Error()
	if !strings.Contains(text, "\n") {
		return escape.Line(text)
	}
	var parts []error
	switch wrapper := err.(type) { //nolint:errorlint // it takes the tree apart one level at a time
	case interface{ Unwrap() []error }:
		parts = wrapper.Unwrap()
	case interface{ Unwrap() error }:
		parts = []error{wrapper.Unwrap()}
	}
	joined := errors.Join(parts...)
	if joined == nil || !strings.HasSuffix(text, joined.Error()) {
		return escape.Line(text)
	}
	var lines []string
	for _, part := range parts {
		if part != nil {
			lines = append(lines, errorLines(part))
		}
	}
	return escape.Line(strings.TrimSuffix(text, joined.Error())) + strings.Join(lines, "\n")
}
