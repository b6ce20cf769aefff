package ros2

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/test/internal/program"
)

func TestROS2CommandOnAGoNode(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		r := newRobot(t)
		startDaemon(t)
		eventually(t, "node list", "/go/robot\n")
		t.Run("graph", r.testGraph)
		t.Run("topic", r.testTopics)
		t.Run("service", r.testService)
		t.Run("type description", testTypeDescription)
		t.Run("action", r.testAction)
		t.Run("param", r.testParameters)
		t.Run("lifecycle", r.testLifecycle)

		require.NoError(t, r.node.Close())
		until(t, "node list", "without the node", func(output string) bool { return !strings.Contains(output, "/go/robot") })
	})
}

func (r *robot) testGraph(t *testing.T) {
	eventually(t, "node info /go/robot",
		"Subscribers:\n    /go/cmd_vel: geometry_msgs/msg/Twist\n",
		"Publishers:\n    /go/chatter: std_msgs/msg/String\n",
		"Service Servers:\n    /go/add: example_interfaces/srv/AddTwoInts\n",
		"Action Servers:\n    /go/fibonacci: example_interfaces/action/Fibonacci\n")
	eventually(t, "topic list -t", "/go/chatter [std_msgs/msg/String]", "/parameter_events [rcl_interfaces/msg/ParameterEvent]")
	eventually(t, "topic info -v /go/chatter", "Publisher count: 1", "Node name: robot", "Node namespace: /go",
		"Reliability: RELIABLE", "Durability: VOLATILE")
	eventually(t, "service list -t", "/go/add [example_interfaces/srv/AddTwoInts]")
	eventually(t, "action info /go/fibonacci", "Action clients: 0\nAction servers: 1\n")
	if since(iron) {
		eventually(t, "node info /go/robot", "/go/robot/get_type_description: type_description_interfaces/srv/GetTypeDescription\n")
		eventually(t, "topic info -v /go/chatter", "Topic type hash: "+new(std_msgs.String).ROSType().Hash())
	}
}

func (r *robot) testTopics(t *testing.T) {
	want := "data: grüezi\n---\n"
	if !since(iron) && os.Getenv("RMW_IMPLEMENTATION") == fastDynamic {
		want += "Failed to delete participant\n" // It never deletes a subscription's topic, whoever publishes.
	}
	assert.Equal(t, want, ros2(t, "topic echo --once /go/chatter").Succeeds().Output(), "nothing of ours draws a warning")

	latched := check(rmw.NewPublisher[std_msgs.String](r.node, "map", rmw.WithQoS(rmw.Latched())))(t)
	require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{Data: "sent before anyone listened"}))
	eventually(t, "topic list", "/go/map\n")
	ros2(t, "topic echo --once /go/map").Expect("data: sent before anyone listened").Succeeds()

	ticker := check(rmw.NewTimer(r.node, time.Second, func() { r.node.Logger().Warn("battery low") }))(t)
	ros2(t, "topic echo /rosout").Expect("level: 30\nname: go.robot\nmsg: battery low").Interrupt()
	require.NoError(t, ticker.Close())

	ros2(t, "topic pub --once /go/cmd_vel geometry_msgs/msg/Twist", "{angular: {z: 1.5}}").Succeeds()
	command, _, err := r.commands.Next(program.Context(t))
	require.NoError(t, err)
	assert.InDelta(t, 1.5, command.Angular.Z, 0)
}

func (r *robot) testService(t *testing.T) {
	callAdd(t, -7, 1<<40).Expect("sum=1099511627769)").Succeeds()
}

func testTypeDescription(t *testing.T) {
	needRelease(t, iron, "type descriptions")
	ros2(t, "service call /go/robot/get_type_description type_description_interfaces/srv/GetTypeDescription",
		"{type_name: std_msgs/msg/String, type_hash: "+new(std_msgs.String).ROSType().Hash()+"}").Expect("successful=True", "name='data'").Succeeds()
}

func callAdd(t *testing.T, a, b int64) *program.Program {
	return ros2(t, "service call /go/add example_interfaces/srv/AddTwoInts", fmt.Sprintf("{a: %d, b: %d}", a, b))
}

const sendGoalLine = "action send_goal --feedback /go/fibonacci example_interfaces/action/Fibonacci"

