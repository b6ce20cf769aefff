// Package launchctl is how a running launch is asked about its processes, and told to stop and start them.
//
// Each launch listens on a Unix socket in a folder that only its user can enter. A connection carries one request and
// then replies until it is closed, each a line of JSON. A launch may be older or newer than whoever asks it, so fields
// are only ever added.
package launchctl

import (
	"context"
	"time"
)

const (
	// maxRequest is the length in bytes of the longest request, which holds little more than a name.
	maxRequest = 64 << 10
	// maxConnections is how many clients are served at once. Others wait their turn.
	maxConnections = 64
	// requestTimeout is how long a client may take to send its request.
	requestTimeout = 10 * time.Second
	// lastReplyTimeout is how long a launch that has ended waits for clients to take their replies.
	lastReplyTimeout = time.Second
	// acceptPause keeps a launch that has no descriptors left from taking a whole core.
	acceptPause = 100 * time.Millisecond
	// statusTimeout is how long a launch may take to tell its status. One that is suspended never does.
	statusTimeout = 5 * time.Second
	// staleAge is the age from which a socket that refuses is removed. A new one refuses until its launch listens.
	staleAge = time.Minute
)

// Launch is what a [Server] serves. Processes are given by their exact names.
type Launch interface {
	// Status leaves out the processes' usage unless it is to measure it, which is slow on a machine that is overloaded.
	Status(measure bool) Status
	// Control returns when the process has ended, or is up.
	Control(ctx context.Context, verb Verb, process string) error
	// Log passes on a process's last lines and, to follow, those that come until ctx ends.
	Log(ctx context.Context, process string, last int, follow bool, emit func([]Line) error) error
}

// Verb is what a request asks for.
type Verb string

// The verbs.
const (
	Stop    Verb = "stop"
	Start   Verb = "start"
	Restart Verb = "restart"

	tellStatus Verb = "status"
	tellLog    Verb = "log"
)

// State is what a process or a launch is doing.
type State string

// The states. A launch is only ever starting, running or stopping.
const (
	Scheduled  State = "scheduled"  // the launch has not come to it, as in a timer
	Waiting    State = "waiting"    // for the graph
	Starting   State = "starting"   // it runs, and is being activated
	Running    State = "running"    // it runs, and is active if the launch is to activate it
	Stopping   State = "stopping"   // it has been signalled
	Stopped    State = "stopped"    // on request
	Respawning State = "respawning" // it has ended, and will be started again
	Ended      State = "ended"      // with status 0
	Failed     State = "failed"     // with any other
)

// States lists them all.
var States = []State{Scheduled, Waiting, Starting, Running, Stopping, Stopped, Respawning, Ended, Failed}

// Status describes a launch.
type Status struct {
	Name      string    `json:"name"`
	PID       int       `json:"pid"`
	State     State     `json:"state"`
	Started   time.Time `json:"started"`
	LogDir    string    `json:"log_dir"`
	Processes []Process `json:"processes"`
}

// Process describes a process of a launch.
type Process struct {
	Name  string `json:"name"`
	Node  string `json:"node,omitempty"`
	State State  `json:"state"`
	// Detail says what the process waits for, or how it last ended.
	Detail string `json:"detail,omitempty"`
	// PID and Started are zero unless it runs.
	PID     int       `json:"pid,omitempty"`
	Started time.Time `json:"started,omitzero"`
	// Restarts counts all starts but the first, and Silences the times that a watchdog ended it.
	Restarts int `json:"restarts"`
	Silences int `json:"silences"`
	// Usage is nil unless it runs on Linux, and was measured.
	Usage *Usage `json:"usage,omitempty"`
}

// Usage is what a process takes, with the others of its process group.
type Usage struct {
	CPUSeconds    float64 `json:"cpu_seconds"`
	ResidentBytes int64   `json:"resident_bytes"`
	Threads       int     `json:"threads"`
}

// Line is a line that a process has printed, or one of the launcher's about it.
type Line struct {
	Time time.Time `json:"time"`
	// Source is "stdout", "stderr" or [OwnSource].
	Source  string `json:"source"`
	Message string `json:"message"`
}

// OwnSource is the source of the launcher's own lines.
const OwnSource = "launch"

type request struct {
	Verb    Verb   `json:"verb"`
	Process string `json:"process,omitempty"`
	Last    int    `json:"last,omitempty"`
	Follow  bool   `json:"follow,omitempty"`
	Measure bool   `json:"measure,omitempty"`
}

// reply is a part of the answer. The last has Done set, which tells it from a launch that was killed.
type reply struct {
	Status *Status `json:"status,omitempty"`
	Lines  []Line  `json:"lines,omitempty"`
	Done   bool    `json:"done,omitempty"`
	Error  string  `json:"error,omitempty"`
}
