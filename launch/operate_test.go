//go:build unix

package launch_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/launch"
	"github.com/gyre-ros/gyre/test/peers"
)

// operator asks a launch through its socket.
type operator struct {
	*launch.System
	t   *testing.T
	out *screen
}

func operate(t *testing.T, file string, opts ...launch.Option) operator {
	system, out := start(t, file, append(opts, launch.WithControl(t.Name()))...)
	return operator{system, t, out}
}

// client returns nil once the launch has ended.
func (o operator) client() *launchctl.Client {
	found, _ := launchctl.Find(o.t.Context(), launchctl.Folder()) // those of other tests may be ending
	if i := slices.IndexFunc(found, func(c *launchctl.Client) bool { return c.LogDir == o.LogDir() }); i >= 0 {
		return found[i]
	}
	return nil
}

func (o operator) reach() (c *launchctl.Client) {
	require.Eventually(o.t, func() bool {
		c = o.client()
		return c != nil
	}, patience, 10*time.Millisecond)
	return c
}

func (o operator) do(verb launchctl.Verb, process string) error {
	return o.reach().Control(patiently(o.t), verb, process)
}

// await waits until the process with a number is in a state.
func (o operator) await(number int, state launchctl.State) (p launchctl.Process) {
	o.t.Helper()
	require.Eventually(o.t, func() bool {
		p = o.reach().Processes[number-1]
		return p.State == state
	}, patience, 10*time.Millisecond, "process %d is never %s", number, state)
	return p
}

func TestTheStatusTellsWhatEachProcessDoes(t *testing.T) {
	o := operate(t, rosLaunch(t, 30, `
		<executable cmd="cat"/>
		<executable cmd="true"/>
		<executable cmd="sh -c 'exit 4'"/>
		<executable cmd="false" respawn="true" respawn_delay="1000"/>
		<timer period="0"><executable cmd="cat"><wait_for topic="scan" timeout="1000"/></executable></timer>
		<timer period="1000"><executable cmd="cat"/></timer>`))
	assert.Equal(t, pidOf(t, o.out, "cat-1"), o.await(1, launchctl.Running).PID)
	assert.Zero(t, o.await(2, launchctl.Ended).PID)
	assert.Equal(t, "ended with status 4", o.await(3, launchctl.Failed).Detail)
	assert.Equal(t, "ended with status 1; the pause is 16m40s", o.await(4, launchctl.Respawning).Detail)
	o.await(6, launchctl.Scheduled)
	assert.Equal(t, "for the topic /scan", o.await(5, launchctl.Waiting).Detail)

	assert.EqualError(t, o.do(launchctl.Start, "cat-6"), "the launch has not come to cat-6 yet")
	assert.EqualError(t, o.do(launchctl.Stop, "cat-9"), `the launch has no process "cat-9"`)
	for _, number := range []int{4, 5} {
		require.NoError(t, o.do(launchctl.Stop, o.reach().Processes[number-1].Name))
		o.await(number, launchctl.Stopped)
	}
	require.NoError(t, o.Close())
	assert.Nil(t, o.client())
}

func TestAStoppedProcessStaysStoppedAndKeepsTheLaunchGoing(t *testing.T) {
	t.Parallel()
	program := linkToShell(t)
	o := operate(t, xml(t, `<executable cmd="`+program+`" respawn="true" respawn_max_retries="0" on_exit="shutdown" sigterm_timeout="0.1"/>`))
	first := o.await(1, launchctl.Running)
	require.NoError(t, o.do(launchctl.Start, "sh-1"))
	assert.Equal(t, first.PID, o.await(1, launchctl.Running).PID, "it was running already")
	for range 2 {
		require.NoError(t, o.do(launchctl.Stop, "sh-1"))
		assert.Equal(t, launchctl.Stopped, o.reach().Processes[0].State)
	}
	assert.ErrorIs(t, syscall.Kill(first.PID, 0), syscall.ESRCH)

	require.NoError(t, os.Remove(program))
	require.ErrorContains(t, o.do(launchctl.Start, "sh-1"), "cannot start sh-1")
	require.NoError(t, os.Symlink("/bin/sh", program))
	require.NoError(t, o.do(launchctl.Start, "sh-1"))
	require.NoError(t, o.do(launchctl.Restart, "sh-1"))
	last := o.await(1, launchctl.Running)
	assert.Equal(t, 2, last.Restarts)

	require.NoError(t, syscall.Kill(last.PID, syscall.SIGKILL))
	assert.ErrorAs(t, o.Wait(patiently(t)), new(*launch.ExitError), "it is required as before")
}

