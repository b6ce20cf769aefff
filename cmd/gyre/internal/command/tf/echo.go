package tf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/rmw/tf"
)

// missingPeriod is how often a wait for a transform looks at what is still missing.
const missingPeriod = time.Second

func newEchoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "echo PARENT CHILD",
		Short:             "Print the pose of one frame in another, as tf2_echo does",
		Example:           "  gyre tf echo map base_link --once\n  gyre tf echo map base_link --namespace /robot1",
		ValidArgsFunction: lookup.CompleteWith(node(), completeFrame, completeFrame),
	}
	rate := cli.Frequency(1)
	cmd.Flags().VarP(&rate, "rate", "r", "transforms a second")
	at := cmd.Flags().Float64P("time", "t", 0, "look up at `SECONDS` since 1970 (default: the latest)")
	precision := cmd.Flags().Uint8P("precision", "p", 3, "print `N` decimals")
	once := cmd.Flags().Bool("once", false, "print one transform and exit")
	return verb(cmd, cli.Streaming(), func(s *lookup.System, l *listener, args []string) error {
		var when time.Time
		if *at != 0 {
			when = time.Unix(0, int64(*at*1e9))
		}
		awaited, printed := "the transform from "+args[0]+" to "+args[1], false
		for range s.Ticks(s.Ctx, rate.Period()) {
			link, err := l.await(awaited, args[0], args[1], when)
			if err != nil && s.Ctx.Err() == nil {
				return err
			}
			if err != nil {
				break
			}
			s.Out.Print(transformOf(link, int(*precision)))
			printed = true
			if *once {
				return nil
			}
		}
		return cli.WaitingFor(awaited, s.Ended(printed))
	})
}

// await waits until the run ends, and says what is missing whenever that changes.
func (l *listener) await(awaited, parent, child string, when time.Time) (tf.Stamped, error) {
	for reported := ""; ; {
		ctx, cancel := context.WithTimeout(l.system.Ctx, missingPeriod)
		link, err := l.Wait(ctx, parent, child, when)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			return link, err
		}
		if _, why := l.Lookup(parent, child, when); why != nil && why.Error() != reported {
			reported = why.Error()
			l.system.Diag.Printf("waiting for %s: %s%s\n", awaited, reported, l.hint())
		}
		if l.system.Ctx.Err() != nil {
			return link, err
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

type transform struct {
	Parent      string     `json:"parent"`
	Child       string     `json:"child"`
	Time        int64      `json:"time"`
	Translation vector     `json:"translation"`
	Rotation    quaternion `json:"rotation"`
	RPY         [3]float64 `json:"rpy"`

	matrix    [4][4]float64
	precision int
}

type vector struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
	Z float64 `json:"z"`
}

type quaternion struct {
	vector
	W float64 `json:"w"`
}

func transformOf(link tf.Stamped, precision int) transform {
	v, q := link.Translation, signedAsInTF2(link.Rotation.Msg())
	roll, pitch, yaw := link.Rotation.RPY()
	stamp := link.Stamp
	if stamp.IsZero() { // as that of a static transform is
		stamp = time.Unix(0, 0)
	}
	return transform{
		Parent: link.Parent, Child: link.Child, Time: stamp.UnixNano(),
		Translation: vector{v.X, v.Y, v.Z}, Rotation: quaternion{vector{q.X, q.Y, q.Z}, q.W}, RPY: [3]float64{roll, pitch, yaw},
		matrix: link.Matrix(), precision: precision,
	}
}

func (tr transform) Text(t *cli.Text) {
	spell := func(width int, separator string, values ...float64) string {
		texts := make([]string, len(values))
		for i, value := range values {
			texts[i] = fmt.Sprintf("%*.*f", width, tr.precision, value+0) // adding zero drops the sign of -0
		}
		return strings.Join(texts, separator)
	}
	const degrees = 180 / math.Pi
	v, q, rpy := tr.Translation, tr.Rotation, tr.RPY
	t.Printf("At time %s\n- Translation: [%s]\n- Rotation: in Quaternion (xyzw) [%s]\n"+
		"- Rotation: in RPY (radian) [%s]\n- Rotation: in RPY (degree) [%s]\n- Matrix:\n",
		cli.DecimalTime(time.Unix(0, tr.Time)), spell(0, ", ", v.X, v.Y, v.Z), spell(0, ", ", q.X, q.Y, q.Z, q.W),
		spell(0, ", ", rpy[:]...), spell(0, ", ", rpy[0]*degrees, rpy[1]*degrees, rpy[2]*degrees))
	for _, row := range tr.matrix {
		t.Printf(" %s\n", spell(6, " ", row[:]...))
	}
}
