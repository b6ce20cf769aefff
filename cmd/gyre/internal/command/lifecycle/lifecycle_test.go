package lifecycle

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

func TestLifecycleCommands(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		y.Node("plain")
		managed := clitest.Must(lifecycle.New(y.Node("mapper"), lifecycle.Callbacks{Activate: func(context.Context) error { return errors.New("no map") }}))
		y.Expect(map[string]string{
			"lifecycle nodes":              "/mapper\n",
			"lifecycle get":                "/mapper: unconfigured [1]\n",
			"lifecycle get mapper":         "unconfigured [1]\n",
			"lifecycle get /mapper --json": `{"node":"/mapper","state":"unconfigured","id":1}` + "\n",
			"lifecycle list /mapper": "- configure [1]\n\tStart: unconfigured\n\tGoal: configuring\n" +
				"- shutdown [5]\n\tStart: unconfigured\n\tGoal: shuttingdown\n",
		})
		assert.Equal(t, "Transitioning successful\n", y.Output("lifecycle set /mapper 1"))
		assert.Equal(t, lifecycle.Inactive, managed.State())
		y.Refuse(cli.StatusFailed, map[string]string{"lifecycle set /mapper activate": "transitioning failed", "lifecycle get /plain": "/plain is not a lifecycle node"})
		y.Refuse(cli.StatusFailed, map[string]string{"lifecycle set /mapper configure": "the available ones are:\n- cleanup [2]\n- activate [3]"})
	})
}