func TestARestartEndsAStalledProcessAndActivatesTheNext(t *testing.T) {
	o := operate(t, rosLaunch(t, 31, `
		<lifecycle_node PEER name="driver" args="managed fine" autostart="true" autostart_timeout="300" sigterm_timeout="0.05" sigkill_timeout="0.05"/>`))
	require.NoError(t, syscall.Kill(o.await(1, launchctl.Running).PID, syscall.SIGSTOP))
	require.NoError(t, o.do(launchctl.Restart, "peer-1"))
	assert.Equal(t, launchctl.Running, o.reach().Processes[0].State)
	o.out.await(t, 1, "peer-1 ended with signal 9")
	o.out.await(t, 2, "/driver is active")
}

func TestManyRequestsAtOnceLeaveOneOfEachProcess(t *testing.T) {
	t.Parallel()
	const processes = 100
	o := operate(t, xml(t, fmt.Sprintf(`<for name="i" len="%d"><executable cmd="cat" respawn="true"/></for>`, processes)))
	client := o.reach()
	var requests sync.WaitGroup
	for i := range processes {
		for _, verb := range []launchctl.Verb{launchctl.Stop, launchctl.Start, launchctl.Restart} {
			requests.Go(func() { assert.NoError(t, client.Control(patiently(t), verb, fmt.Sprint("cat-", i%10+1))) })
		}
		if i%10 == 9 { // more could overflow the socket's backlog, which is 128 on some systems
			requests.Wait()
		}
	}
	alive := 0
	for _, p := range o.reach().Processes {
		if p.PID != 0 {
			alive++
		}
	}
	require.NoError(t, o.Close())
	before, after, _ := strings.Cut(o.out.String(), "stopping: shutdown")
	assert.Equal(t, alive, strings.Count(before, "] started cat")-strings.Count(before, " ended with "))
	assert.Equal(t, alive, strings.Count(after, " ended with "))
}

func TestALogSpansRestartsAndIsFollowedToTheEnd(t *testing.T) {
	t.Parallel()
	o := operate(t, scripts(t, `<executable cmd="./talk" output="own_log"/>`, "talk", "echo hello; exec cat"))
	followed := new(screen)
	client := o.reach()
	ended := make(chan error, 1)
	go func() {
		ended <- client.Log(patiently(t), "sh-1", 10, true, func(l launchctl.Line) { fmt.Fprintf(followed, "%s: %s\n", l.Source, l.Message) })
	}()
	followed.await(t, 1, "stdout: hello")
	require.NoError(t, o.do(launchctl.Restart, "sh-1"))
	followed.await(t, 2, "stdout: hello")
	require.NoError(t, o.Close())
	require.NoError(t, <-ended)
	assert.Regexp(t, `^launch: started sh-1 .*
stdout: hello
launch: a request has come to restart sh-1
launch: sh-1 ended with signal 2.*
launch: started sh-1 .*
stdout: hello
launch: sh-1 ended with signal 2.*
$`, followed.String())
}

