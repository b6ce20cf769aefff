package cli

import (
	"cmp"
	"fmt"
	"log/slog"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// The flags that say where a verb's node stands.
const (
	domainFlag    = "domain"
	enclaveFlag   = "enclave"
	namespaceFlag = "namespace"
	remapFlag     = "remap"
	rosArgsFlag   = "ros-args"
	simTimeFlag   = "use-sim-time"
	spinTimeFlag  = "spin-time"
)

// maxDomain is the last domain whose ports fit 16 bits under the mapping of RTPS 2.5, 9.6.2.3.
const maxDomain = 232

// domain is the value of --domain.
type domain struct{ id *int }

func (*domain) Type() string   { return "ID" }
func (*domain) String() string { return "" }

func (d *domain) Set(text string) error {
	id, err := strconv.Atoi(text)
	if err != nil || id < 0 || id > maxDomain {
		return fmt.Errorf("it must be a number from 0 to %d", maxDomain)
	}
	d.id = &id
	return nil
}

// AddDomainFlag gives a command that has no node of its own the flag --domain, which [Config] follows.
func AddDomainFlag(cmd *cobra.Command) {
	cmd.Flags().Var(new(domain), domainFlag, "use this domain, whatever ROS_DOMAIN_ID says")
}

// enclave is the value of --enclave.
type enclave string

func (*enclave) Type() string     { return "NAME" }
func (e *enclave) String() string { return string(*e) }

func (e *enclave) Set(name string) error {
	*e = enclave(name)
	return rosname.CheckNamespace(name)
}

// AddEnclaveFlag gives a command that has no node of its own the flag --enclave, which [Config] follows.
func AddEnclaveFlag(cmd *cobra.Command) {
	cmd.Flags().Var(new(enclave), enclaveFlag, "take the keys of the enclave `NAME` from ROS_SECURITY_KEYSTORE")
}

// Config returns the settings that the environment and a running command's --domain and --enclave give a participant.
func Config(cmd *cobra.Command) (rtps.Config, error) {
	config, err := executionOf(cmd).Config(domainOf(cmd))
	config.SetEnclave(enclaveOf(cmd))
	return config, err
}

func enclaveOf(cmd *cobra.Command) string {
	if flag := cmd.Flags().Lookup(enclaveFlag); flag != nil {
		return flag.Value.String()
	}
	return ""
}

func domainOf(cmd *cobra.Command) *int { return cmd.Flags().Lookup(domainFlag).Value.(*domain).id }

// ExportDomain makes the programs that a running command starts follow its --domain.
func ExportDomain(cmd *cobra.Command) error {
	id := domainOf(cmd)
	if id == nil {
		return nil
	}
	if _, err := Config(cmd); err != nil { // which sets ROS_DOMAIN_ID
		return err
	}
	inherited, err := executionOf(cmd).Config(nil)
	if err == nil && inherited.Domain != *id {
		return Usagef("--domain cannot reach the nodes, because their settings fix the domain at %d; gyre config says where", inherited.Domain)
	}
	return err
}

func addNodeFlags(cmd *cobra.Command, mode Mode) {
	flags := cmd.Flags()
	AddDomainFlag(cmd)
	AddEnclaveFlag(cmd)
	flags.String(namespaceFlag, "", "take relative names as names in `NAMESPACE`, and list only what is in it")
	if flags.Lookup(remapFlag) == nil {
		flags.StringArray(remapFlag, nil, "use one name for another: `FROM:=TO` (repeatable)")
	}
	flags.StringArray(rosArgsFlag, nil, "give the verb's node the ROS `ARGUMENTS` that follow, up to --")
	flags.Var(new(Seconds), spinTimeFlag, "give discovery at least `SECONDS`")
	flags.Bool("no-daemon", false, "")
	flags.Lookup("no-daemon").Hidden = true // there is none, but scripts for ros2 say so
	shorthand := "s"
	if flags.ShorthandLookup(shorthand) != nil {
		shorthand = ""
	}
	flags.BoolP(simTimeFlag, shorthand, false, "follow /clock")
	flags.Lookup(simTimeFlag).Hidden = !mode.Stream
}

// Node says what kind of node a verb needs. The zero value is hidden and quiet, and logs warnings.
type Node struct {
	// Name is the node's name. If it is empty, the name is Prefix, or else "_gyre", and the process's ID.
	Name, Prefix string
	// Serving gives the node the endpoints that [rmw.Quiet] leaves out, so that peers can ask it for types.
	Serving bool
	// LogLevel is the least severity that is printed.
	LogLevel slog.Leveler
	// Log, unless it is nil, gets the warnings.
	Log *Log
	// Remaps are rules that the user's own take precedence over.
	Remaps []string
}

// Logs reports whether the node prints what has a severity.
func (n Node) Logs(level slog.Level) bool { return level >= n.logLevel() }

func (n Node) logLevel() slog.Level {
	if n.LogLevel == nil {
		return slog.LevelWarn
	}
	return n.LogLevel.Level()
}

// OpenNode starts the verb's node, in the domain and the namespace and with the remap rules that the
// flags give. It returns the settings of its participant too. The caller closes the node.
func (r *Run) OpenNode(n Node) (*rmw.Node, rtps.Config, error) {
	config, err := Config(r.Cmd)
	if err != nil {
		return nil, config, err
	}
	config.SuperClient = true                                // Most verbs need the whole graph, which a discovery server tells no other client.
	if args, err := rosargs.Parse(r.rosArgs()); err == nil { // the node reports an error
		config.SetEnclave(args.Enclave)
	}
	middleware, err := Middleware(r.Cmd, config)
	if err != nil {
		return nil, config, err
	}
	name := cmp.Or(n.Name, fmt.Sprintf("%s_%s", cmp.Or(n.Prefix, "_gyre"), r.execution.ID))
	node, err := rmw.NewNode(name, append(r.nodeOptions(n), middleware)...)
	return node, config, err
}

// checkNodeFlags finds misuse before the verb does anything.
func (r *Run) checkNodeFlags() error {
	if _, err := rosname.Namespace(r.namespace()); err != nil {
		return Usage(err)
	}
	for _, rule := range r.list(remapFlag) {
		if err := rosargs.CheckRemap(rule); err != nil {
			return Usage(err)
		}
	}
	if _, err := rosargs.Parse(r.rosArgs()); err != nil {
		return Usage(err)
	}
	return nil
}

func (r *Run) namespace() string { return r.Cmd.Flags().Lookup(namespaceFlag).Value.String() }

func (r *Run) rosArgs() []string {
	args := remapArgs(r.list(remapFlag))
	if name := enclaveOf(r.Cmd); name != "" {
		args = append(args, "--enclave", name)
	}
	return append(args, r.list(rosArgsFlag)...)
}

func (r *Run) nodeOptions(n Node) []rmw.NodeOption {
	options := []rmw.NodeOption{
		rmw.WithoutProcessArgs(), rmw.WithNamespace(r.namespace()), rmw.WithArgs(remapArgs(n.Remaps)...), rmw.WithArgs(r.rosArgs()...),
		rmw.WithConsole(handler{printer: r.Diag, level: n.logLevel(), kept: n.Log}),
	}
	if !n.Serving {
		options = append(options, rmw.Quiet())
	}
	if r.SimTime() {
		options = append(options, rmw.WithParams(rmw.Named("use_sim_time", true)))
	}
	return options
}

func remapArgs(rules []string) []string {
	args := []string{"--ros-args"}
	for _, rule := range rules {
		args = append(args, "-r", rule)
	}
	return args
}

func (r *Run) list(flag string) []string {
	return r.Cmd.Flags().Lookup(flag).Value.(pflag.SliceValue).GetSlice()
}

// SimTime reports whether the user gave --use-sim-time.
func (r *Run) SimTime() bool { return r.Flag(simTimeFlag) }

// SpinTime returns the least time that the user wants discovery to get.
func (r *Run) SpinTime() time.Duration {
	return time.Duration(*r.Cmd.Flags().Lookup(spinTimeFlag).Value.(*Seconds))
}