func sendGoal(t *testing.T, order int) *program.Program {
	return ros2(t, sendGoalLine, fmt.Sprintf("{order: %d}", order))
}

// sendEndlessGoal sends a goal that an interrupt cancels.
func sendEndlessGoal(t *testing.T) *program.Program {
	return python(t, "testdata/interruptible.py "+sendGoalLine, fmt.Sprintf("{order: %d}", endlessOrder))
}

func (r *robot) testAction(t *testing.T) {
	sendGoal(t, 5).Expect("Feedback:", "Result:\n    sequence:\n- 0\n- 1\n- 1\n- 2\n- 3\n- 5\n", "status: SUCCEEDED").Succeeds()
	sendGoal(t, rejectedOrder).Expect("Goal was rejected")
	sendGoal(t, abortedOrder).Expect("status: ABORTED")
	sendEndlessGoal(t).Expect("Feedback:").Interrupt().Expect("Goal canceled")
}

func (r *robot) testParameters(t *testing.T) {
	ros2(t, "param list /go/robot").Expect("  label\n  pid.gains\n  serial\n  speed\n", "  use_sim_time\n").Succeeds()
	ros2(t, "param get /go/robot speed").Expect("Double value is: 0.5").Succeeds()
	ros2(t, "param describe /go/robot speed").Expect("Type: double", "Description: in m/s", "Min value: 0.0", "Max value: 2.0").Succeeds()
	ros2(t, "param set /go/robot speed 3.0").Expect("Setting parameter failed")
	ros2(t, "param set /go/robot serial 8").Expect("Setting parameter failed")
	ros2(t, "param set /go/robot speed 1.25").Expect("Set parameter successful").Succeeds()
	assert.InDelta(t, 1.25, r.speed.Get(), 0)

	dump := ros2(t, "param dump /go/robot").Succeeds().Output()
	var params []rosparam.Param
	for _, p := range r.node.Params() {
		params = append(params, rosparam.Param{Name: p.Name, Value: p.Value})
	}
	assert.Equal(t, string(check(rosparam.Marshal("/go/robot", params))(t))+"\n", dump)

	path := filepath.Join(t.TempDir(), "robot.yaml")
	require.NoError(t, os.WriteFile(path, []byte(dump), 0o600))
	require.NoError(t, r.node.SetParams(rmw.Named("speed", 0.0), rmw.Named("label", "changed")))
	ros2(t, "param load /go/robot", path).Expect("Set parameter speed successful", "Set parameter serial failed").Succeeds()
	assert.InDelta(t, 1.25, r.speed.Get(), 0)
	assert.Equal(t, "left arm", r.label.Get())
}

func (r *robot) testLifecycle(t *testing.T) {
	eventually(t, "lifecycle nodes", "/go/robot\n")
	ros2(t, "lifecycle get /go/robot").Expect("unconfigured [1]").Succeeds()
	ros2(t, "lifecycle list /go/robot").Expect("- configure [1]\n\tStart: unconfigured\n\tGoal: configuring\n- shutdown [5]").Succeeds()
	ros2(t, "lifecycle set /go/robot configure").Expect("Transitioning successful").Succeeds()
	ros2(t, "lifecycle set /go/robot cleanup").Expect("Transitioning failed")
	ros2(t, "lifecycle set /go/robot activate").Expect("Transitioning successful").Succeeds()
	ros2(t, "lifecycle get /go/robot").Expect("active [3]").Succeeds()
	assert.Equal(t, lifecycle.Active, r.managed.State())
}

// ROS 2 itself cannot do this: its middlewares cannot call each other's services.
func TestAllMiddlewaresCallOneServerAtOnce(t *testing.T) {
	names := ddsMiddlewares(t)
	newRobot(t)
	var calls, goals []*program.Program
	for i, name := range names {
		t.Setenv("RMW_IMPLEMENTATION", name)
		calls, goals = append(calls, callAdd(t, 100, int64(i))), append(goals, sendEndlessGoal(t))
	}
	for i := range names {
		calls[i].Expect(fmt.Sprintf("sum=%d)", 100+i))
		goals[i].Expect("Feedback:")
	}
	for _, g := range goals {
		g.Interrupt().Expect("Goal canceled")
	}
}
