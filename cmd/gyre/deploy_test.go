//go:build linux

package main

import (
	"debug/elf"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/launchctl"
	"github.com/gyre-ros/gyre/internal/testenv"
)

// socketFolder returns a new folder whose path, unlike that of t.TempDir, leaves room for a socket's.
func socketFolder(t *testing.T) string {
	dir := clitest.Must(os.MkdirTemp("", "gyre")) //nolint:usetesting // see above
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	return dir
}

func TestProcessOperatesTheLaunchesOfItsUser(t *testing.T) {
	t.Parallel()
	env := []string{"TMPDIR=" + socketFolder(t), "ROS_LOG_DIR=" + t.TempDir()}
	ask := func(line string) result { return prepare(t, env, clitest.Words("process "+line)...).start().wait() }
	assert.Contains(t, ask("status").stderr, "this user has no launch running")

	file := writeLaunchFile(t, `<node exec="sh" args="-c 'printf &quot;hi\\\\033[2J\\\\n&quot;; exec cat'" name="driver" namespace="/left" output="screen"/>
		<executable cmd="cat"/><executable cmd="cat"/>`)
	for _, args := range [][]string{{"launch", file}, {"launch", "--name", "second", file}} {
		launcher := prepare(t, env, args...).start()
		awaitLaunchOutput(t, launcher, "started cat-3")
		awaitLaunchOutput(t, launcher, "] hi")
		defer launcher.interrupt()
	}
	for line, want := range map[string]string{
		"stop sh-1":              "choose with --launch",
		"stop cat --launch test": `"cat" could be any of cat-2, cat-3`,
		"log /left/drivr":        `did you mean "/left/driver"?`,
		"status --launch third":  `there is no launch "third", only test (pid `,
	} {
		got := ask(line)
		assert.Equal(t, cli.StatusFailed, got.status, line)
		assert.Contains(t, got.stderr, want)
	}
	assert.Regexp(t, `\[launch\] started sh-1 .*\n[\d :.-]+ hi\\x1b\[2J\n$`, ask("log /left/driver --launch test").stdout)
	assert.Equal(t, result{stdout: "sh-1 is up again\n"}, ask("restart left/driver --launch test"))
	assert.Equal(t, result{stdout: "cat-3 is stopped\n"}, ask("stop cat-3 --launch test"))
	assert.Regexp(t, `^test \(pid \d+\) is running.*\nPROCESS .*\nsh-1 +/left/driver +\d+ +\S+ +1 .* running\ncat-2 .* running\ncat-3 .* stopped\n\nsecond `, ask("status").stdout)
	assert.Equal(t, result{stdout: "cat-3 is up\n"}, ask("start cat-3 --launch test"))

	all := clitest.JSONLines[launchctl.Status](t, ask("status --json").stdout)
	require.Len(t, all, 2)
	assert.Equal(t, 1, all[0].Processes[2].Restarts)
	assert.Zero(t, all[1].Processes[2].Restarts)
	assert.Positive(t, all[1].Processes[2].Usage.Threads)
}

func TestLaunchRefusesFlagsThatCannotWork(t *testing.T) {
	t.Parallel()
	file := writeLaunchFile(t, "")
	for flags, want := range map[string]string{
		"--log-size NaN":               "--log-size must be from 0",
		"--log-files 0":                "--log-files must be from 1",
		"--metrics-topics a":           "needs --metrics",
		"--metrics --metrics-topics (": "missing closing )",
		"--bundle-user a":              "need --bundle",
	} {
		got := gyre(t, append([]string{"launch", file}, strings.Fields(flags)...)...)
		assert.Equal(t, cli.StatusUsage, got.status, flags)
		assert.Contains(t, got.stderr, want)
	}
}

// bundle runs gyre launch without the time limit of a prepared command, which compiling could use up.
func bundle(t *testing.T, env []string, args ...string) {
	cmd := exec.CommandContext(t.Context(), clitest.Must(os.Executable()), append([]string{"launch"}, args...)...)
	cmd.Env = append(append(os.Environ(), asCommand+"=1"), env...)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", output)
}

// awaitNotice returns what a service next tells its manager.
func awaitNotice(t *testing.T, manager *net.UnixConn) string {
	require.NoError(t, manager.SetReadDeadline(time.Now().Add(patience)))
	notice := make([]byte, 100)
	n, err := manager.Read(notice)
	require.NoError(t, err)
	return string(notice[:n])
}

