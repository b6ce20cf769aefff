package examples

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestAGoalCrossesToEachRobotOfTheFleetAndSurvivesAnOutage(t *testing.T) {
	testenv.NeedIsolation(t)
	testenv.Tool(t, "ip", "iproute2")
	testenv.Tool(t, "unshare", "util-linux")
	t.Parallel()
	router, err := peers.RouterCommand("tcp/0.0.0.0:7447") // in the script's own namespace
	if errors.Is(err, peers.ErrMissing) {
		testenv.Missing(t, err.Error())
	}
	require.NoError(t, err)
	gyre, err := peers.GyreCommand()
	require.NoError(t, err)

	demo := program.Start(t, "env", append([]string{
		"PATH=" + filepath.Dir(gyre) + ":" + os.Getenv("PATH"), "ROS_LOG_DIR=" + t.TempDir(),
		filepath.Join(testenv.Root(t), "examples/fleet/demo.sh"),
	}, router.Args...)...)
	output := demo.Expect("robot2 has set off", "robot2 is out of reach", "all robots have arrived").Succeeds().Output()

	assert.Regexp(t, `(?s)robot2 has set off.*robot2 is out of reach.*robot2 has arrived`, output)
	arrivals := regexp.MustCompile(`robot(\d) has arrived at \((\S+), (\S+)\)`).FindAllStringSubmatch(output, -1)
	require.Len(t, arrivals, 3, output)
	for _, arrival := range arrivals {
		number := func(group int) float64 {
			value, err := strconv.ParseFloat(arrival[group], 64)
			require.NoError(t, err)
			return value
		}
		assert.InDelta(t, 3, number(2), 0.11, arrival[0])
		assert.InDelta(t, number(1)-1, number(3), 0.11, arrival[0])
	}
}
