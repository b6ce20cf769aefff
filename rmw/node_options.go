package rmw

import (
	"log/slog"
	"os"
	"time"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/rtps"
)

// NodeOption is a setting of [NewNode]. Of two that set the same thing, the later wins.
type NodeOption func(*nodeOptions)

type nodeOptions struct {
	namespace      string
	commandLines   [][]string // from the weakest, which is the process's, to the strongest
	config         *rtps.Config
	zenoh          *ZenohConfig
	sibling        *Node
	domain         *int
	clock          *ManualClock
	console        slog.Handler
	params         []NamedParam
	anyParam       bool
	withoutExtras  bool
	closeTimeout   time.Duration
	exitOnPanic    bool
	loggerServices bool
}

func newNodeOptions(opts []NodeOption) *nodeOptions {
	o := &nodeOptions{commandLines: [][]string{os.Args[min(1, len(os.Args)):]}, closeTimeout: defaultCloseTimeout}
	for _, opt := range opts {
		opt(o)
	}
	return o
}

// chooseParticipant is given one of the three, which replaces any earlier choice.
func (o *nodeOptions) chooseParticipant(config *rtps.Config, zenoh *ZenohConfig, sibling *Node) {
	o.config = config
	o.zenoh = zenoh
	o.sibling = sibling
}

// domainOr returns the domain of WithDomain, or else another.
func (o *nodeOptions) domainOr(other int) int {
	if o.domain == nil {
		return other
	}
	return *o.domain
}

// WithNamespace puts the node in a namespace, unless an argument remaps __ns.
func WithNamespace(namespace string) NodeOption {
	return func(o *nodeOptions) { o.namespace = namespace }
}

// WithDomain puts the node in a ROS domain, whatever ROS_DOMAIN_ID or a configuration says. All other settings
// stay as they are. The nodes of a process that are given the same domain share a participant.
func WithDomain(id int) NodeOption {
	return func(o *nodeOptions) { o.domain = &id }
}

// WithArgs gives the node a command line of its own, such as "--ros-args", "-r", "scan:=front/scan".
// It takes precedence over the process's.
func WithArgs(args ...string) NodeOption {
	return func(o *nodeOptions) { o.commandLines = append(o.commandLines, args) }
}

// WithoutProcessArgs makes the node ignore [os.Args].
func WithoutProcessArgs() NodeOption {
	return func(o *nodeOptions) { o.commandLines[0] = nil }
}

// WithConfig gives the node a DDS participant of its own, in place of the one that the process's nodes
// share and that the environment configures.
func WithConfig(cfg rtps.Config) NodeOption {
	return func(o *nodeOptions) { o.chooseParticipant(&cfg, nil, nil) }
}

// WithParticipantOf makes the node share another's participant.
func WithParticipantOf(other *Node) NodeOption {
	return func(o *nodeOptions) { o.chooseParticipant(nil, nil, other) }
}

// WithClock makes the node follow a manual clock, whatever use_sim_time says.
func WithClock(clock *ManualClock) NodeOption {
	return func(o *nodeOptions) { o.clock = clock }
}

// WithConsole sends the node's log to h, with the attribute "node", in place of standard error.
// If this node opens its participant, h gets the participant's warnings too.
func WithConsole(h slog.Handler) NodeOption {
	return func(o *nodeOptions) { o.console = h }
}

// WithParams gives parameters their initial values, over those of any argument or file.
func WithParams(params ...NamedParam) NodeOption {
	return func(o *nodeOptions) { o.params = append(o.params, params...) }
}

// WithUndeclaredParams makes a parameter of every initial value, and lets anyone set new names.
// Such parameters take any type.
func WithUndeclaredParams() NodeOption {
	return func(o *nodeOptions) { o.anyParam = true }
}

// Quiet leaves out the endpoints that a node has by default: the parameter services,
// /parameter_events, /rosout and ~/get_type_description. It suits tools, whose names also start with
// an underscore to keep them out of listings.
func Quiet() NodeOption {
	return func(o *nodeOptions) { o.withoutExtras = true }
}

// WithCloseTimeout sets how long [Node.Close] waits for running goals to finish, and then how long it
// waits for callbacks. The default is one second.
func WithCloseTimeout(d time.Duration) NodeOption {
	return func(o *nodeOptions) { o.closeTimeout = d }
}

// ExitOnPanic makes a panic in any of the node's callbacks end the process, so that a launcher can
// respawn it. The panic is logged, the node is closed, and the exit status is 2, as for any panic in
// Go. Without this option the panic is logged and the node goes on.
func ExitOnPanic() NodeOption {
	return func(o *nodeOptions) { o.exitOnPanic = true }
}

// StripArgs returns a command line without its ROS arguments, for the program's own flags.
func StripArgs(args []string) []string { return rosargs.Strip(args) }
