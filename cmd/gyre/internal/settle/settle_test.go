package settle

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestOnlyABusyMachineIsWaitedFor(t *testing.T) {
	assert.Zero(t, busyTime("", 2))
	assert.Zero(t, busyTime("0.52 0.58 0.59 3/467 12345\n", 2))
	assert.Zero(t, busyTime("25.00 20.00 9.00 1/467 12345\n", 2), "it was busy a moment ago")
	assert.Equal(t, 4*turnTime, busyTime("0.52 0.58 0.59 12/467 12345\n", 2))
	assert.Equal(t, maxBusyTime, busyTime("90.00 0.58 0.59 90/467 12345\n", 2))
}

func TestAPeerThatIsSlowToAnswerIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		node := env.Node("asking")
		time.AfterFunc(150*time.Millisecond, func() { env.RemoteNode("slow") })
		g, err := Discover(t.Context(), node)
		require.NoError(t, err)
		assert.True(t, g.HasNode("/slow"))
	})
}
