package tf

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

func assertSame(t *testing.T, want, got Transform) {
	t.Helper()
	a, b := want.Matrix(), got.Matrix()
	for row := range a {
		assert.InDeltaSlice(t, a[row][:], b[row][:], 1e-9, "want %v, got %v", want, got)
	}
}

func TestFromRPYTurnsAboutFixedAxes(t *testing.T) {
	q := FromRPY(0.1, 0.2, 0.3)
	assert.InDeltaSlice(t, []float64{0.0342708, 0.1060205, 0.1435722, 0.9833474}, []float64{q.X, q.Y, q.Z, q.W}, 1e-7)
	turn := Transform{Vector3{X: 1}, FromRPY(0, 0, math.Pi/2)}
	assert.InDelta(t, 0, turn.Apply(Vector3{X: 2}).Sub(Vector3{X: 1, Y: 2}).Length(), 1e-12)
}

func TestAlgebra(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := random.NormFloat64
	for _, pitch := range []float64{math.Pi / 2, -math.Pi / 2, 0, 1, -1.5, 3} {
		a := Transform{Vector3{number(), number(), number()}, FromRPY(number(), pitch, number())}
		b := Transform{Vector3{number(), number(), number()}, FromAxisAngle(Vector3{number(), number(), number()}, number())}
		assertSame(t, Transform{}, a.Mul(a.Inverse()))
		assertSame(t, a.Mul(b).Inverse(), b.Inverse().Mul(a.Inverse()))
		assertSame(t, a, Transform{a.Translation, FromRPY(a.Rotation.RPY())})
		assertSame(t, a, a.Interpolate(b, 0))
		assertSame(t, b, a.Interpolate(b, 1))
		assert.Equal(t, a, FromPose(a.Pose()))
		assert.Equal(t, a, FromMsg(a.Msg()))
	}
}

func TestSlerpTakesTheShortWay(t *testing.T) {
	from, to := FromRPY(0, 0, 3), FromRPY(0, 0, -3)
	assert.InDelta(t, 3+(2*math.Pi-6)/4, from.Slerp(to, 0.25).Yaw(), 1e-12)
	assert.InDelta(t, 3, from.Slerp(from, 0.5).Yaw(), 1e-12)
}

func TestZeroValueIsTheIdentity(t *testing.T) {
	assert.Equal(t, Quaternion{W: 1}, Quaternion(Transform{}.Msg().Rotation))
	assert.Equal(t, Vector3{1, 2, 3}, Transform{}.Mul(Transform{}).Inverse().Apply(Vector3{1, 2, 3}))
}
