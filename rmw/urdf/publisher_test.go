package urdf_test

import (
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/rmw/urdf"
	"github.com/gyre-ros/gyre/typesupport"
)

// rig is a state publisher of the arm, and a driver that hears what it publishes.
type rig struct {
	*rmwtest.Env
	t            *testing.T
	node, driver *rmw.Node
	publisher    *urdf.StatePublisher
	states       *rmw.Publisher[sensor_msgs.JointState]
	heard        chan *tf2_msgs.TFMessage
}

func withRig(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{Env: rmwtest.New(t), t: t, heard: make(chan *tf2_msgs.TFMessage, 1)}
		r.node, r.driver = r.Node("arm"), r.Node("driver")
		var err error
		r.publisher, err = urdf.NewStatePublisher(r.node, "\ufeff"+strings.ReplaceAll(description, "\n", "\r\n"))
		require.NoError(t, err)
		r.states, err = rmw.NewPublisher[sensor_msgs.JointState](r.driver, "joint_states")
		require.NoError(t, err)
		_, err = rmw.Subscribe(r.driver, "/tf", func(m *tf2_msgs.TFMessage) { r.heard <- m })
		require.NoError(t, err)
		require.NoError(t, r.states.WaitSubscribers(t.Context(), 1))
		test(t, r)
	})
}

func byChild(m *tf2_msgs.TFMessage) map[string]tf.Stamped {
	links := map[string]tf.Stamped{}
	for _, link := range m.Transforms {
		links[link.ChildFrameID] = tf.FromStampedMsg(link)
	}
	return links
}

// move publishes a joint state with a stamp in milliseconds, and returns the transforms that result.
func (r *rig) move(stamp int64, names string, positions ...float64) map[string]tf.Stamped {
	header := std_msgs.Header{Stamp: builtin_interfaces.FromTime(time.UnixMilli(stamp))}
	require.NoError(r.t, r.states.Publish(r.t.Context(), &sensor_msgs.JointState{Header: header, Name: strings.Fields(names), Position: positions}))
	select {
	case m := <-r.heard:
		return byChild(m)
	case <-time.After(time.Second):
		return nil
	}
}

// latched returns what a subscriber that starts now gets.
func latched[T any, P typesupport.Pointer[T]](r *rig, topic string) *T {
	receiver, err := rmw.NewReceiver[T, P](r.driver, topic, rmw.WithQoS(rmw.Latched()))
	require.NoError(r.t, err)
	return rmwtest.Next(r.t, receiver)
}

func assertNear(t *testing.T, want, got tf.Vector3) {
	t.Helper()
	assert.InDelta(t, 0, got.Sub(want).Length(), 1e-12, "want %v, got %v", want, got)
}

func TestEveryTypeOfJoint(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		assert.Equal(t, description, latched[std_msgs.String](r, "robot_description").Data)
		static := byChild(latched[tf2_msgs.TFMessage](r, "/tf_static"))
		assert.Len(t, static, 2)
		assert.Equal(t, "hand", static["caméra"].Parent)
		assertNear(t, tf.Vector3{X: math.Cos(0.2), Y: math.Sin(0.2), Z: 0.1}, static["table"].Apply(tf.Vector3{X: 1}))
		r.WaitLog(`the planar joint "glide" is published as a fixed one`)

		links := r.move(5000, "pan lift reach grip drift glide mount unknown pan", math.Pi/2, 7, 5, 0.5, 1, 1, 1, 1, 1)
		assert.Len(t, links, 6)
		assert.Equal(t, "table", links["turret"].Parent)
		assert.True(t, links["turret"].Stamp.Equal(time.Unix(5, 0)))
		assertNear(t, tf.Vector3{X: 1, Z: 1.5}, links["turret"].Apply(tf.Vector3{X: 1}))
		assertNear(t, tf.FromRPY(7.3, -0.4, 2.5).Rotate(tf.Vector3{Y: 1}), links["boom"].Rotation.Rotate(tf.Vector3{Y: 1}))
		assertNear(t, tf.Vector3{Y: 3, Z: 5}, links["hand"].Translation)
		assertNear(t, tf.Vector3{Y: -0.75}, links["right"].Translation)
		assertNear(t, tf.Vector3{X: math.Cos(0.75), Z: -math.Sin(0.75)}, links["tip"].Apply(tf.Vector3{X: 1}))

		assertNear(t, tf.Vector3{Y: 3}, r.move(6000, "grip grip_right", 0.5, 3)["right"].Translation)
	})
}

func TestEachJointIsThrottledByItsStamps(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for i, step := range []struct {
			stamp     int64
			joint     string
			published bool
		}{
			{5000, "pan", true}, {5049, "pan", false}, {5049, "lift", true}, {5050, "pan", true}, {5050, "lift", false},
			{4500, "pan", false}, {1000, "pan", true}, {1010, "pan", false},
		} {
			assert.Equal(t, step.published, r.move(step.stamp, step.joint, 1) != nil, "step %d", i)
		}
		require.NoError(t, r.node.SetParams(rmw.Named("ignore_timestamp", true)))
		assert.Len(t, r.move(1001, "pan", 1), 1)
		require.NoError(t, r.node.SetParams(rmw.Named("ignore_timestamp", false), rmw.Named("publish_frequency", 0.0)))
		assert.Len(t, r.move(1002, "pan", 1), 1)
	})
}

func TestFaultyJointStatesSpoilNoOthers(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		assert.Nil(t, r.move(1000, "pan lift", 1))
		r.WaitLog("does not have one position for each name")
		assert.Len(t, r.move(2000, "pan grip", 1, math.NaN()), 1)
		r.WaitLog("not a finite number")
		assert.WithinDuration(t, time.Now(), r.move(0, "pan", 1)["turret"].Stamp, time.Second)
	})
}

func TestParametersChangeTheRobot(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		assert.ErrorContains(t, r.node.SetParams(rmw.Named("robot_description", "<robot/>")), "the robot has no link")
		assert.Len(t, r.move(1000, "pan", 1), 1)

		changed := strings.ReplaceAll(description, "caméra", "laser")
		require.NoError(t, r.node.SetParams(rmw.Named("robot_description", changed)))
		require.NoError(t, r.node.SetParams(rmw.Named("frame_prefix", "r1/")))
		assert.Equal(t, changed, latched[std_msgs.String](r, "robot_description").Data)
		static := byChild(latched[tf2_msgs.TFMessage](r, "/tf_static"))
		assert.Len(t, static, 2)
		assert.Equal(t, "r1/hand", static["r1/laser"].Parent)
		assert.Equal(t, "r1/table", r.move(1000, "pan", 1)["r1/turret"].Parent)
	})
}

func TestAPublisherThatIsClosedOrFailsLeavesNothingBehind(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		require.NoError(t, r.publisher.Close())
		require.NoError(t, r.publisher.Close())
		assert.Nil(t, r.move(1000, "pan", 1))
		_, err := urdf.NewStatePublisher(r.node, "")
		require.ErrorContains(t, err, "robot_description: want the text of a URDF")
		_, err = urdf.NewStatePublisher(r.node, description)
		require.NoError(t, err)
	})
}