func TestOnlyAFileThatAsksForItBacksOff(t *testing.T) {
	t.Parallel()
	const failing = `<executable cmd="false" respawn="true" respawn_delay="0.6" respawn_max_retries="2"`
	out, err := run(t, xml(t, failing+`/>`+failing+` respawn_max_delay="1.1"/><let name="respawn_max_delay" value="9"/>`+failing+`/>`))
	require.NoError(t, err)
	assert.NotContains(t, out, "false-1 keeps failing")
	assert.Contains(t, out, "false-2 keeps failing, so it is restarted only after 1.1s")
	assert.Contains(t, out, "false-3 keeps failing, so it is restarted only after 1.2s")
}

func TestLogsStayWithinTheirLimits(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	file := xml(t, `<executable cmd="seq 20000" output="own_log"/>`)
	for range 3 {
		_, err := run(t, file, launch.WithEnv("ROS_LOG_DIR", root), launch.WithLogLimits(launch.LogLimits{FileSize: 6000, Files: 3, Runs: 2}))
		require.NoError(t, err)
	}
	logs, err := filepath.Glob(filepath.Join(root, "*", "seq-1-stdout.log*"))
	require.NoError(t, err)
	require.Len(t, logs, 2*3)
	var kept []string
	for _, log := range slices.Backward(logs[:3]) {
		content, err := os.ReadFile(log)
		require.NoError(t, err)
		assert.LessOrEqual(t, len(content), 6000)
		kept = append(kept, strings.Fields(string(content))...)
	}
	require.Greater(t, len(kept), 2000)
	for i, line := range kept {
		require.Equal(t, fmt.Sprint(20001-len(kept)+i), line)
	}
}

func TestAWatchdogThatCannotWorkIsRefused(t *testing.T) {
	t.Parallel()
	for attributes, want := range map[string]string{
		`topic="scan"`:                                 `"timeout"`,
		`topic="scan" timeout="0"`:                     "must be more than 0",
		`topic="scan" timeout="1" startup_timeout="0"`: "must be more than 0",
		`topic="a b" timeout="1"`:                      `"/a b"`,
	} {
		_, err := load(t, xml(t, `<executable cmd="cat"><watchdog `+attributes+`/></executable>`))
		assert.ErrorContains(t, err, want, attributes)
	}
}

func TestAProcessThatNeverPublishesUsesUpItsRetries(t *testing.T) {
	out, err := run(t, rosLaunch(t, 32, `
		<executable cmd="cat" respawn="true" respawn_max_retries="1" on_exit="shutdown">
			<watchdog topic="scan" timeout="0.1" startup_timeout="0.2"/>
		</executable>`))
	assert.ErrorAs(t, err, new(*launch.ExitError))
	assert.Equal(t, 2, strings.Count(out, "cat-1 is being stopped, because it has published nothing on /scan for 200ms"))
}

// scraper returns a function that waits until a launch's metrics match all patterns, each a whole line, and returns them.
func scraper(t *testing.T, out *screen) func(patterns ...string) string {
	out.await(t, 1, "/metrics\n")
	url := regexp.MustCompile(`http://127\.0\.0\.1:\d+/metrics`).FindString(out.String())
	return func(patterns ...string) (page string) {
		t.Helper()
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
			require.NoError(c, err)
			response, err := http.DefaultClient.Do(request)
			require.NoError(c, err)
			defer response.Body.Close()
			body, err := io.ReadAll(response.Body)
			require.NoError(c, err)
			page = string(body)
			for _, pattern := range patterns {
				require.Regexp(c, "(?m)^"+pattern+"$", page)
			}
		}, patience, 50*time.Millisecond)
		return page
	}
}

