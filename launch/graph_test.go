//go:build unix

package launch_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/test/peers"
)

var buildPeer = sync.OnceValues(func() (path string, err error) {
	path = filepath.Join(os.TempDir(), "peer")                                                                                                       // which TestMain has made
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./testdata/peer").CombinedOutput(); err != nil { //nolint:noctx // it outlasts the test that starts it
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
})

// peer returns the path of testdata/peer, which is built once for all tests.
func peer(t *testing.T) string {
	testenv.NeedIsolation(t)
	path, err := buildPeer()
	require.NoError(t, err)
	return path
}

// rosLaunch makes a launch file in which PEER stands for the test's node. Its domain is set by the
// file, so the launcher finds the nodes only if it follows the file.
func rosLaunch(t *testing.T, domain int, actions string, others ...string) string {
	testenv.NeedIsolation(t)
	t.Parallel()
	return xml(t, fmt.Sprintf(`<set_env name="ROS_DOMAIN_ID" value="%d"/>`, domain)+
		strings.ReplaceAll(actions, "PEER", `output="screen" exec="`+peer(t)+`"`), others...)
}

func TestAProcessWaitsForTheGraph(t *testing.T) {
	out, err := run(t, rosLaunch(t, 1, `
		<push_ros_namespace namespace="ns"/>
		<executable cmd="echo all are up" output="screen" on_exit="shutdown">
			<wait_for node="a" timeout="300"/>
			<wait_for topic="/members" timeout="300"/>
			<wait_for service="b/get_state" timeout="300"/>
			<wait_for node="absent" if="false"/>
		</executable>
		<timer period="0.2">
			<node PEER name="a" args="member 1"/>
			<node PEER name="b" args="managed fine"/>
		</timer>`))
	require.NoError(t, err)
	assert.Regexp(t, `(?s)waits for the node /ns/a.*started peer-3.*started echo-1.*all are up`, out)
}

func TestAWaitThatTimesOutFailsTheLaunch(t *testing.T) {
	out, err := run(t, rosLaunch(t, 2, `
		<executable cmd="sleep 1000"/>
		<executable cmd="echo never"><wait_for topic="scan" timeout="0.2"/></executable>`))
	require.ErrorIs(t, err, context.DeadlineExceeded)
	assert.ErrorContains(t, err, "echo-2 was not started: the topic /scan was not up within 200ms")
	assert.Contains(t, out, "sleep-1 ended with signal 2")
	assert.NotContains(t, out, "started echo")
}

func TestALifecycleNodeIsActivatedAfterEachStart(t *testing.T) {
	system, out := start(t, rosLaunch(t, 3, `
		<lifecycle_node PEER name="left_alone" args="managed fine"/>
		<lifecycle_node PEER name="driver" args="managed fine" autostart="true" autostart_timeout="300" respawn="true"/>`))
	out.await(t, 1, "/driver is active")
	require.NoError(t, syscall.Kill(pidOf(t, out, "peer-2"), syscall.SIGKILL))
	out.await(t, 2, "/driver is active")
	names := launcherNodes(t, 3, 2)
	assert.NotEqual(t, names[0], names[1])
	require.NoError(t, system.Close())
	assert.Equal(t, 2, strings.Count(out.String(), "[peer-2] activating"))
	assert.NotContains(t, out.String(), "[peer-1] activating")
}

// launcherNodes waits until a domain has some nodes of launchers, and returns their names.
func launcherNodes(t *testing.T, domain, count int) (names []string) {
	cfg, err := rtps.LoadConfigFrom([]string{fmt.Sprint("ROS_DOMAIN_ID=", domain)})
	require.NoError(t, err)
	observer, err := rmw.NewNode("observer", rmw.WithConfig(cfg), rmw.WithoutProcessArgs(), rmw.Quiet())
	require.NoError(t, err)
	defer observer.Close()
	_, err = observer.WaitGraph(patiently(t), func(graph *rmw.Graph) bool {
		names = nil
		for _, node := range graph.Nodes {
			if strings.HasPrefix(node.Name, "_gyre_launch") {
				names = append(names, node.Name)
			}
		}
		return len(names) >= count
	})
	require.NoError(t, err)
	return names
}

func TestALifecycleComponentIsActivatedAfterEachLoad(t *testing.T) {
	system, out := start(t, rosLaunch(t, 10, `
		<node_container PEER name="box" args="container" respawn="true">
			<composable_lifecycle_node pkg="p" plugin="Managed" name="driver" namespace="ns" autostart="true" autostart_timeout="300"/>
			<composable_lifecycle_node pkg="p" plugin="Managed" name="left_alone"/>
			<composable_node pkg="p" plugin="Plain" name="plain"><param from="$(dirname)/bytes.yaml"/></composable_node>
		</node_container>`, "bytes.yaml", "key: !!binary AQI="))
	out.await(t, 1, "/ns/driver is active")
	out.await(t, 1, "param key: [1 2]")
	assert.Regexp(t, `(?s)loaded /plain.*loaded /ns/driver.*loaded /left_alone`, out.String())
	require.NoError(t, syscall.Kill(pidOf(t, out, "peer-1"), syscall.SIGKILL))
	out.await(t, 2, "/ns/driver is active")
	require.NoError(t, system.Close())
	assert.Equal(t, 2, strings.Count(out.String(), "] activating"))
}

