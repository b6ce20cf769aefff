package supervise

import "time"

const (
	// minRespawnPeriod keeps a program that fails at once from taking a whole core.
	minRespawnPeriod = 100 * time.Millisecond
	// stableUptime is how long a process must have run for its next failure to count as a first one.
	stableUptime = time.Minute
	// notablePause is the pause before a restart from which the user is told of it.
	notablePause = time.Second
	// failedStartWindow is how long a program that cannot be started is tried before that uses up one of
	// respawn_max_retries. A linker or a copy replaces a file well within it.
	failedStartWindow = 5 * time.Second
	// killTimeout is how long to wait for SIGKILL to work, which it does not on a process that hangs in a driver.
	killTimeout = 5 * time.Second
	// drainTimeout is how long to wait for the end of output that a descendant may be holding open.
	drainTimeout = 200 * time.Millisecond
	// pipeSilence is how long a pipe may be silent after the launch has ended before it is given up.
	pipeSilence = time.Second
	// slowLoad is how long a load may take before the user is told what is being waited for.
	slowLoad = 10 * time.Second
)
