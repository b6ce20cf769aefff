// Package tf keeps track of coordinate frames over time, as ROS 2's tf2 does and on the same topics.
//
// Frames form trees. Each frame has one link to its parent: a static transform, or a history of
// stamped ones that a look-up interpolates between. A Broadcaster publishes links, and a Listener
// gathers everyone's into a Buffer.
package tf

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
)

var (
	// ErrUnknownFrame reports a frame that no transform has named.
	ErrUnknownFrame = errors.New("unknown frame")
	// ErrNotConnected reports two frames that are not in one tree.
	ErrNotConnected = errors.New("frames are not connected")
	// ErrExtrapolation reports a time that lies outside a link's history.
	ErrExtrapolation = errors.New("no transform at that time")
	// ErrInvalid reports a transform that cannot be used.
	ErrInvalid = errors.New("invalid transform")
)

// lengthTolerance is how far the square of a quaternion's length may be from 1, as in tf2.
const lengthTolerance = 0.01

// Transform is a rotation followed by a translation. The zero value is the identity.
type Transform struct {
	Translation Vector3
	Rotation    Quaternion
}

// FromMsg converts a transform message.
func FromMsg(m geometry_msgs.Transform) Transform {
	return Transform{Vector3(m.Translation), Quaternion(m.Rotation)}
}

// FromPose returns the transform from the frame that a pose describes into the frame that it is given in.
func FromPose(p geometry_msgs.Pose) Transform {
	return Transform{Vector3(p.Position), Quaternion(p.Orientation)}
}

// Msg is the inverse of FromMsg.
func (t Transform) Msg() geometry_msgs.Transform {
	return geometry_msgs.Transform{Translation: geometry_msgs.Vector3(t.Translation), Rotation: t.Rotation.Msg()}
}

// Pose is the inverse of FromPose.
func (t Transform) Pose() geometry_msgs.Pose {
	return geometry_msgs.Pose{Position: geometry_msgs.Point(t.Translation), Orientation: t.Rotation.Msg()}
}

// Apply transforms a point. For a direction, use Rotation.Rotate.
func (t Transform) Apply(point Vector3) Vector3 {
	return t.Rotation.Rotate(point).Add(t.Translation)
}

// Mul returns the transform that applies u and then t.
func (t Transform) Mul(u Transform) Transform {
	return Transform{t.Apply(u.Translation), t.Rotation.Mul(u.Rotation)}
}

// Inverse returns the transform that undoes t.
func (t Transform) Inverse() Transform {
	rotation := t.Rotation.Inverse()
	return Transform{Vector3{}.Sub(rotation.Rotate(t.Translation)), rotation}
}

// Interpolate returns the transform at a fraction of the way from t to u.
func (t Transform) Interpolate(u Transform, fraction float64) Transform {
	return Transform{t.Translation.Add(u.Translation.Sub(t.Translation).Scale(fraction)), t.Rotation.Slerp(u.Rotation, fraction)}
}

// Matrix returns the homogeneous matrix, indexed by row and then column.
func (t Transform) Matrix() [4][4]float64 {
	x, y, z, o := t.Rotation.Rotate(Vector3{X: 1}), t.Rotation.Rotate(Vector3{Y: 1}), t.Rotation.Rotate(Vector3{Z: 1}), t.Translation
	return [4][4]float64{{x.X, y.X, z.X, o.X}, {x.Y, y.Y, z.Y, o.Y}, {x.Z, y.Z, z.Z, o.Z}, {0, 0, 0, 1}}
}

// Stamped is the pose of the frame Child in the frame Parent at some time. It maps Child's coordinates to Parent's.
type Stamped struct {
	Parent, Child string
	Stamp         time.Time
	Transform
}

// FromStampedMsg converts a stamped transform message.
func FromStampedMsg(m geometry_msgs.TransformStamped) Stamped {
	return Stamped{m.Header.FrameID, m.ChildFrameID, m.Header.Stamp.AsTime(), FromMsg(m.Transform)}
}

// Msg is the inverse of FromStampedMsg.
func (s Stamped) Msg() geometry_msgs.TransformStamped {
	return geometry_msgs.TransformStamped{
		Header:       std_msgs.Header{Stamp: builtin_interfaces.FromTime(s.Stamp), FrameID: s.Parent},
		ChildFrameID: s.Child,
		Transform:    s.Transform.Msg(),
	}
}

// clean checks a link, and returns it with plain frame names and a rotation of unit length.
func (s Stamped) clean() (Stamped, error) {
	s.Parent, s.Child = frameName(s.Parent), frameName(s.Child)
	length := s.Rotation.explicit().lengthSquared()
	switch sum := s.Translation.Length() + length; {
	case s.Parent == "" || s.Child == "":
		return s, s.invalid("a frame's name is empty")
	case s.Parent == s.Child:
		return s, s.invalid("a frame cannot be its own parent")
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return s, s.invalid("a number is not finite")
	case math.Abs(length-1) > lengthTolerance:
		return s, s.invalid(fmt.Sprintf("the quaternion's length is %.4g, not 1", math.Sqrt(length)))
	}
	s.Rotation = s.Rotation.Normalize()
	return s, nil
}

func (s Stamped) invalid(why string) error {
	return fmt.Errorf("%w %q -> %q: %s", ErrInvalid, s.Parent, s.Child, why)
}

// frameName drops the leading slash of ROS 1's names.
func frameName(name string) string { return strings.TrimPrefix(name, "/") }
