package tap

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestAFullTapCountsWhatItDrops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := rmwtest.New(t).Node("robot")
		publisher, err := rmw.NewPublisher[std_msgs.Empty](node, "tick")
		require.NoError(t, err)
		tap, err := Open(node, "tick", rmw.TypeName{Name: "std_msgs/msg/Empty"}, rmw.AdaptQoS())
		require.NoError(t, err)
		publish := func(count int) {
			for range count {
				require.NoError(t, publisher.Publish(t.Context(), &std_msgs.Empty{}))
				synctest.Wait()
			}
		}
		publish(maxSamples + 3)
		taken := 0
		for sample := range tap.All(t.Context()) {
			taken++
			if taken > maxSamples {
				assert.EqualValues(t, 3, sample.Lost)
				break
			}
			require.Zero(t, sample.Lost)
			if taken == maxSamples {
				publish(1)
			}
		}
	})
}
