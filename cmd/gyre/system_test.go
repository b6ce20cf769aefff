package main

import (
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// system is some nodes in a domain of their own, for the command to talk to over UDP.
type system struct {
	t      testing.TB
	domain int
	first  *rmw.Node
}

var systemsMade atomic.Int32

func newSystem(t *testing.T) *system {
	t.Helper()
	testenv.NeedIsolation(t)
	t.Parallel()
	return &system{t: t, domain: 30 + int(systemsMade.Add(1))%60}
}

// node starts a node in the participant that the system's nodes share.
func (y *system) node(name string, options ...rmw.NodeOption) *rmw.Node {
	if y.first == nil {
		y.first = y.remoteNode(name, options...)
		return y.first
	}
	return y.start(name, append(options, rmw.WithParticipantOf(y.first)))
}

// remoteNode starts a node in a participant of its own.
func (y *system) remoteNode(name string, options ...rmw.NodeOption) *rmw.Node {
	config := rtps.DefaultConfig()
	config.Domain = y.domain
	return y.start(name, append(options, rmw.WithConfig(config)))
}

func (y *system) start(name string, options []rmw.NodeOption) *rmw.Node {
	node := clitest.Must(rmw.NewNode(name, append(options, rmw.WithoutProcessArgs(), rmw.WithConsole(slog.DiscardHandler))...))
	y.t.Cleanup(func() { assert.NoError(y.t, node.Close()) })
	return node
}

func (y *system) prepare(args ...string) *process {
	return prepare(y.t, []string{fmt.Sprint("ROS_DOMAIN_ID=", y.domain), "AMENT_PREFIX_PATH=", "TZ=UTC"}, args...)
}

func (y *system) spawn(line string, more ...string) *process {
	return y.prepare(append(clitest.Words(line), more...)...).start()
}

// output returns the standard output of a command that must succeed.
func (y *system) output(line string, more ...string) string {
	y.t.Helper()
	got := y.spawn(line, more...).wait()
	require.Zero(y.t, got.status, "%s: %s", line, got.stderr)
	return got.stdout
}

func (p *process) interrupt() result {
	p.t.Helper()
	require.NoError(p.t, p.cmd.Process.Signal(os.Interrupt))
	return p.wait()
}
