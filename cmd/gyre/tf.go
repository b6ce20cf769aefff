package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw/tf"
)

func newTFCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "tf", Short: "Show coordinate frames and the transforms between them"}
	cmd.AddCommand(newTFEchoCommand(), newTFTreeCommand())
	return cmd
}

func completeFrame(s *session, _ []string) (names []string) {
	listener, err := tf.NewListener(s.node, 0)
	if err != nil || s.sleep(completionTime/8) != nil {
		return nil
	}
	for _, frame := range listener.Frames() {
		names = append(names, frame.Name, frame.Parent)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func newTFEchoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "echo PARENT CHILD",
		Short:             "Print the pose of one frame in another, as tf2_echo does",
		Example:           "  gyre tf echo map base_link --once",
		ValidArgsFunction: completeLive(completeFrame, completeFrame),
	}
	rate := frequency(1)
	cmd.Flags().VarP(&rate, "rate", "r", "transforms a second")
	at := cmd.Flags().Float64P("time", "t", 0, "look up at `SECONDS` since 1970 (default: the latest)")
	precision := cmd.Flags().Uint8P("precision", "p", 3, "print `N` decimals")
	once := cmd.Flags().Bool("once", false, "print one transform and exit")
	return attach(cmd, streaming, func(s *session, args []string) error {
		listener, err := tf.NewListener(s.node, 0)
		if err != nil {
			return err
		}
		var when time.Time
		if *at != 0 {
			when = time.Unix(0, int64(*at*1e9))
		}
		printed := false
		for range ticks(s, rate.period()) {
			transform, err := awaitTransform(s, listener, args[0], args[1], when)
			if err != nil {
				break
			}
			if printTransform(s, transform, int(*precision)); *once {
				return nil
			}
			printed = true
		}
		return s.ended(printed)
	})
}

// awaitTransform waits until the session ends, and says each second what is missing.
func awaitTransform(s *session, listener *tf.Listener, parent, child string, when time.Time) (tf.Stamped, error) {
	s.awaited = "the transform from " + parent + " to " + child
	for reported := ""; ; {
		ctx, cancel := context.WithTimeout(s.ctx, time.Second)
		transform, err := listener.Wait(ctx, parent, child, when)
		if cancel(); err == nil {
			return transform, nil
		}
		if _, why := listener.Lookup(parent, child, when); why != nil && why.Error() != reported {
			reported = why.Error()
			s.diag.Printf("waiting for %s: %s\n", s.awaited, reported)
		}
		if !errors.Is(err, context.DeadlineExceeded) || s.ctx.Err() != nil {
			return transform, cmp.Or(s.ctx.Err(), err)
		}
	}
}

// signedAsInTF2 returns that one of a rotation's two quaternions which tf2 gives, by way of a matrix: w is
// positive for less than a third of a turn, and else the largest of x, y and z is.
func signedAsInTF2(q geometry_msgs.Quaternion) geometry_msgs.Quaternion {
	leading := q.W
	if math.Abs(q.W) <= 0.5 {
		leading = slices.MaxFunc([]float64{q.X, q.Y, q.Z}, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	}
	if leading < 0 {
		return geometry_msgs.Quaternion{X: -q.X, Y: -q.Y, Z: -q.Z, W: -q.W}
	}
	return q
}

func printTransform(s *session, t tf.Stamped, precision int) {
	v, q := t.Translation, signedAsInTF2(t.Rotation.Msg())
	roll, pitch, yaw := t.Rotation.RPY()
	stamp := time.Unix(0, 0)
	if !t.Stamp.IsZero() {
		stamp = t.Stamp
	}
	if s.json {
		s.out.JSON(object{
			{"parent", t.Parent}, {"child", t.Child}, {"time", stamp.UnixNano()},
			{"translation", object{{"x", v.X}, {"y", v.Y}, {"z", v.Z}}},
			{"rotation", object{{"x", q.X}, {"y", q.Y}, {"z", q.Z}, {"w", q.W}}},
			{"rpy", []float64{roll, pitch, yaw}},
		})
		return
	}
	spell := func(width int, separator string, values ...float64) string {
		texts := make([]string, len(values))
		for i, value := range values {
			texts[i] = fmt.Sprintf("%*.*f", width, precision, value+0) // adding zero drops the sign of -0
		}
		return strings.Join(texts, separator)
	}
	const degrees = 180 / math.Pi
	s.out.Printf("At time %s\n- Translation: [%s]\n- Rotation: in Quaternion (xyzw) [%s]\n"+
		"- Rotation: in RPY (radian) [%s]\n- Rotation: in RPY (degree) [%s]\n- Matrix:\n",
		decimalTime(stamp), spell(0, ", ", v.X, v.Y, v.Z), spell(0, ", ", q.X, q.Y, q.Z, q.W),
		spell(0, ", ", roll, pitch, yaw), spell(0, ", ", roll*degrees, pitch*degrees, yaw*degrees))
	for _, row := range t.Matrix() {
		s.out.Printf(" %s\n", spell(6, " ", row[:]...))
	}
}

func newTFTreeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "tree", Short: "Print the tree of frames", Example: "  gyre tf tree --duration 3"}
	duration := seconds(1500 * time.Millisecond)
	cmd.Flags().VarP(&duration, "duration", "d", "listen this long")
	return attach(cmd, listing, func(s *session, _ []string) error {
		listener, err := tf.NewListener(s.node, 0)
		if err != nil {
			return err
		}
		if err := s.sleep(time.Duration(duration)); err != nil {
			return err
		}
		frames := listener.Frames()
		if len(frames) == 0 {
			return fmt.Errorf("no transform came on /tf or /tf_static in %v", time.Duration(duration))
		} else if !s.json {
			printTrees(s, frames)
			return nil
		}
		var objects []object
		for _, f := range frames {
			o := object{{"name", f.Name}, {"parent", f.Parent}, {"static", f.Static}}
			if !f.Static {
				o = append(o, member{"rate", f.Rate}, member{"time", f.Newest.UnixNano()})
			}
			objects = append(objects, o)
		}
		s.out.JSON(objects)
		return nil
	})
}

func printTrees(s *session, frames []tf.Frame) {
	children, isChild := map[string][]tf.Frame{}, map[string]bool{}
	for _, frame := range frames {
		children[frame.Parent], isChild[frame.Name] = append(children[frame.Parent], frame), true
	}
	var printBelow func(parent, indent string)
	printBelow = func(parent, indent string) {
		below := children[parent]
		delete(children, parent)
		for i, frame := range below {
			branch, trunk, pace := "├── ", "│   ", "static"
			if i == len(below)-1 {
				branch, trunk = "└── ", "    "
			}
			if !frame.Static {
				pace = fmt.Sprintf("%.1f Hz", frame.Rate)
			}
			s.out.Printf("%s%s%s (%s)\n", indent, branch, frame.Name, pace)
			printBelow(frame.Name, indent+trunk)
		}
	}
	trees := 0
	for _, inLoop := range []bool{false, true} {
		for _, root := range slices.Sorted(maps.Keys(children)) {
			if children[root] != nil && isChild[root] == inLoop {
				trees++
				s.out.Printf("%s\n", root)
				printBelow(root, "")
			}
		}
	}
	if trees > 1 {
		s.warn("the frames form %d trees, and no transform leads from one to another", trees)
	}
}
