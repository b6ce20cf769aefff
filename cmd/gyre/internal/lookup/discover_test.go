package lookup

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestTheWaitForABusyMachineIsBounded(t *testing.T) {
	assert.Zero(t, busyTime(0))
	assert.Equal(t, 4*threadTime, busyTime(4))
	assert.Equal(t, maxBusyTime, busyTime(44))
}

func TestAPeerThatIsSlowToAnswerIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		node := env.Node("asking")
		time.AfterFunc(150*time.Millisecond, func() { env.RemoteNode("slow") })
		g, err := discover(t.Context(), node, func() float64 { return 0 })
		require.NoError(t, err)
		assert.True(t, g.HasNode("/slow"))
	})
}
