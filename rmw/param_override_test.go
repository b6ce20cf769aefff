package rmw_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func withOverrides(assignments ...string) rmw.NodeOption {
	args := []string{"--ros-args"}
	for _, assignment := range assignments {
		args = append(args, "-p", assignment)
	}
	return rmw.WithArgs(args...)
}

func TestAMisspeltOverrideGetsOneWarning(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n", withFile(t, "    wheel_raduis: 0.1\n    for_another_node: 1\n"), withOverrides(
			"max_sped:=0.1", "use_simtime:=true", "other:max_spee:=1", "gain_b:=1", "qos_overrides./chater.publisher.depth:=1"))
		for _, name := range []string{"max_speed", "wheel_radius", "gain_ab", "gain_b"} {
			valueOf(n, name, 0.5)
		}
		must(rmw.NewPublisher[text](n, "chatter"))
		settle()
		valueOf(n, "later", 0)
		settle()
		warnings := logsWith(env, "did you mean")
		require.Len(t, warnings, 4)
		assert.Contains(t, warnings[0], `-p: parameter "max_sped" has no effect, because the node has not declared it; did you mean "max_speed"?`)
		assert.Contains(t, warnings[1], `"qos_overrides./chatter.publisher.depth"?`)
		assert.Contains(t, warnings[2], `"use_sim_time"?`)
		assert.Contains(t, warnings[3], `robot.yaml:3: parameter "wheel_raduis"`)
	})
}

func TestAShortLivedNodeWarnsOfAMisspeltOverrideToo(t *testing.T) {
	env := rmwtest.New(t)
	n := env.Node("n", withOverrides("max_sped:=0.1"))
	valueOf(n, "max_speed", 0.5)
	require.NoError(t, n.Close())
	assert.Len(t, logsWith(env, "did you mean"), 1)
}

func TestBestAvailableOverrides(t *testing.T) {
	best := func(side string) rmw.NodeOption {
		prefix := "qos_overrides./map." + side + "."
		return withOverrides(prefix+"reliability:=best_available", prefix+"durability:=best_available", prefix+"deadline:=9223372036854775806")
	}
	t.Run("subscription", func(t *testing.T) {
		bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
			offered := dds.QoS{Durability: dds.TransientLocal, Deadline: time.Hour}
			say(ctx, t, must(rmw.NewPublisher[text](env.Node("server"), "map", rmw.WithQoS(offered))), "kept")
			n := env.RemoteNode("viewer", best("subscription"))
			heard, _ := listen(n, "map", rmw.WithQoS(rmw.SensorData()))
			settle()
			assert.Equal(t, []string{"kept"}, heard.all())
			asked := n.Graph().Topic("/map").Users[0].DDS.QoS
			assert.Equal(t, dds.Reliable, asked.Reliability)
			assert.Equal(t, time.Hour, asked.Deadline)
		})
	})
	t.Run("publisher", func(t *testing.T) {
		bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
			heard, _ := listen(env.Node("viewer"), "map", rmw.WithQoS(dds.QoS{Durability: dds.TransientLocal, Deadline: time.Hour}))
			say(ctx, t, must(rmw.NewPublisher[text](env.RemoteNode("server", best("publisher")), "map", rmw.WithQoS(rmw.SensorData()))), "kept")
			settle()
			assert.Equal(t, []string{"kept"}, heard.all())
		})
	})
}

func TestAnOverrideAvoidsROSNamespaceConventions(t *testing.T) {
	bubble(t, func(t *testing.T, ctx context.Context, env *rmwtest.Env) {
		const avoid = ".avoid_ros_namespace_conventions:=true"
		plain := bareParticipant(t, env)
		heard, _ := listen(env.RemoteNode("plain", withOverrides("qos_overrides./news.subscription"+avoid)), "news")
		notHeard, _ := listen(env.RemoteNode("ros"), "news")
		publisher := must(rmw.NewPublisher[text](env.Node("n", withOverrides("qos_overrides./news.publisher"+avoid)), "news"))
		settle()
		say(ctx, t, publisher, "hello")
		settle()
		assert.Equal(t, []string{"hello"}, heard.all())
		assert.Empty(t, notHeard.all())
		assert.True(t, slices.ContainsFunc(plain.Endpoints(), func(e dds.EndpointInfo) bool { return e.IsWriter && e.Topic == "/news" }))
	})
}

func TestABusyNodeStillWarnsOfAMisspeltOverride(t *testing.T) {
	bubble(t, func(t *testing.T, _ context.Context, env *rmwtest.Env) {
		n := env.Node("n", withOverrides("max_sped:=0.1"))
		speed := must(rmw.DeclareParam(n, "max_speed", 0.5))
		for range 20 {
			require.NoError(t, speed.Set(1))
			require.NoError(t, must(rmw.DeclareParam(n, "passing", 0)).Close())
			time.Sleep(300 * time.Millisecond)
		}
		assert.Len(t, logsWith(env, "did you mean"), 1)
	})
}
