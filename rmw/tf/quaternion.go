package tf

import (
	"math"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
)

// nearlyOne is the cosine from which two directions count as the same.
const nearlyOne = 1 - 1e-12

// Quaternion is a rotation, of unit length. The zero value turns nothing.
// It converts from geometry_msgs.Quaternion, and Msg converts back.
type Quaternion geometry_msgs.Quaternion

// FromAxisAngle returns the right-handed rotation by an angle in radians about an axis of any length.
func FromAxisAngle(axis Vector3, angle float64) Quaternion {
	length := axis.Length()
	if length == 0 {
		return Quaternion{W: 1}
	}
	sin, cos := math.Sincos(angle / 2)
	v := axis.Scale(sin / length)
	return Quaternion{v.X, v.Y, v.Z, cos}
}

// FromRPY returns the rotation about the fixed axes X by roll, then Y by pitch, then Z by yaw, in radians.
func FromRPY(roll, pitch, yaw float64) Quaternion {
	return FromAxisAngle(Vector3{Z: 1}, yaw).Mul(FromAxisAngle(Vector3{Y: 1}, pitch)).Mul(FromAxisAngle(Vector3{X: 1}, roll))
}

// RPY is the inverse of FromRPY. At a pitch of ±π/2, where roll and yaw turn about the same axis, roll is zero.
func (q Quaternion) RPY() (roll, pitch, yaw float64) {
	m := Transform{Rotation: q}.Matrix()
	pitch = math.Atan2(-m[2][0], math.Hypot(m[0][0], m[1][0]))
	if math.Abs(m[2][0]) > nearlyOne {
		return 0, pitch, math.Atan2(-m[0][1], m[1][1])
	}
	return math.Atan2(m[2][1], m[2][2]), pitch, math.Atan2(m[1][0], m[0][0])
}

// Yaw returns the heading, from -π to π.
func (q Quaternion) Yaw() float64 {
	_, _, yaw := q.RPY()
	return yaw
}

// Mul returns the rotation by r and then by q.
func (q Quaternion) Mul(r Quaternion) Quaternion {
	q, r = q.explicit(), r.explicit()
	a, b := q.vector(), r.vector()
	v := b.Scale(q.W).Add(a.Scale(r.W)).Add(a.Cross(b))
	return Quaternion{v.X, v.Y, v.Z, q.W*r.W - a.Dot(b)}
}

// Inverse returns the opposite rotation.
func (q Quaternion) Inverse() Quaternion {
	q = q.explicit()
	return Quaternion{0 - q.X, 0 - q.Y, 0 - q.Z, q.W} // subtracting keeps zeros positive
}

// Rotate returns v rotated by q.
func (q Quaternion) Rotate(v Vector3) Vector3 {
	t := q.vector().Cross(v).Scale(2)
	return v.Add(t.Scale(q.W)).Add(q.vector().Cross(t))
}

// Slerp returns the rotation at a fraction of the shortest way from q to r, at constant speed.
func (q Quaternion) Slerp(r Quaternion, fraction float64) Quaternion {
	step := q.Inverse().Mul(r)
	axis := step.vector().Scale(math.Copysign(1, step.W))
	angle := 2 * math.Atan2(axis.Length(), math.Abs(step.W))
	return q.Mul(FromAxisAngle(axis, angle*fraction))
}

// Normalize returns q scaled to unit length.
func (q Quaternion) Normalize() Quaternion {
	q = q.explicit()
	length := math.Sqrt(q.lengthSquared())
	return Quaternion{q.X / length, q.Y / length, q.Z / length, q.W / length}
}

// Msg returns the rotation as a message.
func (q Quaternion) Msg() geometry_msgs.Quaternion { return geometry_msgs.Quaternion(q.explicit()) }

// explicit spells out the zero value.
func (q Quaternion) explicit() Quaternion {
	if q == (Quaternion{}) {
		return Quaternion{W: 1}
	}
	return q
}

func (q Quaternion) vector() Vector3 { return Vector3{q.X, q.Y, q.Z} }

func (q Quaternion) lengthSquared() float64 { return q.vector().Dot(q.vector()) + q.W*q.W }
