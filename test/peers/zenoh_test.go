package peers_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

func TestARouterRoutesAfterEachRestart(t *testing.T) {
	router := peers.StartRouter(t)
	ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
	defer cancel()
	start := func(role string) *proc.Process {
		cmd, err := peers.ZenohCommand(role, "-duration-ms=1", `mode="client"`, fmt.Sprintf("connect/endpoints=[%q]", router.Endpoint()))
		require.NoError(t, err)
		p, err := proc.Start(cmd)
		require.NoError(t, err)
		t.Cleanup(p.Kill)
		return p
	}
	for _, stop := range []func(){router.Stop, router.Kill} {
		stop()
		router.Start()
		pong, ping := start("pong"), start("ping")
		require.NoError(t, ping.Wait(ctx))
		require.NoError(t, pong.Finish(ctx))
		figures, err := peers.ParseFigures(ping.Lines())
		require.NoError(t, err)
		assert.Positive(t, figures["samples"])
	}
}
