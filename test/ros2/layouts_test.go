package ros2

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/layout"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/msgs/lifecycle_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// It fails on the first release that changes another standard type.
func TestEveryStandardTypeHasALayoutThatWeKnow(t *testing.T) {
	middlewares(t)
	installed, compared := check(rosidl.NewLoader(rosidl.Config{Prefixes: rosidl.AmentPrefixes()}))(t), 0
	for _, name := range installed.Names() {
		ours := msgs.Lookup(name)
		if ours == nil {
			continue
		}
		compared++
		known := []string{ours.Hash()}
		for _, other := range layout.Others(ours) {
			known = append(known, other.Type.Hash())
		}
		assert.Contains(t, known, check(installed.Load(name))(t).Hash(), name)
	}
	t.Logf("%d types were compared", compared)
	assert.NotZero(t, compared)
}

// exchange has "ros2 topic pub" and "ros2 topic echo" talk to a Go node, which sends back what it gets. It returns that,
// and what the echo printed.
func exchange[T any, P typesupport.Pointer[T]](t *testing.T, yaml string) (heard *T, echoed string) {
	node, typeName := newNode(t, "mirror"), check(typesupport.CodecOf[T, P]())(t).Type.Name
	in := check(rmw.NewReceiver[T, P](node, "in"))(t)
	out := check(rmw.NewPublisher[T, P](node, "out"))(t)
	echo := ros2(t, "topic echo --no-daemon --once /go/out", typeName)
	ros2(t, "topic pub -r 5 /go/in", typeName, yaml)
	heard, _, err := in.Next(program.Context(t))
	require.NoError(t, err)
	check(rmw.NewTimer(node, 200*time.Millisecond, func() { _ = out.Publish(context.Background(), heard) }))(t)
	return heard, echo.Succeeds().Output()
}

func TestRangesPassInBothDirections(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "sensor_msgs")
		yaml, want, last := "{header: {frame_id: sonar}, range: 1.5}", float32(0), "range: 1.5\n---\n"
		if since(iron) {
			yaml, want, last = "{header: {frame_id: sonar}, range: 1.5, variance: 0.25}", 0.25, "range: 1.5\nvariance: 0.25\n---\n"
		}
		heard, echoed := exchange[sensor_msgs.Range](t, yaml)
		assert.Equal(t, []float32{1.5, want}, []float32{heard.Range, heard.Variance})
		assert.Contains(t, echoed, last)

		t.Setenv("AMENT_PREFIX_PATH", "") // so that gyre has only its own definition
		gyre(t, "topic echo --once /go/in").Expect("frame_id: sonar", "range: 1.5\n").Succeeds()
	})
}

func TestTransitionEventsPassInBothDirections(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		const nanoseconds uint64 = 1700000000_000000005
		yaml, want := fmt.Sprint("timestamp: ", nanoseconds), fmt.Sprintln("timestamp:", nanoseconds)
		if since(lyrical) {
			yaml, want = "stamp: {sec: 1700000000, nanosec: 5}", "stamp:\n  sec: 1700000000\n  nanosec: 5\n"
		}
		heard, echoed := exchange[lifecycle_msgs.TransitionEvent](t, "{"+yaml+", goal_state: {label: active}}")
		assert.EqualValues(t, nanoseconds, heard.Timestamp)
		assert.Equal(t, "active", heard.GoalState.Label)
		assert.Contains(t, echoed, want)
	})
}
