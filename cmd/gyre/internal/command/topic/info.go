package topic

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw"
)

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "info TOPIC", Short: "Show a topic's type, publishers and subscribers", Example: "  gyre topic info /chatter -v"}
	verbose := cmd.Flags().BoolP("verbose", "v", false, "show each one's node, type hash and QoS")
	return lookup.Topics.InfoCommand(cmd, func(details lookup.Details) cli.Result { return info{details, *verbose} })
}

type info struct {
	lookup.Details
	verbose bool
}

func (i info) Text(t *cli.Text) {
	i.PrintType(t)
	publishers, subscriptions := i.Channel.Providers, i.Channel.Users
	if !i.verbose {
		t.Printf("Publisher count: %d\nSubscription count: %d\n", len(publishers), len(subscriptions))
		return
	}
	t.Printf("\nPublisher count: %d\n\n", len(publishers))
	for _, publisher := range publishers {
		printEndpoint(t, publisher)
	}
	t.Printf("Subscription count: %d\n\n", len(subscriptions))
	for _, subscription := range subscriptions {
		printEndpoint(t, subscription)
	}
}

// printEndpoint prints what ros2 topic info --verbose does.
func printEndpoint(t *cli.Text, e rmw.Endpoint) {
	namespace, name := "_NODE_NAMESPACE_UNKNOWN_", "_NODE_NAME_UNKNOWN_"
	if e.Node != "" {
		namespace, name = rosname.Split(e.Node)
	}
	period := func(d time.Duration) string {
		if d == 0 {
			return "Infinite"
		}
		return fmt.Sprintf("%d nanoseconds", d)
	}
	qos, upper := lookup.QoSOf(e.DDS.QoS, !e.DDS.HistoryUnknown), strings.ToUpper
	history := upper(cmp.Or(qos.History, "unknown"))
	if qos.Depth > 0 {
		history += fmt.Sprintf(" (%d)", qos.Depth)
	}
	t.Printf("Node name: %s\nNode namespace: %s\nTopic type: %s\nTopic type hash: %s\nEndpoint type: %s\nGID: %s\n",
		name, namespace, e.Type, cmp.Or(e.Hash, "INVALID"), upper(e.Kind.String()), lookup.GID(&e.DDS))
	t.Printf("QoS profile:\n  Reliability: %s\n  History (Depth): %s\n  Durability: %s\n  Lifespan: %s\n  Deadline: %s\n"+
		"  Liveliness: %s\n  Liveliness lease duration: %s\n\n",
		upper(qos.Reliability), history, upper(qos.Durability), period(qos.Lifespan), period(qos.Deadline),
		upper(qos.Liveliness), period(qos.LivelinessLease))
}
