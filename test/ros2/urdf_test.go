package ros2

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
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
	"github.com/gyre-ros/gyre/test/internal/program"
)

const armURDF = "../../rmw/urdf/testdata/arm.urdf"

// jointStates returns states of some of the arm's joints each, of which about half come too soon to be published.
func jointStates() (states []*sensor_msgs.JointState) {
	random, stamp := rand.New(rand.NewPCG(1, 2)), time.Unix(1000, 0)
	for range 60 {
		stamp = stamp.Add(time.Duration(random.IntN(8)) * 3 * time.Millisecond)
		state := &sensor_msgs.JointState{Header: std_msgs.Header{Stamp: builtin_interfaces.FromTime(stamp)}}
		for _, name := range strings.Fields("pan lift reach grip grip_right drift glide mount") {
			if name == "pan" || random.IntN(2) == 0 {
				state.Name, state.Position = append(state.Name, name), append(state.Position, random.NormFloat64()*3)
			}
		}
		states = append(states, state)
	}
	return states
}

// transformsOf returns the static and then the moving transforms that the state publisher in a namespace makes.
func transformsOf(t *testing.T, node *rmw.Node, namespace string) (links []tf.Stamped) {
	ctx := program.Context(t)
	description := check(rmw.NewReceiver[std_msgs.String](node, namespace+"/robot_description", rmw.WithQoS(rmw.Latched())))(t)
	assert.Equal(t, string(check(os.ReadFile(armURDF))(t)), rmwtest.Next(t, description).Data)
	static := check(rmw.NewReceiver[tf2_msgs.TFMessage](node, namespace+"/tf_static", rmw.WithQoS(rmw.Latched())))(t)
	transforms := rmwtest.Next(t, static).Transforms
	for i := range transforms {
		transforms[i].Header.Stamp = builtin_interfaces.Time{}
	}

	moving := check(rmw.NewReceiver[tf2_msgs.TFMessage](node, namespace+"/tf", rmw.WithDepth(1000)))(t)
	states := check(rmw.NewPublisher[sensor_msgs.JointState](node, namespace+"/joint_states", rmw.WithDepth(1000)))(t)
	at := func(second int32) *sensor_msgs.JointState {
		return &sensor_msgs.JointState{Header: std_msgs.Header{Stamp: builtin_interfaces.Time{Sec: second}}, Name: []string{"pan"}, Position: []float64{0}}
	}
	// The first answer shows that both topics are connected. Those to the other probes are left out below.
	probe := at(1)
	probes := check(rmw.NewTimer(node, 200*time.Millisecond, func() {
		_ = states.Publish(ctx, probe)
		probe.Header.Stamp.Sec++
	}))(t)
	rmwtest.Next(t, moving)
	require.NoError(t, probes.Close())
	for _, state := range append(jointStates(), at(2000)) {
		require.NoError(t, states.Publish(ctx, state))
	}
	for second := int32(0); second < 2000; {
		m := rmwtest.Next(t, moving)
		second = m.Transforms[0].Header.Stamp.Sec
		if second >= 1000 {
			transforms = append(transforms, m.Transforms...)
		}
	}
	for _, m := range transforms {
		links = append(links, tf.FromStampedMsg(m))
	}
	return links
}

func TestARobotHasTheTransformsOfRobotStatePublisher(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		const name = "robot_state_publisher"
		needPackages(t, name)
		argsIn := func(namespace string) []string {
			qos := "qos_overrides." + namespace + "/joint_states.subscription."
			return strings.Fields(armURDF + " --ros-args -r /tf:=tf -r /tf_static:=tf_static -p frame_prefix:=arm/ -p publish_frequency:=30.0" +
				" -p " + qos + "reliability:=reliable -p " + qos + "depth:=1000 -r __ns:=" + namespace)
		}
		prefix := strings.TrimSpace(ros2(t, "pkg prefix", name).Succeeds().Output())
		program.Start(t, filepath.Join(prefix, "lib", name, name), argsIn("/theirs")...)
		gyre(t, "tf robot", argsIn("/ours")...).Expect("publishing")
		node := newNode(t, "driver")
		theirs, ours := transformsOf(t, node, "/theirs"), transformsOf(t, node, "/ours")

		require.Len(t, ours, len(theirs))
		require.True(t, slices.ContainsFunc(theirs, func(link tf.Stamped) bool { return link.Child == "arm/tip" }))
		worst := 0.0
		for i, want := range theirs {
			got := ours[i]
			require.Equal(t, tf.Stamped{Parent: want.Parent, Child: want.Child, Stamp: want.Stamp}, tf.Stamped{Parent: got.Parent, Child: got.Child, Stamp: got.Stamp})
			for row, values := range want.Matrix() {
				for column, value := range values {
					worst = max(worst, math.Abs(got.Matrix()[row][column]-value))
				}
			}
		}
		t.Logf("%d transforms differ by at most %.1g", len(theirs), worst)
		assert.Less(t, worst, 1e-12)
	})
}

func TestAStaticTransformIsThatOfTF2(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "tf2_ros")
		const pose = "--frame-id base --x 0.3 --y -2 --z 1 --roll 0.7 --pitch -1.2 --yaw 0.5 --child-frame-id "
		tf2(t, "static_transform_publisher", pose+"theirs")
		gyre(t, "tf static "+pose+"ours")
		assert.Equal(t, firstPose(tf2(t, "tf2_echo", "base theirs")), firstPose(tf2(t, "tf2_echo", "base ours")))
	})
}
