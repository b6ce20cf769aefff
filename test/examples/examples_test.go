// Package examples runs the programs in examples/ as processes, on a network of their own.
package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/typesupport"
)

func TestMain(m *testing.M) {
	testenv.Isolate()
	os.Exit(m.Run())
}

// start builds an example and starts it.
func start(t *testing.T, name string, args ...string) *program.Program {
	t.Helper()
	testenv.NeedIsolation(t)
	path := filepath.Join(t.TempDir(), name)
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "./examples/"+name)
	build.Dir = testenv.Root(t)
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return program.Start(t, path, args...)
}

func probe(t *testing.T) *rmw.Node {
	node, err := rmw.NewNode("probe")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, node.Close()) })
	return node
}

// repeat publishes messages until the test ends.
func repeat[T any, P typesupport.Pointer[T]](t *testing.T, topic string, message func() *T, opts ...rmw.Option) {
	node := probe(t)
	publisher, err := rmw.NewPublisher[T, P](node, topic, opts...)
	require.NoError(t, err)
	_, err = rmw.NewTimer(node, 20*time.Millisecond, func() { _ = publisher.Publish(t.Context(), message()) })
	require.NoError(t, err)
}

func receive[T any, P typesupport.Pointer[T]](t *testing.T, topic string) *T {
	receiver, err := rmw.NewReceiver[T, P](probe(t), topic)
	require.NoError(t, err)
	message, _, err := receiver.Next(program.Context(t))
	require.NoError(t, err)
	return message
}

func TestServicesSeenInTheGraph(t *testing.T) {
	watcher := start(t, "graph")
	client := start(t, "service_client")
	server := start(t, "service_server")
	client.Expect("41 + 1 = 42").Succeeds()
	watcher.Expect(`node "/add_two_ints_server" came`, `of "/add_two_ints", type "example_interfaces/srv/AddTwoInts"`)
	server.Interrupt().Succeeds()
	watcher.Expect(`node "/add_two_ints_server" went`).Interrupt().Succeeds()
}

func TestActions(t *testing.T) {
	server := start(t, "action_server")
	start(t, "action_client").Expect("so far: [0 1 1]", "result: [0 1 1 2 3 5 8 13 21 34 55]").Succeeds()
	server.Interrupt().Succeeds()
}

func TestParameters(t *testing.T) {
	driver := start(t, "parameters", "--ros-args", "-p", "max_speed:=1", "-p", "pid.p:=2.5").Expect("max_speed is 1, pid is {P:2.5 I:0}")
	client, err := rmw.NewParamClient(probe(t), "/driver")
	require.NoError(t, err)
	require.ErrorIs(t, client.Set(program.Context(t), rmw.Named("max_speed", 3.0)), rmw.ErrParamRejected)
	require.NoError(t, client.Set(program.Context(t), rmw.Named("max_speed", 0.8), rmw.Named("pid.i", 0.1)))
	driver.Expect("max_speed is now 0.8", "pid is now {P:2.5 I:0.1}").Interrupt().Succeeds()
}

func TestLifecycle(t *testing.T) {
	beacon := start(t, "lifecycle")
	client, err := lifecycle.NewClient(probe(t), "/beacon")
	require.NoError(t, err)
	require.NoError(t, client.Reach(program.Context(t), lifecycle.Active))
	assert.Equal(t, "here", receive[std_msgs.String](t, "beacon").Data)
	beacon.Expect("opening the device").Interrupt().Expect("shutting down").Succeeds()
}

func TestTF(t *testing.T) {
	broadcaster := start(t, "tf_broadcaster")
	start(t, "tf_listener").Expect("is 0.3 m from the origin").Succeeds()
	broadcaster.Interrupt().Succeeds()
}

func TestTimesync(t *testing.T) {
	fusion := start(t, "timesync")
	now := func() std_msgs.Header {
		return std_msgs.Header{Stamp: builtin_interfaces.FromTime(time.Now().Truncate(20 * time.Millisecond))}
	}
	repeat(t, "image", func() *sensor_msgs.Image { return &sensor_msgs.Image{Header: now(), Width: 640} })
	repeat(t, "imu", func() *sensor_msgs.Imu {
		return &sensor_msgs.Imu{Header: now(), AngularVelocity: geometry_msgs.Vector3{Z: 0.5}}
	})
	fusion.Expect("image of width 640 while turning at 0.5 rad/s").Interrupt().Succeeds()
}

func TestTimerFollowsSimulatedTime(t *testing.T) {
	timer := start(t, "timer", "--ros-args", "-p", "use_sim_time:=true")
	var now rosgraph_msgs.Clock
	repeat(t, "/clock", func() *rosgraph_msgs.Clock { now.Clock.Sec++; return &now })
	timer.Expect("it is 1970-01-01 0").Interrupt().Succeeds()
}

func TestLogging(t *testing.T) {
	battery := start(t, "logging", "--ros-args", "--log-level", "warn").Expect("[WARN]", "[battery]: voltage is low")
	assert.Contains(t, receive[rcl_interfaces.Log](t, "/rosout").Msg, "voltage is low")
	assert.NotContains(t, battery.Interrupt().Succeeds().Output(), "measuring")
}

func TestQoSEvents(t *testing.T) {
	watchdog := start(t, "qos_events")
	qos := rmw.DefaultQoS()
	qos.Deadline = 200 * time.Millisecond
	publisher, err := rmw.NewPublisher[geometry_msgs.Twist](probe(t), "cmd_vel", rmw.WithQoS(qos))
	require.NoError(t, err)
	require.NoError(t, publisher.WaitSubscribers(program.Context(t), 1))
	require.NoError(t, publisher.Publish(t.Context(), &geometry_msgs.Twist{Linear: geometry_msgs.Vector3{X: 1}}))
	watchdog.Expect("driving at 1", "no command in time")

	repeat(t, "cmd_vel", geometry_msgs.NewTwist)
	watchdog.Expect("does not promise enough").Interrupt().Succeeds()
}

func TestDynamic(t *testing.T) {
	printer := start(t, "dynamic", "color")
	repeat(t, "color", func() *std_msgs.ColorRGBA { return &std_msgs.ColorRGBA{G: 0.5} })
	printer.Expect("r: 0.0\ng: 0.5\nb: 0.0\na: 0.0\n---").Interrupt().Succeeds()
}

func TestDeadMan(t *testing.T) {
	deadMan := start(t, "testing")
	assert.Zero(t, *receive[geometry_msgs.Twist](t, "wheels"))
	deadMan.Interrupt().Succeeds()
}
