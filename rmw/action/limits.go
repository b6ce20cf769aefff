package action

import "time"

// What a server keeps.
const (
	// defaultStatusExpiry is how long the status topic shows a goal that has ended, as in ROS 2 Jazzy.
	defaultStatusExpiry = 10 * time.Second
	// defaultResultExpiry is long enough for a client to come back from an outage or a restart. It was
	// ROS 2's own until Iron.
	defaultResultExpiry = 15 * time.Minute
	// maxResultBytes bounds the serialized size of the results that are kept longer than their status.
	maxResultBytes = 64 << 20
	// maxGoals bounds the goals of a server. Beyond it the oldest result expires early or, if all goals
	// are still running, new ones are rejected.
	maxGoals = 4096
	// maxListedEnded bounds the ended goals on the status topic, which repeats them all at every change.
	maxListedEnded = 16
)

// Feedback.
const (
	// feedbackDepth is how many feedback messages may be on their way, or wait for a goal's callback.
	feedbackDepth = 1024
	// matchWait is the longest that a goal's first feedback waits for the client's subscription.
	matchWait = time.Second
	// flushWait is the longest that a result waits for the feedback to be acknowledged.
	flushWait = 250 * time.Millisecond
)
