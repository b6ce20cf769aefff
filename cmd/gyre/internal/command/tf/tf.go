// Package tf has the verbs of gyre tf.
package tf

import (
	"fmt"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/rmw/tf"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{Use: "tf", Short: "Show and publish the transforms between coordinate frames"}
	cmd.AddCommand(newEchoCommand(), newRobotCommand(), newStaticCommand(), newTreeCommand())
	return cmd
}

// node follows the habit of robots in a namespace, which remap the two topics into it. It logs at the
// level at which a listener tells of a restart of time.
func node() cli.Node {
	return cli.Node{Remaps: []string{"/tf:=tf", "/tf_static:=tf_static"}, LogLevel: slog.LevelInfo}
}

type listener struct {
	*tf.Listener
	system *lookup.System
	// topics are the full names of /tf and /tf_static.
	topics []string
}

func listen(s *lookup.System) (l *listener, err error) {
	l = &listener{system: s, topics: []string{"/tf", "/tf_static"}}
	for i, topic := range l.topics {
		if l.topics[i], err = lookup.Topics.Resolve(s, topic); err != nil {
			return nil, err
		}
	}
	l.Listener, err = tf.NewListener(s.Node, 0)
	return l, err
}

// hint returns the end of a sentence that names where else transforms are published, or nothing.
func (l *listener) hint() string {
	for _, topic := range l.system.Node.Graph().Topics {
		namespace, name := rosname.Split(topic.Name)
		if (name == "tf" || name == "tf_static") && len(topic.Providers) > 0 && !slices.Contains(l.topics, topic.Name) {
			return fmt.Sprintf("; for those on %s, give --namespace %s", topic.Name, namespace)
		}
	}
	return ""
}

// verb makes cmd a verb that listens to transforms.
func verb(cmd *cobra.Command, mode cli.Mode, run func(s *lookup.System, l *listener, args []string) error) *cobra.Command {
	return cli.Verb(cmd, mode, func(r *cli.Run, args []string) error {
		return lookup.Join(r, node(), func(s *lookup.System) error {
			l, err := listen(s)
			if err != nil {
				return err
			}
			return run(s, l, args)
		})
	})
}

func completeFrame(s *lookup.System, _ []string) (names []string) {
	l, err := listen(s)
	if err != nil || s.Sleep(lookup.CompletionTime/8) != nil {
		return nil
	}
	for _, frame := range l.Frames() {
		names = append(names, frame.Name, frame.Parent)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
