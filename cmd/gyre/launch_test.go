//go:build linux

package main

import (
	"encoding/json"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
)

func writeLaunchFile(t *testing.T, actions string) string {
	path := filepath.Join(t.TempDir(), "test.launch.xml")
	require.NoError(t, os.WriteFile(path, []byte("<launch>"+actions+"</launch>"), 0o644))
	return path
}

func startLaunch(t *testing.T, actions string) *process {
	return prepare(t, []string{"ROS_LOG_DIR=" + t.TempDir()}, "launch", writeLaunchFile(t, actions)).start()
}

func awaitLaunchOutput(t *testing.T, p *process, text string) {
	require.Eventually(t, func() bool { return strings.Contains(p.stdout.String(), text) }, patience, 10*time.Millisecond, text)
}

func TestLaunchStopsInOrderOnEachSignal(t *testing.T) {
	t.Parallel()
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT} {
		if sig == syscall.SIGHUP && signal.Ignored(sig) {
			continue // under nohup
		}
		p := startLaunch(t, `<executable cmd="sleep 1000" sigterm_timeout="1000"/>`)
		awaitLaunchOutput(t, p, "started sleep-1")
		require.NoError(t, p.cmd.Process.Signal(sig))
		got := p.wait()
		assert.Zero(t, got.status, sig)
		assert.Contains(t, got.stdout, "sleep-1 ended with signal 2", sig)
	}
}

func TestNothingOutlivesAKilledLauncher(t *testing.T) {
	t.Parallel()
	p := startLaunch(t, `<executable output="screen" cmd="sh -c 'trap &quot;&quot; INT TERM; setsid sleep 1000 &amp; echo pids $$ $!; wait'"/>`)
	awaitLaunchOutput(t, p, "] pids")
	require.NoError(t, p.cmd.Process.Kill())
	for _, pid := range regexp.MustCompile(`pids (\d+) (\d+)`).FindStringSubmatch(p.stdout.String())[1:] {
		assert.Eventually(t, func() bool {
			_, err := os.Stat("/proc/" + pid)
			return err != nil
		}, patience, 10*time.Millisecond)
	}
}

func TestLaunchExitsAsItsRequiredProcessDid(t *testing.T) {
	t.Parallel()
	got := startLaunch(t, `<executable cmd="sh -c 'exit 7'" on_exit="shutdown"/>`).wait()
	assert.Equal(t, 7, got.status)
	assert.Contains(t, got.stderr, "the required process sh-1 failed with status 7")

	got = startLaunch(t, `<executable cmd="echo"/><executable cmd="no-such-program"/>`).wait()
	assert.Equal(t, cli.StatusFailed, got.status)
	assert.Empty(t, got.stdout, "nothing starts")
}

func TestLaunchBeforeRunning(t *testing.T) {
	t.Parallel()
	good := writeLaunchFile(t, `<arg name="word" default="a" description="What to say"/><executable cmd="echo $(var word)"/>`)
	assert.Equal(t, result{stdout: good + ": ok\n"}, gyre(t, "launch", "--check", good))
	assert.Equal(t, cli.StatusFailed, gyre(t, "launch", "--check", good, writeLaunchFile(t, "<ndoe/>")).status)
	assert.Equal(t, result{stdout: "word (default: \"a\")\n    What to say\n"}, gyre(t, "launch", good, "--show-args"))
	assert.Equal(t, cli.StatusUsage, gyre(t, "launch", good, "word=b").status)

	var plan struct{ Processes []struct{ Command []string } }
	require.NoError(t, json.Unmarshal([]byte(gyre(t, "launch", "--dry-run", "--json", good, "word:=b:=c d").stdout), &plan))
	assert.Equal(t, []string{"echo", "b:=c d"}, plan.Processes[0].Command)

	installed := prepare(t, []string{"AMENT_PREFIX_PATH=../../launch/testdata/install"}, "launch", "-s", "demo", "child.launch.xml")
	got := installed.start().wait()
	assert.Contains(t, got.stdout, "id (required)", got.stderr)
}

func TestLaunchPlacesItsNodes(t *testing.T) {
	t.Parallel()
	file := writeLaunchFile(t, `<executable output="screen" cmd="sh -c 'echo in $ROS_DOMAIN_ID'"/>`)
	env := []string{"ROS_LOG_DIR=" + t.TempDir(), "ROS_DOMAIN_ID=1"}
	assert.Contains(t, prepare(t, env, "launch", "--domain", "7", file).start().wait().stdout, "] in 7\n")
	assert.Contains(t, prepare(t, append(env, "GYRE_CONFIG=domain: 2"), "launch", "--domain", "7", file).start().wait().stderr, "fix the domain at 2")

	got := gyre(t, "launch", "--dry-run", "--namespace", "r1", "--remap", "a:=b", writeLaunchFile(t, `<node exec="/bin/true" name="n"/>`))
	assert.Regexp(t, `__ns:=/r1.*a:=b`, got.stdout, got.stderr)
}
