package main

import (
	"context"
	"os/exec"
	"regexp"
	"strconv"
	"strings"

	"github.com/gyre-ros/gyre/test/internal/netns"
	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// slowLink shapes what leaves the bridge's host. Its queue holds a second, as that of a mobile router does.
const slowLink = "qdisc add dev eth0 root tbf rate 2mbit burst 4kb latency 1s"

var socketLink = regexp.MustCompile(`ws://\S+`)

// bridgeRows put gyre bridge between a robot with 30 Hz of 1 MB images and 1 kHz of odometry, and viewers of both.
func bridgeRows() []row {
	five, slow := bridged("Gyre, 5 clients", network{}, 5), bridged("Gyre, behind 2 Mbit/s", network{link: true}, 1)
	perSecond := func(key string) metric { return metric{key: key + "_per_second", unit: "/s", scale: 1, more: true} }
	bound := func(name string, m metric, c contender, target float64) row {
		return row{name: "bridge, " + name, metric: m, gyre: c, target: target, absolute: true}
	}
	return []row{
		bound("5 clients, share of a core", coreShare, five, 50),
		bound("5 clients, peak memory", metric{key: "peak_bytes", unit: "MB", scale: 1.0 / megabyte}, five, 100),
		bound("5 clients, whole images at each", perSecond("whole"), five, 29),
		bound("5 clients, odometry at each", perSecond("odometry"), five, 950),
		bound("2 Mbit/s, greatest age of odometry", metric{key: "age_ms", unit: "ms", scale: 1}, slow, 200),
		bound("2 Mbit/s, odometry", perSecond("odometry"), slow, 0),
		bound("2 Mbit/s, reduced images", perSecond("reduced"), slow, 0),
	}
}

func bridged(name string, n network, clients int) contender {
	build := func() (string, error) {
		if _, err := peers.Web(); err != nil {
			return "", err
		}
		return peers.GyreCommand()
	}
	return contender{name, "bridge", build, func(ctx context.Context, gyre string) (peers.Figures, error) {
		web, _ := peers.Web() // which has been built
		return n.with(func(robot, viewer *netns.Host) (peers.Figures, error) {
			bridge, link, err := startBridge(ctx, robot, n, gyre, web)
			if err != nil {
				return nil, err
			}
			peak := make(chan int64, 1)
			go func() { peak <- peakMemory(bridge.PID()) }()
			viewers, err := startReady(ctx, viewer, peers.Command(web, "view", link, strconv.Itoa(clients), (2**duration).String()))
			if err != nil {
				return nil, err
			}
			figures, err := measureWithCPU(ctx, viewers[0], []*proc.Process{bridge})
			bridge.Kill()
			if err == nil {
				figures["peak_bytes"] = float64(<-peak)
			}
			return figures, err
		})
	}}
}

// startBridge starts the robot and its bridge, and returns the link to the WebSocket.
func startBridge(ctx context.Context, h *netns.Host, n network, gyre, web string) (bridge *proc.Process, link string, err error) {
	onHost := func(cmd *exec.Cmd) *exec.Cmd {
		cmd.Env = append(cmd.Env, "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST")
		return cmd
	}
	address := "127.0.0.1"
	if n.link {
		address = "10.0.0.1"
		if _, err := h.Output("", "tc", strings.Fields(slowLink)...); err != nil {
			return nil, "", err
		}
	}
	if _, err := startReady(ctx, h, onHost(peers.Command(web, "robot"))); err != nil {
		return nil, "", err
	}
	if bridge, err = h.Start(onHost(peers.Command(gyre, "bridge", "--listen", address))); err != nil {
		return nil, "", err
	}
	err = bridge.Await(ctx, "its link", func(lines []string) bool {
		link = socketLink.FindString(strings.Join(lines, "\n"))
		return link != ""
	})
	return bridge, link, err
}
