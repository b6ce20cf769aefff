package rmw_test

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	rcl "github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
)

func TestWithDomainMovesANodeAndNothingElse(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		home, away, beside := env.Node("home"), env.RemoteNode("away", rmw.WithDomain(7)), env.RemoteNode("beside", rmw.WithDomain(7))
		settle()
		assert.True(t, beside.Graph().HasNode("/away"))
		assert.False(t, home.Graph().HasNode("/away"))
		assert.Equal(t, []int{0, 7}, []int{home.Domain(), away.Domain()})

		assert.ErrorContains(t, errOf(rmw.NewNode("n", append(env.Options(), rmw.WithDomain(7))...)), "cannot share a participant of domain 0")
		assert.ErrorContains(t, errOf(rmw.NewNode("n", rmw.WithConfig(env.Config()), rmw.WithDomain(233))), "the most is 232")
		assert.ErrorIs(t, errOf(rmw.NewNode("n", rmw.WithDomain(-1))), rmw.ErrOption)
	})
}

func TestNodesThatAreGivenOneDomainShareAParticipant(t *testing.T) {
	t.Setenv("GYRE_CONFIG", "domain: 3")
	open := func(opts ...rmw.NodeOption) *rmw.Node {
		node := must(rmw.NewNode("n", opts...))
		t.Cleanup(func() { assert.NoError(t, node.Close()) })
		return node
	}
	first, plain, second := open(rmw.WithDomain(4)), open(), open(rmw.WithDomain(4))
	assert.Equal(t, []int{4, 3, 4}, []int{first.Domain(), plain.Domain(), second.Domain()})
	assert.Equal(t, first.GUID(), second.GUID())
	assert.NotEqual(t, first.GUID(), plain.GUID())
}

func TestAHeaderHasTheTimeOfTheNodesClock(t *testing.T) {
	node := rmwtest.New(t).Node("n", rmw.WithClock(rmw.NewManualClock(time.Unix(12, 34))))
	assert.Equal(t, std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: 12, Nanosec: 34}, FrameID: "map"}, node.Header("map"))
}

func TestEachLineOfCodeIsThrottledByItself(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		env.UseManualClock() // which stands still
		node := env.Node("n")
		for i := range 9 {
			node.LogOnce().Debug("detail", "i", i) // below the level at first, which does not use it up
			node.LogOnce().Info("first", "i", i)
			node.LogEvery(time.Second).With("i", i).Warn("hot")
			node.SetLogLevel(slog.LevelDebug)
			time.Sleep(250 * time.Millisecond)
		}
		assert.Equal(t, []string{
			"INFO /n: first i=0", "WARN /n: hot i=0", "DEBUG /n: detail i=1", "WARN /n: hot i=4 skipped=3", "WARN /n: hot i=8 skipped=3",
		}, env.Logs())
	})
}

func TestTheLoggerServices(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		node := env.Node("n", rmw.WithNamespace("robot"), rmw.WithLoggerServices(), rmw.WithArgs("--ros-args", "--log-level", "warn"))
		getter := must(rmw.NewClient(node, "~/get_logger_levels", rcl.GetLoggerLevels_Service))
		setter := must(rmw.NewClient(node, "~/set_logger_levels", rcl.SetLoggerLevels_Service))
		get := func(names ...string) []rcl.LoggerLevel {
			return must(getter.Call(ctx, &rcl.GetLoggerLevels_Request{Names: names})).Levels
		}
		set := func(levels ...rcl.LoggerLevel) []rcl.SetLoggerLevelsResult {
			return must(setter.Call(ctx, &rcl.SetLoggerLevels_Request{Levels: levels})).Results
		}
		assert.Equal(t, []rcl.LoggerLevel{{Name: "robot.n", Level: 30}, {Name: "rcl"}}, get("robot.n", "rcl"))

		assert.Equal(t, []rcl.SetLoggerLevelsResult{
			{Reason: `there is no logger "n": this node's is "robot.n"`},
			{Successful: true},
			{Reason: "the level 15 is not one of 0, 10, 20, 30, 40 and 50"},
		}, set(rcl.LoggerLevel{Name: "n", Level: 50}, rcl.LoggerLevel{Name: "robot.n", Level: 10}, rcl.LoggerLevel{Level: 15}))
		node.Logger().Debug("seen")
		assert.Len(t, logsWith(env, "seen"), 1)

		require.True(t, set(rcl.LoggerLevel{Name: "robot.n"})[0].Successful)
		assert.EqualValues(t, 30, get("")[0].Level, "0 restores the level of the command line")
	})
}