func TestABundleRunsFromAnEmptyFolderWithAnEmptyPath(t *testing.T) {
	y := newSystem(t)
	made, dir := t.TempDir(), filepath.Join(t.TempDir(), "robot")
	bundle(t, nil, "--bundle", made, "--bundle-user", "daemon", "--domain", fmt.Sprint(y.domain), "--metrics=0",
		filepath.Join(testenv.Root(t), "examples", "chatter.launch.yaml"), "count:=0")
	require.NoError(t, os.Rename(made, dir))

	sockets := socketFolder(t)
	manager := clitest.Must(net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(sockets, "notify")}))
	defer manager.Close()
	onRobot := func(args ...string) *process {
		p := prepare(t, nil, args...)
		p.cmd.Path = filepath.Join(dir, "gyre")
		p.cmd.Dir = t.TempDir()
		p.cmd.Env = []string{asCommand + "=1", "PATH=", "TMPDIR=" + sockets, "ROS_LOG_DIR=" + t.TempDir(), "NOTIFY_SOCKET=" + manager.LocalAddr().String()}
		return p.start()
	}
	service := onRobot("launch", dir)
	require.Equal(t, "READY=1", awaitNotice(t, manager))
	status := clitest.JSONLines[launchctl.Status](t, onRobot("process", "status", "--json").wait().stdout)
	require.Len(t, status, 1)
	assert.Equal(t, "chatter", status[0].Name)
	for _, p := range status[0].Processes {
		assert.Equal(t, filepath.Join(dir, "bin"), filepath.Dir(clitest.Must(os.Readlink(fmt.Sprintf("/proc/%d/exe", p.PID)))))
		env := string(clitest.Must(os.ReadFile(fmt.Sprintf("/proc/%d/environ", p.PID))))
		assert.Contains(t, env, fmt.Sprintf("ROS_DOMAIN_ID=%d\x00", y.domain))
		assert.NotContains(t, env, "NOTIFY_SOCKET")
	}
	awaitLaunchOutput(t, service, "the metrics are at http://127.0.0.1:")
	awaitLaunchOutput(t, service, "I heard: Hello World")
	require.NoError(t, service.cmd.Process.Signal(syscall.SIGTERM))
	assert.Equal(t, "STOPPING=1", awaitNotice(t, manager))
	got := service.wait()
	assert.Zero(t, got.status, got.stderr)
	assert.Equal(t, 2, strings.Count(got.stdout, "ended with status 0"))

	unit := filepath.Join(dir, "chatter.service")
	assert.Contains(t, string(clitest.Must(os.ReadFile(unit))), "\nUser=daemon\n")
	verify := exec.CommandContext(t.Context(), testenv.Tool(t, "systemd-analyze", "systemd"), "verify", unit)
	output, err := verify.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.NotContains(t, string(output), "chatter.service")
}

func TestABundleForAnotherPlatformGetsAGyreOfItsOwn(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	// The real source would take minutes to compile.
	source := clitest.TempTree(t, map[string]string{"go.mod": "module github.com/gyre-ros/gyre\n", "cmd/gyre/main.go": "package main\nfunc main() {}"})
	dir := t.TempDir()
	bundle(t, []string{"GOARCH=arm64"}, "--bundle", dir, "--bundle-source", source, writeLaunchFile(t, `<log message="hi"/>`))
	launcher := clitest.Must(elf.Open(filepath.Join(dir, "gyre")))
	defer launcher.Close()
	assert.Equal(t, elf.EM_AARCH64, launcher.Machine)
}

func TestABundlesFlagsCanBeEditedAndOutranked(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	env := []string{"TMPDIR=" + socketFolder(t), "ROS_LOG_DIR=" + t.TempDir()}
	file := writeLaunchFile(t, `<executable output="screen" cmd="sh -c 'echo in $ROS_DOMAIN_ID'"/>`)
	require.Zero(t, gyre(t, "launch", "--bundle", dir, file).status)
	withFlags := func(text string, args ...string) result {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "launch.flags"), []byte(text), 0o644))
		return prepare(t, env, append([]string{"launch", dir}, args...)...).start().wait()
	}
	const edited = "\ufeff# saved on Windows\r\n\r\n  --domain=7 \r\n"
	assert.Contains(t, withFlags(edited).stdout, "] in 7\n")
	assert.Contains(t, withFlags(edited, "--domain", "8").stdout, "] in 8\n")
	assert.Contains(t, withFlags("\n--domian=7").stderr, `launch.flags:2: "--domian=7" is not --NAME=VALUE`)
}
