// Package action has servers and clients of ROS 2 actions: long calls that report progress and can be canceled.
//
// A server runs each goal on a goroutine of its own, and cancellation is the end of that goal's
// context. A client asks for the result as soon as a goal is accepted, so a result never expires
// before it is read, and asks again after an outage. A server that dies fails its goals.
//
// Between Gyre nodes, a goal's feedback is delivered from the first message on and before its result,
// although they travel separately: the server holds the first feedback until the client's
// subscription is matched, and the result until the feedback is acknowledged, each for a bounded time.
package action

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/msgs/action_msgs"
)

var (
	// ErrRejected reports a goal that the server did not accept.
	ErrRejected = errors.New("goal rejected")
	// ErrAborted reports a goal that the server gave up.
	ErrAborted = errors.New("goal aborted")
	// ErrCanceled reports a goal that ended at a client's request. It is also the cause of that goal's context.
	ErrCanceled = errors.New("goal canceled")
	// ErrPreempted is the cause of the context of a goal that a newer one replaces.
	ErrPreempted = errors.New("goal preempted")
	// ErrCancelRejected reports that the server refused to cancel.
	ErrCancelRejected = errors.New("cancel request rejected")
	// ErrUnknownGoal reports a goal that the server never had, or has forgotten.
	ErrUnknownGoal = errors.New("unknown goal")
	// ErrGoalEnded reports a cancel request or feedback for a goal that is over.
	ErrGoalEnded = errors.New("goal has ended")
)

// An action's endpoints are named by these suffixes.
const (
	sendGoalSuffix  = "/_action/send_goal"
	getResultSuffix = "/_action/get_result"
	cancelSuffix    = "/_action/cancel_goal"
	feedbackSuffix  = "/_action/feedback"
	statusSuffix    = "/_action/status"
)

// GoalID is the UUID that a client gives a goal.
type GoalID [16]byte

// String returns the ID in hexadecimal, as ros2 prints it.
func (id GoalID) String() string { return hex.EncodeToString(id[:]) }

// ParseGoalID reads what [GoalID.String] returns. It also takes a UUID's usual form, with hyphens.
func ParseGoalID(text string) (GoalID, error) {
	id, err := hex.DecodeString(strings.ReplaceAll(strings.TrimSpace(text), "-", ""))
	if err != nil || len(id) != len(GoalID{}) {
		return GoalID{}, fmt.Errorf("%q is not a goal's ID, which is 32 hexadecimal digits", text)
	}
	return GoalID(id), nil
}

// Status is the state of a goal.
type Status int8

// The states of a goal. The last three are final.
const (
	Unknown   = Status(action_msgs.GoalStatus_STATUS_UNKNOWN)
	Accepted  = Status(action_msgs.GoalStatus_STATUS_ACCEPTED)
	Executing = Status(action_msgs.GoalStatus_STATUS_EXECUTING)
	Canceling = Status(action_msgs.GoalStatus_STATUS_CANCELING)
	Succeeded = Status(action_msgs.GoalStatus_STATUS_SUCCEEDED)
	Canceled  = Status(action_msgs.GoalStatus_STATUS_CANCELED)
	Aborted   = Status(action_msgs.GoalStatus_STATUS_ABORTED)
)

var statusNames = [...]string{"UNKNOWN", "ACCEPTED", "EXECUTING", "CANCELING", "SUCCEEDED", "CANCELED", "ABORTED"}

// String returns the status in capitals, as ros2 prints it.
func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return fmt.Sprintf("Status(%d)", int8(s))
	}
	return statusNames[s]
}

func (s Status) final() bool { return s >= Succeeded }
