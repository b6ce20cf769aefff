// Gyre launches, inspects, records and measures ROS 2 systems, with no ROS installed.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/action"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/bag"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/bridge"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/config"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/discovery"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/doctor"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/graph"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/interfaces"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/launch"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/lifecycle"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/node"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/param"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/perf"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/processes"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/scaffold"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/security"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/service"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/tf"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/top"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/topic"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/trace"
)

func main() {
	// A closed pipe must not kill the process. A node has to say goodbye, or peers keep it until its
	// lease ends, and a launch has to stop its processes in order.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(cli.Execute(untilSignal(), newRootCommand(), cli.ThisProcess()))
}

func newRootCommand() *cobra.Command {
	root := cli.NewRoot(newVersionCommand())
	root.Short = "Launch, inspect, record and measure ROS 2 systems"
	root.Long = `Gyre launches, inspects, records and measures ROS 2 systems. It needs no ROS
installation and no daemon, and follows ROS_DOMAIN_ID and the other ROS variables.

Exit status: 0 done, 1 failed, 2 wrong usage, 3 timed out, 130 interrupted.`
	root.Example = `  gyre topic list -t
  gyre topic echo /odom --field pose.pose.position
  gyre doctor
  gyre bag record -a`
	addGroup(root, "Work with a running system:", topic.New(), node.New(), service.New(), action.New(), param.New(), lifecycle.New(), tf.New(), bridge.New())
	addGroup(root, "Find out what is wrong:", doctor.New(), graph.New(), top.New(), config.New(), trace.New(), perf.New())
	addGroup(root, "Run, record and build:", launch.New(), processes.New(), security.New(), discovery.New(), relay.New(), bag.New(), interfaces.New(), scaffold.New())
	return root
}

// addGroup adds commands that the help lists under a title.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}

// untilSignal returns a context that the first signal ends. A later signal ends the process at once.
func untilSignal() context.Context {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	// Supervisors signal both a process and its group, which must count as once.
	const sameSignal = time.Second
	context.AfterFunc(ctx, func() { time.AfterFunc(sameSignal, stop) })
	return ctx
}
