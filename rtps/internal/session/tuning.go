package session

import "time"

// These pace a handshake.
const (
	// A message is first repeated after firstRepeat, and then ever more slowly. The first request often comes
	// before the peer has taken in our announcement, which a stranger is sent with each repetition.
	firstRepeat = 20 * time.Millisecond
	// After preferredTries, a stranger's other addresses are tried too.
	preferredTries = 4
	// A final message that is sent once is given up after finalTimeout. An initiator that lacks our reply has
	// repeated its request by then.
	finalTimeout = 1500 * time.Millisecond
	// A handshake that has taken unansweredAfter is reported. Cyclone DDS repeats its messages once a second.
	unansweredAfter = 3 * time.Second
	// After restartAfter it starts again from the beginning. The peer may have given up for good, or wait for
	// the answer to a message that we have forgotten.
	restartAfter = 12 * time.Second
	// A peer that is said to have left or to have forgotten us has doubtTime to answer one of doubtPings.
	doubtTime  = time.Second
	doubtPings = 16
	// pingInterval is the least time between two pings.
	pingInterval = 10 * time.Millisecond
)

// These bound what strangers cost.
const (
	maxStrangers = 512
	// strangerTimeout is above the longest usual time between announcements, which is Cyclone DDS's 30 s.
	strangerTimeout = 45 * time.Second
	// maxHandshakeSize bounds one message, most of which is permissions. maxWaitingBytes bounds all that wait for a job.
	maxHandshakeSize = 512 << 10
	maxWaitingBytes  = 4 << 20
	// A job takes about half a millisecond, so in the long run they take less than a sixth of one core. The
	// burst lets a robot's nodes all start at once.
	jobInterval = 3 * time.Millisecond
	jobBurst    = 512
	// A job counts once more for each bytesPerJob of its message, and slowJobCost times more for each slow operation.
	bytesPerJob = 16 << 10
	slowJobCost = 3
	// A replier waits for the final messages of up to maxHandshakes requests in the name of one participant.
	maxHandshakes = 4
	// A greeting is about 5 KB, which a forged announcement can aim at any address.
	greetingInterval = 10 * time.Millisecond
	greetingBurst    = 512
)

// These bound what is kept for authenticated peers.
const (
	maxSuspended = 64
	// maxUnacked bounds the keys that a peer has yet to acknowledge.
	maxUnacked = 1 << 16
	// Keys are kept up to maxEarly numbers ahead of the next, and in messages of up to maxKeyMessage bytes.
	maxEarly      = 1024
	maxKeyMessage = 4 << 10
)