// stallAndReturn checks that a watchdog restarts a node that stalls, and that the metrics tell of it.
func stallAndReturn(t *testing.T, domain int, opts func() []launch.Option) {
	file := rosLaunch(t, domain, `
		<node PEER name="heart" namespace="/ns" args="beat" sigterm_timeout="0.05" sigkill_timeout="0.05">
			<watchdog topic="beat" timeout="2" startup_timeout="300"/>
		</node>`)
	o := operate(t, file, append(opts(), launch.WithMetrics("0", nil))...)
	scrape := scraper(t, o.out)
	messages := func() (count int) {
		_, rest, _ := strings.Cut(scrape(`gyre_topic_subscriptions{topic="/ns/beat"} 0`), `gyre_topic_messages_total{topic="/ns/beat"} `)
		_, _ = fmt.Sscan(rest, &count) // without a number, there have been none
		return count
	}
	for range 2 { // the second time, the dead process may still be in the graph
		before := messages()
		require.Eventually(t, func() bool { return messages() > before+100 }, patience, 100*time.Millisecond)
		stalled := o.await(1, launchctl.Running)
		require.NoError(t, syscall.Kill(stalled.PID, syscall.SIGSTOP))
		o.out.await(t, stalled.Silences+1, "peer-1 is being stopped, because it has published nothing on /ns/beat for 2s")
		o.out.await(t, stalled.Restarts+2, "] started peer-1")
	}
	scrape(`gyre_process_silences_total{process="peer-1"} [1-9]\d*`, `gyre_process_up{process="peer-1"} 1`,
		`gyre_topic_silence_seconds{topic="/ns/beat"} 0(\.\d+)?`)
}

func TestAWatchdogRestartsANodeThatStalls(t *testing.T) {
	t.Parallel()
	t.Run("DDS", func(t *testing.T) {
		stallAndReturn(t, 33, func() []launch.Option { return nil })
	})
	t.Run("DDS Security", func(t *testing.T) {
		stallAndReturn(t, 34, func() []launch.Option { return []launch.Option{launch.WithSecurity(t.TempDir())} })
	})
	t.Run("Zenoh", func(t *testing.T) {
		stallAndReturn(t, 35, func() []launch.Option {
			router := fmt.Sprintf("connect/endpoints=[%q]", peers.StartRouter(t).Endpoint())
			return []launch.Option{launch.WithEnv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"), launch.WithEnv("ZENOH_CONFIG_OVERRIDE", router)}
		})
	})
}

func TestMetricsTellOfProcessesNodesAndTopics(t *testing.T) {
	o := operate(t, rosLaunch(t, 36, `
		<node PEER name="heart" namespace="/" args="beat"/>
		<node PEER name="heart" namespace="/unmeasured" args="beat"/>
		<executable cmd="false" name="a&quot;b\\"/>`),
		launch.WithMetrics("0", func(topic string) bool { return topic == "/beat" }))
	scrape := scraper(t, o.out)
	page := scrape(`gyre_launch_ready 1`, `gyre_process_up{process="peer-1"} 1`, `gyre_process_state{process="a\\"b\\\\-3",state="failed"} 1`,
		`gyre_node_up{node="/heart"} 1`, `gyre_node_up{node="/unmeasured/heart"} 1`, `gyre_node_log_messages_total{logger="heart",level="warn"} 1`,
		`gyre_topic_publishers{topic="/beat"} 1`, `gyre_topic_bytes_total{topic="/beat"} [1-9]\d*`)
	assert.NotContains(t, page, "/unmeasured/beat")
	assert.NotContains(t, page, "_gyre_")
	peers.CheckMetrics(t, page)

	require.NoError(t, o.do(launchctl.Stop, "peer-1"))
	scrape(`gyre_process_up{process="peer-1"} 0`, `gyre_node_up{node="/heart"} 0`)
	require.NoError(t, o.do(launchctl.Start, "peer-1"))
	scrape(`gyre_process_restarts_total{process="peer-1"} 1`, `gyre_node_up{node="/heart"} 1`)

	taken := regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(o.out.String())
	out, err := run(t, xml(t, `<executable cmd="cat"/>`), launch.WithMetrics(taken, nil))
	require.ErrorIs(t, err, syscall.EADDRINUSE)
	assert.Empty(t, out, "nothing starts")
}
