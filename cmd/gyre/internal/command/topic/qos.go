package topic

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// qosFlags are the --qos-* flags of ros2 topic.
type qosFlags struct {
	profile     *cli.Choice[dds.QoS]
	history     *cli.Choice[dds.History]
	reliability *cli.Choice[dds.Reliability]
	durability  *cli.Choice[dds.Durability]
	liveliness  *cli.Choice[dds.Liveliness]
	depth       uint16
	lease       cli.Seconds
}

func addQoSFlags(cmd *cobra.Command) *qosFlags {
	q := &qosFlags{
		profile:     cli.AddChoice(cmd, "qos-profile", "", "", "start from a preset", rosqos.Presets()),
		history:     cli.AddChoice(cmd, "qos-history", "", "", "history", rosqos.History.Choices()),
		reliability: cli.AddChoice(cmd, "qos-reliability", "", "", "reliability", rosqos.Reliability.Choices()),
		durability:  cli.AddChoice(cmd, "qos-durability", "", "", "durability", rosqos.Durability.Choices()),
		liveliness:  cli.AddChoice(cmd, "qos-liveliness", "", "", "liveliness", rosqos.Liveliness.Choices()),
	}
	cmd.Flags().Uint16Var(&q.depth, "qos-depth", 0, "keep the last `N` messages")
	cmd.Flags().Var(&q.lease, "qos-liveliness-lease-duration-seconds", "liveliness lease")
	return q
}

// isOpen reports whether a flag leaves its policy to the verb.
func isOpen[T any](flag *cli.Choice[T]) bool {
	return flag.String() == "" || flag.String() == rosqos.BestAvailable
}

func override[T any](policy *T, flag *cli.Choice[T]) {
	if !isOpen(flag) {
		*policy = flag.Value()
	}
}

// adapts reports whether the flags leave open all that decides which publishers match.
func (q *qosFlags) adapts() bool {
	return isOpen(q.profile) && isOpen(q.reliability) && isOpen(q.durability) && isOpen(q.liveliness) && q.lease == 0
}

// over returns a QoS with the flags applied.
func (q *qosFlags) over(qos dds.QoS) dds.QoS {
	override(&qos, q.profile)
	override(&qos.History, q.history)
	override(&qos.Reliability, q.reliability)
	override(&qos.Durability, q.durability)
	override(&qos.Liveliness, q.liveliness)
	qos.Depth = cmp.Or(int(q.depth), qos.Depth)
	qos.LivelinessLease = time.Duration(q.lease)
	return qos
}
