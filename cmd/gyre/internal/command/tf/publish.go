package tf

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rmw/urdf"
)

// maxURDF is the limit of package urdf.
const maxURDF = 8 << 20

// serve runs a node that publishes transforms until the verb ends. As a launch file's node it leaves /tf
// where it is, like ROS 2's programs. With --namespace it follows the verbs that listen.
func serve(r *cli.Run, n cli.Node, start func(*rmw.Node) error) error {
	n.Serving, n.LogLevel = true, slog.LevelInfo
	if r.Cmd.Flags().Changed("namespace") {
		n.Remaps = node().Remaps
	}
	publisher, _, err := r.OpenNode(n)
	if err != nil {
		return err
	}
	if err := start(publisher); err != nil {
		return errors.Join(err, publisher.Close())
	}
	<-r.Ctx.Done()
	return errors.Join(publisher.Close(), r.Ended(true))
}

func newRobotCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "robot [URDF_FILE]",
		Short: "Publish a robot's transforms from its URDF and joint_states",
		Long: `Robot does the work of ROS 2's robot_state_publisher, with its topics and
parameters. The parameter robot_description can take the place of the file.`,
		Example: "  gyre tf robot arm.urdf\n  gyre tf robot arm.urdf --ros-args -p frame_prefix:=left/",
	}
	return cli.Verb(cmd, cli.Working(), func(r *cli.Run, args []string) (err error) {
		var description string
		if len(args) > 0 {
			description, err = textfile.Read(args[0], maxURDF)
		}
		if err != nil {
			return err
		}
		return serve(r, cli.Node{Name: "robot_state_publisher"}, func(node *rmw.Node) error {
			_, err := urdf.NewStatePublisher(node, description)
			switch {
			case err == nil:
				node.Logger().Info("publishing the robot's transforms")
			case len(args) > 0:
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return err
		})
	})
}

type staticOptions struct {
	link             tf.Stamped
	roll, pitch, yaw float64
}

func newStaticCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "static --frame-id PARENT --child-frame-id CHILD",
		Short: "Publish a transform that never changes",
		Long: `Static does the work of tf2's static_transform_publisher, with its flags. Give
the rotation as angles or as a quaternion. Listeners get the transform for as
long as the command runs.`,
		Example: "  gyre tf static --frame-id base_link --child-frame-id laser --z 0.3 --yaw 3.1416",
		Args:    cobra.NoArgs,
	}
	o, flags := new(staticOptions), cmd.Flags()
	flags.StringVar(&o.link.Parent, "frame-id", "", "the `PARENT` frame")
	flags.StringVar(&o.link.Child, "child-frame-id", "", "the `CHILD` frame")
	flags.Float64Var(&o.link.Translation.X, "x", 0, "where the child is along the parent's x axis, in `METRES`")
	flags.Float64Var(&o.link.Translation.Y, "y", 0, "the same along y, in `METRES`")
	flags.Float64Var(&o.link.Translation.Z, "z", 0, "the same along z, in `METRES`")
	flags.Float64Var(&o.roll, "roll", 0, "the rotation about the parent's x axis, in `RADIANS`")
	flags.Float64Var(&o.pitch, "pitch", 0, "then that about its y axis, in `RADIANS`")
	flags.Float64Var(&o.yaw, "yaw", 0, "then that about its z axis, in `RADIANS`")
	flags.Float64Var(&o.link.Rotation.X, "qx", 0, "the quaternion's `X`")
	flags.Float64Var(&o.link.Rotation.Y, "qy", 0, "the quaternion's `Y`")
	flags.Float64Var(&o.link.Rotation.Z, "qz", 0, "the quaternion's `Z`")
	flags.Float64Var(&o.link.Rotation.W, "qw", 1, "the quaternion's `W`")
	return cli.Verb(cmd, cli.Working(), o.run)
}

func (o *staticOptions) run(r *cli.Run, _ []string) error {
	given := func(names ...string) bool { return slices.ContainsFunc(names, r.Cmd.Flags().Changed) }
	switch angles := given("roll", "pitch", "yaw"); {
	case !given("frame-id") || !given("child-frame-id"):
		return cli.Usagef("--frame-id and --child-frame-id are required")
	case angles && given("qx", "qy", "qz", "qw"):
		return cli.Usagef("give the rotation as angles or as a quaternion, but not as both")
	case o.link.Rotation == tf.Quaternion{}:
		return cli.Usagef("the quaternion's length is 0, not 1")
	case angles:
		o.link.Rotation = tf.FromRPY(o.roll, o.pitch, o.yaw)
	}
	return serve(r, cli.Node{Prefix: "static_transform_publisher"}, func(node *rmw.Node) error {
		broadcaster, err := tf.NewStaticBroadcaster(node)
		if err == nil {
			err = broadcaster.Send(r.Ctx, o.link)
		}
		switch {
		case errors.Is(err, tf.ErrInvalid):
			return cli.Usage(err)
		case err == nil:
			node.Logger().Info("publishing a static transform", "parent", o.link.Parent, "child", o.link.Child)
		}
		return err
	})
}
