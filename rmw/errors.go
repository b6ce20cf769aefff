package rmw

import (
	"errors"
	"fmt"

	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw/internal/middleware"
	"github.com/gyre-ros/gyre/rmw/internal/params"
	"github.com/gyre-ros/gyre/rmw/internal/timeline"
	"github.com/gyre-ros/gyre/rtps"
)

// The errors that this package's errors wrap, for [errors.Is].
var (
	// ErrClosed reports the use of something that is closed, or whose node is.
	ErrClosed = rtps.ErrClosed
	// ErrTimeout reports that a keep-all publisher found no room within its MaxBlockingTime.
	ErrTimeout = rtps.ErrTimeout
	// ErrTooLarge reports a message beyond the configured MaxSampleSize.
	ErrTooLarge = rtps.ErrTooLarge
	// ErrInvalidName reports a name that ROS 2 does not allow.
	ErrInvalidName = rosname.ErrInvalid
	// ErrOption reports an option or argument that does not apply, or is out of range.
	ErrOption = errors.New("invalid option")
	// ErrServerLost reports that no reply to a call can come any more: its server went away, or the request
	// or the reply was lost. The server may have acted on the request.
	ErrServerLost = middleware.ErrServerLost
	// ErrHandlerFailed reports that a Gyre server's handler returned an error or panicked.
	ErrHandlerFailed = middleware.ErrHandlerFailed
	// ErrParamRejected reports a value that a parameter may not take. See [ParamError].
	ErrParamRejected = errors.New("parameter rejected")
	// ErrParamNotDeclared reports a parameter that the node does not have.
	ErrParamNotDeclared = params.ErrNotDeclared
	// ErrParamDeclared reports a second declaration of a parameter.
	ErrParamDeclared = params.ErrDeclared
	// ErrTimeJump reports that time went back, or changed its source, during [Clock.SleepUntil].
	ErrTimeJump = timeline.ErrJump
	// ErrTypeUnavailable reports that a peer cannot describe its type.
	ErrTypeUnavailable = errors.New("no type description is available")
)

// ParamError says why a parameter was not set. It is [ErrParamRejected].
type ParamError struct {
	// Name is empty where a set of several parameters was rejected as a whole.
	Name   string
	Reason string

	cause error
}

func rejected(name string, cause error) *ParamError {
	return &ParamError{Name: name, Reason: cause.Error(), cause: cause}
}

func (e *ParamError) Error() string {
	if e.Name == "" {
		return "parameters rejected: " + e.Reason
	}
	return fmt.Sprintf("parameter %q rejected: %s", e.Name, e.Reason)
}

// Is reports whether target is [ErrParamRejected].
func (e *ParamError) Is(target error) bool { return target == ErrParamRejected }

// Unwrap returns the validator's error or [ErrParamNotDeclared], if the node that refused is local.
func (e *ParamError) Unwrap() error { return e.cause }