func TestALifecycleComponentThatRefusesFailsTheLaunch(t *testing.T) {
	_, _, err := try(t, rosLaunch(t, 11, `<node PEER name="box" args="container"/>
		<load_composable_node target="box">
			<composable_lifecycle_node pkg="p" plugin="Broken" name="driver" autostart="true" autostart_timeout="300"/>
		</load_composable_node>`))
	assert.ErrorContains(t, err, "cannot activate /driver")
}

func TestALifecycleNodeThatRefusesFailsTheLaunch(t *testing.T) {
	_, _, err := try(t, rosLaunch(t, 4, `<lifecycle_node PEER name="driver" args="managed broken" autostart="true" autostart_timeout="300"/>`))
	assert.ErrorContains(t, err, "cannot activate /driver")
	assert.ErrorContains(t, err, "configure")
}

func TestComponentsAreLoadedAfterEachStart(t *testing.T) {
	system, out := start(t, rosLaunch(t, 5, `
		<load_composable_node target="box">
			<composable_node pkg="p" plugin="Missing" name="missing"/>
			<composable_node pkg="p" plugin="Early" name="early"/>
		</load_composable_node>
		<node_container PEER name="box" args="container" respawn="true">
			<composable_node pkg="p" plugin="Own" name="own"/>
		</node_container>`))
	out.await(t, 2, "[launch] loaded")
	require.NoError(t, syscall.Kill(pidOf(t, out, "peer-1"), syscall.SIGKILL))
	out.await(t, 2, "loaded /early into /box")
	out.await(t, 2, "loaded /own into /box")
	assert.EqualError(t, system.Close(), "cannot load Missing into /box: no such plugin")
}

func TestStartCanBeGivenUpWhileAContainerIsAwaited(t *testing.T) {
	file := rosLaunch(t, 6, `<load_composable_node target="/elsewhere"><composable_node pkg="p" plugin="P"/></load_composable_node>`)
	plan, err := load(t, file, launch.WithOutput(t.Output()))
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err = plan.Start(ctx)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}

func TestAROSTimerFollowsSimulatedTime(t *testing.T) {
	out, err := run(t, rosLaunch(t, 7, `
		<set_use_sim_time value="true"/>
		<ros_timer period="86400"><shutdown reason="a day has passed"/></ros_timer>
		<node PEER args="clock"/>`))
	require.NoError(t, err)
	assert.Contains(t, out, "stopping: a day has passed")
}

func TestFiftyNodesFindEachOtherAndStop(t *testing.T) {
	system, out := start(t, rosLaunch(t, 8, `<for name="i" len="50"><node PEER name="member$(index i)" args="member 50"/></for>`))
	began := time.Now()
	out.await(t, 50, "] found 50")
	found := time.Now()
	require.NoError(t, system.Close())
	assert.Equal(t, 50, strings.Count(out.String(), "ended with status 0"))
	assert.NotContains(t, out.String(), "[launch] warning")
	t.Logf("all had found each other %v after the last had started, and stopped in %v", found.Sub(began), time.Since(found))
}

func TestTheChatterExample(t *testing.T) {
	testenv.NeedIsolation(t)
	t.Parallel()
	out, err := run(t, filepath.Join(testenv.Root(t), "examples", "chatter.launch.yaml"), launch.WithArg("count", "2"))
	require.NoError(t, err)
	assert.GreaterOrEqual(t, strings.Count(out, "I heard: Hello World"), 2)
	assert.Contains(t, out, "talker-1 ended with status 0")
}

func TestGoNodesAndCycloneDDSExchangeData(t *testing.T) {
	testenv.Long(t)
	cyclone, err := peers.Cyclone.Build()
	if err != nil {
		testenv.Missing(t, err.Error())
	}
	// The Go node calls Cyclone's /add_two_ints, so data goes both ways.
	out, err := run(t, rosLaunch(t, 9, `
		<executable cmd="$(var cyclone) serve -domain=9" output="screen"/>
		<node PEER args="caller" on_exit="shutdown">
			<param name="a" value="41"/>
			<wait_for service="add_two_ints" timeout="300"/>
		</node>`), launch.WithArg("cyclone", cyclone))
	require.NoError(t, err)
	assert.Contains(t, out, "[peer-2] the sum is 42")
}
