// Package examples runs the programs in examples/ as processes, on a network of their own.
package examples

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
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
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/test/peers"
	"github.com/gyre-ros/gyre/typesupport"
)

// testsAtOnce is above the number of cores, since these tests wait most of the time.
const testsAtOnce = "4"

func TestMain(m *testing.M) {
	peers.FetchModules()
	testenv.Isolate()
	if err := flag.Set("test.parallel", testsAtOnce); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// build returns the path of an example's program.
func build(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), filepath.Base(name))
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "./examples/"+name)
	build.Dir = testenv.Root(t)
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return path
}

// system is one test's ROS domain, which lets the tests run in parallel.
type system struct {
	*testing.T
	domain int
}

var lastDomain atomic.Int32

func newSystem(t *testing.T) system {
	const domains = 100
	testenv.NeedIsolation(t)
	t.Parallel()
	return system{t, int(lastDomain.Add(1)) % domains}
}

func (s system) domainVariable() string { return fmt.Sprint("ROS_DOMAIN_ID=", s.domain) }

// start builds an example and starts it.
func (s system) start(name string, args ...string) *program.Program {
	s.Helper()
	return program.Start(s.T, "env", append([]string{s.domainVariable(), build(s.T, name)}, args...)...)
}

func (s system) probe() *rmw.Node {
	config := rtps.DefaultConfig()
	config.Domain = s.domain
	node, err := rmw.NewNode("probe", rmw.WithConfig(config))
	require.NoError(s, err)
	s.Cleanup(func() { assert.NoError(s, node.Close()) })
	return node
}

// repeat publishes messages until the test ends.
func repeat[T any, P typesupport.Pointer[T]](s system, topic string, message func() *T, opts ...rmw.Option) {
	node := s.probe()
	publisher, err := rmw.NewPublisher[T, P](node, topic, opts...)
	require.NoError(s, err)
	_, err = rmw.NewTimer(node, 20*time.Millisecond, func() { _ = publisher.Publish(s.Context(), message()) })
	require.NoError(s, err)
}

func receive[T any, P typesupport.Pointer[T]](s system, topic string) *T {
	receiver, err := rmw.NewReceiver[T, P](s.probe(), topic)
	require.NoError(s, err)
	message, _, err := receiver.Next(program.Context(s.T))
	require.NoError(s, err)
	return message
}

func TestServicesSeenInTheGraph(t *testing.T) {
	s := newSystem(t)
	watcher := s.start("graph")
	client := s.start("service_client")
	server := s.start("service_server")
	client.Expect("41 + 1 = 42").Succeeds()
	watcher.Expect(`node "/add_two_ints_server" came`, `of "/add_two_ints", type "example_interfaces/srv/AddTwoInts"`)
	server.Interrupt().Succeeds()
	watcher.Expect(`node "/add_two_ints_server" went`).Interrupt().Succeeds()
}

func TestActions(t *testing.T) {
	s := newSystem(t)
	server := s.start("action_server")
	s.start("action_client").Expect("so far: [0 1 1]", "result: [0 1 1 2 3 5 8 13 21 34 55]").Succeeds()
	server.Interrupt().Succeeds()
}

func TestParameters(t *testing.T) {
	s := newSystem(t)
	driver := s.start("parameters", "--ros-args", "-p", "max_speed:=1", "-p", "pid.p:=2.5").Expect("max_speed is 1, pid is {P:2.5 I:0}")
	client, err := rmw.NewParamClient(s.probe(), "/driver")
	require.NoError(t, err)
	require.ErrorIs(t, client.Set(program.Context(t), rmw.Named("max_speed", 3.0)), rmw.ErrParamRejected)
	require.NoError(t, client.Set(program.Context(t), rmw.Named("max_speed", 0.8), rmw.Named("pid.i", 0.1)))
	driver.Expect("max_speed is now 0.8", "pid is now {P:2.5 I:0.1}").Interrupt().Succeeds()
}

func TestLifecycle(t *testing.T) {
	s := newSystem(t)
	beacon := s.start("lifecycle")
	client, err := lifecycle.NewClient(s.probe(), "/beacon")
	require.NoError(t, err)
	require.NoError(t, client.Reach(program.Context(t), lifecycle.Active))
	assert.Equal(t, "here", receive[std_msgs.String](s, "beacon").Data)
	beacon.Expect("opening the device").Interrupt().Expect("shutting down").Succeeds()
}

func TestTF(t *testing.T) {
	s := newSystem(t)
	broadcaster := s.start("tf_broadcaster")
	s.start("tf_listener").Expect("is 0.3 m from the origin").Succeeds()
	broadcaster.Interrupt().Succeeds()
}

func TestTimesync(t *testing.T) {
	s := newSystem(t)
	fusion := s.start("timesync")
	now := func() std_msgs.Header {
		return std_msgs.Header{Stamp: builtin_interfaces.FromTime(time.Now().Truncate(20 * time.Millisecond))}
	}
	repeat(s, "image", func() *sensor_msgs.Image { return &sensor_msgs.Image{Header: now(), Width: 640} })
	repeat(s, "imu", func() *sensor_msgs.Imu {
		return &sensor_msgs.Imu{Header: now(), AngularVelocity: geometry_msgs.Vector3{Z: 0.5}}
	})
	fusion.Expect("image of width 640 while turning at 0.5 rad/s").Interrupt().Succeeds()
}

func TestTimerFollowsSimulatedTime(t *testing.T) {
	s := newSystem(t)
	timer := s.start("timer", "--ros-args", "-p", "use_sim_time:=true")
	var now rosgraph_msgs.Clock
	repeat(s, "/clock", func() *rosgraph_msgs.Clock { now.Clock.Sec++; return &now })
	timer.Expect("it is 1970-01-01 0").Interrupt().Succeeds()
}

func TestLogging(t *testing.T) {
	s := newSystem(t)
	battery := s.start("logging", "--ros-args", "--log-level", "warn").Expect("[WARN]", "[battery]: voltage is low")
	assert.Contains(t, receive[rcl_interfaces.Log](s, "/rosout").Msg, "voltage is low")
	assert.NotContains(t, battery.Interrupt().Succeeds().Output(), "measuring")
}

func TestQoSEvents(t *testing.T) {
	s := newSystem(t)
	watchdog := s.start("qos_events")
	qos := rmw.DefaultQoS()
	qos.Deadline = 200 * time.Millisecond
	publisher, err := rmw.NewPublisher[geometry_msgs.Twist](s.probe(), "cmd_vel", rmw.WithQoS(qos))
	require.NoError(t, err)
	require.NoError(t, publisher.WaitSubscribers(program.Context(t), 1))
	require.NoError(t, publisher.Publish(t.Context(), &geometry_msgs.Twist{Linear: geometry_msgs.Vector3{X: 1}}))
	watchdog.Expect("driving at 1", "no command in time")

	repeat(s, "cmd_vel", geometry_msgs.NewTwist)
	watchdog.Expect("does not promise enough").Interrupt().Succeeds()
}

func TestDynamic(t *testing.T) {
	s := newSystem(t)
	printer := s.start("dynamic", "color")
	repeat(s, "color", func() *std_msgs.ColorRGBA { return &std_msgs.ColorRGBA{G: 0.5} })
	printer.Expect("r: 0.0\ng: 0.5\nb: 0.0\na: 0.0\n---").Interrupt().Succeeds()
}

func TestDeadMan(t *testing.T) {
	s := newSystem(t)
	deadMan := s.start("testing")
	assert.Zero(t, *receive[geometry_msgs.Twist](s, "wheels"))
	deadMan.Interrupt().Succeeds()
}
