package owner

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// ErrPanic reports a user's callback that panicked.
var ErrPanic = errors.New("panic")

// Guard calls a user's callback, and turns a panic into an error that holds the stack.
func Guard(callback func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v\n%s", ErrPanic, cause, debug.Stack())
		}
	}()
	return callback()
}
