package resolve

import "time"

// The limits on a launch. They are far above what real robots need, and keep a mistake from using up the machine.
const (
	maxIncludeDepth = 64
	maxProcesses    = 10_000
	// maxValue is the size in bytes of the longest result of a substitution, such as a robot's URDF.
	maxValue = 16 << 20
	// maxWork bounds the bytes that resolving may handle, so that a small file cannot expand without end.
	maxWork = 512 << 20
	// What an include, any action, and an entry of a copied scope count towards maxWork.
	includeWork = 32 << 10
	actionWork  = 4 << 10
	entryWork   = 32
	// maxPlainRule is the length of the longest parameter that goes on a command line rather than in a file.
	maxPlainRule = 1000
)

const (
	// defaultSignalTimeout is ros2 launch's time from SIGINT to SIGTERM, and from that to SIGKILL.
	defaultSignalTimeout = 5 * time.Second
	// defaultWaitTimeout lets a driver open its device before wait_for or autostart fails the launch.
	defaultWaitTimeout = 30 * time.Second
	// pythonActivateTimeout is long, since ros2 launch has no limit and a Python file cannot choose one.
	pythonActivateTimeout = 10 * time.Minute
	// ros2StopTimeout is longer than ros2 launch takes to stop its own processes by force.
	ros2StopTimeout = 15 * time.Second
	// commandWaitDelay is how long a command's descendants may hold its output open after it has ended.
	commandWaitDelay = time.Second
)
