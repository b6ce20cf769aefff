// Package plan describes a launch with everything resolved: plain data that can be printed,
// compared or run.
package plan

import (
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

// Plan is what a launch file comes to.
type Plan struct {
	Steps    []Step
	Files    []File
	Programs []GoProgram
	Warnings []string
	// Evaluated lists the files whose Python has been run to make the plan.
	Evaluated []string
	// LogDir is the run's own folder. It does not exist yet.
	LogDir string
	// Env is the environment that the launch file started from.
	Env []string
	// Keystore is the folder of the keystore that protects all processes, or empty. Enclave is then that of the
	// launcher's own node if it has one, and OwnEnv has the variables that choose it.
	Keystore, Enclave string
	OwnEnv            []string
}

// GraphEnv returns the environment that leads to the launch's nodes. It is the first process's, since the launch file may
// have set the domain.
func (p *Plan) GraphEnv() []string {
	for process := range All[*Process](p) {
		return process.Env
	}
	return p.Env
}

// JoinsGraph reports whether the launcher needs a node of its own.
func (p *Plan) JoinsGraph() bool {
	for process := range All[*Process](p) {
		if len(process.WaitFor)+len(process.Watchdogs) > 0 || process.ActivateWithin > 0 {
			return true
		}
	}
	for timer := range All[*Timer](p) {
		if timer.SimTime {
			return true
		}
	}
	for range All[*Load](p) {
		return true
	}
	return false
}

// Getenv returns the last value of a variable among "NAME=value" strings, or "".
func Getenv(env []string, name string) string {
	for _, entry := range slices.Backward(env) {
		if value, ok := strings.CutPrefix(entry, name+"="); ok {
			return value
		}
	}
	return ""
}

// WithVariables returns env with variables in place of those of the same names. None of them may be empty.
func WithVariables(env, variables []string) []string {
	kept := slices.DeleteFunc(slices.Clone(env), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return Getenv(variables, name) != ""
	})
	return append(kept, variables...)
}

// Assigned tells what a launch file has done to the variables of an Env, even where that left them as they were. A plan
// needs it only to run in another environment. Steps may share one.
type Assigned map[string]Assignment

// Assignment is what was done to a variable.
type Assignment uint8

// The assignments, of which a greater one outranks a lesser.
const (
	Appended  Assignment = iota + 1 // something was added to the list that it holds
	Prepended                       // likewise, but in front
	Replaced                        // it was set or unset
)

// File is a file to write before anything starts.
type File struct {
	Path    string
	Content []byte
	// Mode is 0 for an ordinary file that all may read. It may also be that of a folder.
	Mode fs.FileMode
}

// GoProgram is a Go package to build before anything starts.
type GoProgram struct {
	Package string // as "go build" takes it in Dir
	Dir     string
	Path    string // of the executable
}

// String returns the package's folder or import path.
func (p GoProgram) String() string {
	if p.Package == "." {
		return p.Dir
	}
	return p.Package
}

// Step is a [*Process], [*Load], [*Timer], [*Log] or [*Shutdown].
type Step interface{ isStep() }

func (*Process) isStep()  {}
func (*Load) isStep()     {}
func (*Timer) isStep()    {}
func (*Log) isStep()      {}
func (*Shutdown) isStep() {}

// Process is a program to start and supervise.
type Process struct {
	Name     string // unique in the plan, such as "talker-1"
	Path     string // of the program, which Command[0] names
	Command  []string
	Dir      string
	Env      []string
	Assigned Assigned
	Output   string // log, screen, both, own_log or full
	TTY      bool

	// Node is the full name of the process's node, if the launch file names it.
	Node string
	// Enclave is the process's in the plan's keystore.
	Enclave string
	// Params is what the node gets from the parameter files and rules in Command.
	Params []rosparam.Param

	WaitFor []Wait
	// ActivateWithin is the time that a lifecycle node has to become active; 0 leaves it alone.
	ActivateWithin time.Duration
	Respawn        *Respawn
	Watchdogs      []Watchdog
	// Required makes the launch end when the process has ended for good.
	Required bool
	// OnStart runs once the process has first started, and OnExit once it has first ended by itself.
	OnStart, OnExit []Step
	// Launcher marks a process that stops its own children, so that they must not be interrupted too.
	Launcher       bool
	SigtermTimeout time.Duration
	SigkillTimeout time.Duration
}

// Respawn says how a process is restarted.
type Respawn struct {
	Delay      time.Duration
	MaxRetries int // negative for no limit
	// MaxDelay is how long the delay may grow for a process that keeps failing. Unless that is more than Delay, it does not.
	MaxDelay time.Duration
}

// Watchdog has a process restarted when it publishes nothing on a topic for too long.
type Watchdog struct {
	Topic string // fully qualified
	// Timeout is the longest time between two messages, and StartupTimeout that until the first.
	Timeout, StartupTimeout time.Duration
}

// Wait is something that must be in the ROS graph before a process starts.
type Wait struct {
	Kind    string // node, topic, service or action
	Name    string // fully qualified
	Timeout time.Duration
}

// Load loads components into a container, one after the other.
type Load struct {
	Container  string // the full name of its node
	Components []Component
	Env        []string
	Assigned   Assigned
}

// Component is a composable node.
type Component struct {
	Package, Plugin string
	Name, Namespace string
	Remaps          []string
	Params, Extra   []rosparam.Param
	// ActivateWithin is as in [Process], and runs from when the component has been loaded.
	ActivateWithin time.Duration
}

// Timer runs steps later.
type Timer struct {
	Period time.Duration
	// SimTime measures Period by the /clock topic that Env leads to.
	SimTime          bool
	Env              []string
	Assigned         Assigned
	CancelOnShutdown bool
	Steps            []Step
}

// Log prints a message.
type Log struct{ Level, Message string }

// Shutdown ends the launch.
type Shutdown struct{ Reason string }
