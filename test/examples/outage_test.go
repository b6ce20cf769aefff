package examples

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
)

// host is a network namespace that lasts as long as its test.
type host struct {
	*netns.Host
	t *testing.T
}

func newHost(t *testing.T, lan *netns.Switch, address string) host {
	h, err := netns.NewHost()
	require.NoError(t, err)
	t.Cleanup(func() {
		h.Close()
		for _, p := range h.Processes() {
			if t.Failed() {
				t.Log(p)
			}
		}
	})
	require.NoError(t, lan.Plug(h, netns.Port{Name: "eth0", Address: address}))
	return host{h, t}
}

func (h host) run(cmd *exec.Cmd) *proc.Process {
	p, err := h.Start(cmd)
	require.NoError(h.t, err)
	return p
}

// await waits for a line that contains text, after the first skip lines.
func await(t *testing.T, p *proc.Process, skip int, text string) {
	t.Helper()
	require.NoError(t, p.Await(program.Context(t), text, func(lines []string) bool {
		return slices.ContainsFunc(lines[skip:], func(line string) bool { return strings.Contains(line, text) })
	}))
}

// The robot drives out of Wi-Fi range in mid-goal, for longer than every lease, and arrives meanwhile.
func TestTheRobotAndItsManagerSurviveAnOutage(t *testing.T) {
	const outage = 15 * time.Second
	testenv.NeedIsolation(t)
	testenv.Tool(t, "ip", "iproute2")
	testenv.Tool(t, "nft", "nftables")
	t.Parallel()
	subscribe, err := peers.Cyclone.Command(peers.Settings{}, "twist")
	if errors.Is(err, peers.ErrMissing) {
		testenv.Missing(t, err.Error())
	}
	require.NoError(t, err)
	gyre, err := peers.GyreCommand()
	require.NoError(t, err)
	graph, commander := build(t, "graph"), build(t, "robot/commander")
	lan, err := netns.NewSwitch()
	require.NoError(t, err)
	t.Cleanup(lan.Close)
	robot, office := newHost(t, lan, "10.0.0.1/24"), newHost(t, lan, "10.0.0.2/24")

	launch := peers.Command(gyre, "launch", filepath.Join(testenv.Root(t), "examples/robot/robot.launch.yaml"), "goal:=none", "discovery:=SUBNET")
	launch.Env = append(launch.Env, "ROS_LOG_DIR="+t.TempDir())
	launcher := robot.run(launch)
	subscriber := office.run(subscribe)
	onRobot := robot.run(peers.Command(graph, "--ros-args", "-r", "__node:=on_robot"))
	inOffice := office.run(peers.Command(graph, "--ros-args", "-r", "__node:=in_office"))
	awaitGraphs := func(skipOnRobot, skipInOffice int) {
		t.Helper()
		await(t, onRobot, skipOnRobot, `node "/in_office" came`)
		await(t, onRobot, skipOnRobot, `subscription of "/cmd_vel"`)
		for _, text := range []string{`"/base" came`, `"/controller" came`, `"/on_robot" came`, `of "/scan"`, `of "/go_to"`, `of "/base/change_state"`} {
			await(t, inOffice, skipInOffice, text)
		}
	}
	awaitGraphs(0, 0)

	manager := office.run(peers.Command(commander, "--ros-args", "-p", "goal:=[4.0, 0.0]"))
	await(t, manager, 0, "m to go")
	await(t, subscriber, 0, "twist ")
	require.NoError(t, lan.SetLoss(100))
	back := time.After(outage)
	await(t, inOffice, 0, `node "/controller" went`)
	await(t, onRobot, 0, `node "/commander" went`)
	<-back
	assert.NotContains(t, strings.Join(manager.Lines(), "\n"), "arrived", "the outage began too late")
	seenOnRobot, seenInOffice, heard := len(onRobot.Lines()), len(inOffice.Lines()), len(subscriber.Lines())
	require.NoError(t, lan.SetLoss(0))

	await(t, manager, 0, "arrived at (")
	require.NoError(t, manager.Wait(program.Context(t)))
	awaitGraphs(seenOnRobot, seenInOffice)

	// Cyclone DDS hears the next goal's commands, and the stop that ends them when the robot shuts down.
	await(t, subscriber, heard, "matched 1")
	office.run(peers.Command(commander, "--ros-args", "-p", "goal:=[-4.0, 0.0]"))
	require.NoError(t, subscriber.Await(program.Context(t), "a command to move", func(lines []string) bool {
		return len(lines) > heard && strings.HasPrefix(lines[len(lines)-1], "twist ") && lines[len(lines)-1] != "twist 0 0"
	}))
	heard = len(subscriber.Lines())
	launcher.Signal(os.Interrupt)
	require.NoError(t, launcher.Wait(program.Context(t)))
	await(t, subscriber, heard, "twist 0 0")
}
