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

// What a goal waits for.
const (
	// feedbackDepth is how many feedback messages may be on their way, or wait for a goal's callback.
	feedbackDepth = 1024
	// matchWait is the longest that a goal's first feedback waits for the client's subscription.
	matchWait = time.Second
	// flushWait is the longest that a result waits for the feedback to be acknowledged.
	flushWait = 250 * time.Millisecond
	// cancelReplyWait is the longest that a canceled goal runs on while the reply waits for its client,
	// which may have left right after asking.
	cancelReplyWait = 100 * time.Millisecond
)

// What a client waits for.
const (
	// defaultReconnectTimeout follows the server's lease, so it covers outages of some 40 s. It is
	// also how much later a crash is reported, since that looks the same.
	defaultReconnectTimeout = 30 * time.Second
	// retryInterval is the pause before a request is repeated. It sends nothing while the server is away.
	retryInterval = 100 * time.Millisecond
	// abandonWait is how long a call whose context has ended waits to see that it leaves no goal running.
	abandonWait = time.Second
	// abandonedGoalLife is how long a client watches for an unanswered goal to show up, in order to
	// cancel it. That costs one idle goroutine, and a robot may be driving meanwhile.
	abandonedGoalLife = 15 * time.Minute
)
