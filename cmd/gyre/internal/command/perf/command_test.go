package perf

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
)

func TestBothSidesMeetInTheChosenDomain(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		y.Start("perf pong --domain 3")
		assert.Contains(t, y.Output("perf ping --domain 3 --rate 100 --duration 2s --json"), `"p50_us":`)
		y.Refuse(cli.StatusUsage, map[string]string{"perf pub --size 1": "--size 1 is not from", "perf ping --rate -1": "no frequency"})
	})
}
