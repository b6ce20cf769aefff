package rosgraph

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

// publish has a node publish on /scan every 900 ms for some time, and then keep its publisher.
func publish(t *testing.T, node *rmw.Node, duration time.Duration, options ...rmw.Option) {
	publisher, err := rmw.NewPublisher[std_msgs.String](node, "/scan", options...)
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), duration)
	go func() {
		defer cancel()
		for range node.Clock().Tick(ctx, 900*time.Millisecond) {
			_ = publisher.Publish(ctx, new(std_msgs.String)) // the last may meet the end of the test
		}
	}()
}

func TestAWatchdogWaitsForTheSilenceOfItsOwnProcess(t *testing.T) {
	for name, c := range map[string]struct {
		owner       string
		own, others time.Duration // for how long they publish
		qos         []rmw.Option
		want, after time.Duration
	}{
		"it stalls":                  {owner: "/driver", own: time.Minute, want: time.Second, after: time.Minute},
		"it is best effort":          {owner: "/driver", own: time.Minute, qos: []rmw.Option{rmw.WithQoS(rmw.SensorData())}, want: time.Second, after: time.Minute},
		"it never publishes":         {owner: "/driver", want: 20 * time.Second, after: 20 * time.Second},
		"another goes on":            {owner: "/driver", own: time.Minute, others: time.Hour, want: time.Second, after: time.Minute},
		"only another publishes":     {owner: "/driver", others: time.Hour, want: 20 * time.Second, after: 20 * time.Second},
		"its node has no known name": {own: time.Minute, others: 2 * time.Minute, want: time.Second, after: 2 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				env := rmwtest.New(t)
				publish(t, env.RemoteNode("driver"), c.own, c.qos...)
				publish(t, env.RemoteNode("other"), c.others)
				began := time.Now()
				w := plan.Watchdog{Topic: "/scan", Timeout: time.Second, StartupTimeout: 20 * time.Second}
				silence, err := awaitSilence(t.Context(), env.Node("launcher"), c.owner, w)
				require.NoError(t, err)
				assert.Equal(t, c.want, silence)
				assert.InDelta(t, c.after.Seconds(), time.Since(began).Seconds(), 1.1)
			})
		})
	}
}
