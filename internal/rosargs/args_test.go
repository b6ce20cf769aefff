package rosargs

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosparam"
)

func parse(t *testing.T, lines ...string) *Args {
	t.Helper()
	var words [][]string
	for _, line := range lines {
		words = append(words, strings.Fields(line))
	}
	args, err := Parse(words...)
	require.NoError(t, err)
	return args
}

func TestSections(t *testing.T) {
	const line = "prog -v --ros-args -e /vault --disable-rosout-logs -- file a:=b x:=1.5 -- --ros-args --ros-args " +
		"--disable-stdout-logs --enable-stdout-logs --disable-external-lib-logs --log-config-file log.conf --log-file-name a --log-file-name b"
	args := parse(t, line)
	assert.Equal(t, []string{"prog", "-v", "file", "x:=1.5", "--"}, args.Rest)
	assert.Equal(t, args.Rest, Strip(strings.Fields(line)))
	assert.Equal(t, "/vault", args.Enclave)
	assert.Equal(t, "log.conf", args.LogConfigFile)
	assert.Equal(t, "b", args.LogFileName)
	assert.Equal(t, []bool{false, true, true}, []bool{args.DisableStdoutLogs, args.DisableRosoutLogs, args.DisableExternalLibLogs})
	require.Len(t, args.Warnings, 1)
	assert.Contains(t, args.Warnings[0], "--ros-args -r a:=b")
}

func TestErrors(t *testing.T) {
	for line, want := range map[string]string{
		"--nope": `unknown argument "--nope"`, "a:=b": "needs -r", "-r": "needs a value", "-p -- a:=1": "needs a value",
		"-r a": "from:=to", "-r a:=": "empty", "-r __ns:=rel": "start with /", "-r __node:=a/b": "'/'", "-r a/*:=b": "wildcards", "-r 1:a:=b": "digit",
		"-p a": "name:=value", "-p a:=": "no value", "-p :=1": "name is empty", "-p a:=[1,b]": "integer array",
		"--params-file gone.yaml": "gone.yaml", "--log-level loud": "debug, info", "--log-level :=info": "empty", "-e rel": "--enclave",
	} {
		_, err := Parse(strings.Fields("--ros-args " + line))
		assert.ErrorContains(t, err, want, line)
	}
}

func TestNodeIsRenamedBeforeItIsMoved(t *testing.T) {
	args := parse(t, "--ros-args -r old:__ns:=/wrong -r new:__ns:=/right -r other:__node:=x -r old:__name:=new -r __node:=late")
	name, namespace, err := args.Node("old", "given")
	require.NoError(t, err)
	assert.Equal(t, []string{"new", "/right"}, []string{name, namespace})

	name, namespace, err = args.Node("third", "given")
	require.NoError(t, err)
	assert.Equal(t, []string{"late", "/given"}, []string{name, namespace})
}

func TestTopicsAndServices(t *testing.T) {
	args := parse(t,
		"--ros-args -r a:=b -r a:=second -r b:=c -r own:=process -r /ns/me/p:=~/q -r rostopic://t:=/topic -r me:rosservice://t:=/service -r you:z:=no",
		"--ros-args --remap own:=node")
	for name, want := range map[string][]string{
		"a": {"/ns/b", "/ns/b"}, "/ns/a": {"/ns/b", "/ns/b"}, "/a": {"/a", "/a"}, "own": {"/ns/node", "/ns/node"},
		"~/p": {"/ns/me/q", "/ns/me/q"}, "t": {"/topic", "/service"}, "z": {"/ns/z", "/ns/z"},
	} {
		topic, err := args.Topic(name, "me", "/ns")
		require.NoError(t, err)
		service, err := args.Service(name, "me", "/ns")
		require.NoError(t, err)
		assert.Equal(t, want, []string{topic, service}, name)
	}
}

func TestParameters(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.yaml")
	require.NoError(t, os.WriteFile(path, []byte("/**: {ros__parameters: {a: 2, b: 2}}"), 0o600))
	args, err := Parse(
		[]string{"--ros-args", "-p", "a:=1", "--params-file", path, "--param", "b:=x:=y", "-p", "n:c:=1", "-p", "m:d:=1", "-p", "e.f:=[1.5]"},
		[]string{"--ros-args", "-p", "c:='own'"})
	require.NoError(t, err)
	assert.Equal(t, `{"a":2,"b":"x:=y","c":"own","e.f":[1.5]}`, string(rosparam.MarshalJSON(args.Params.For("/n"))))
}

func TestLogLevels(t *testing.T) {
	_, ok := parse(t, "--ros-args --log-level a:=debug --log-level a:=unset").LogLevel("a")
	assert.False(t, ok)

	args := parse(t, "--ros-args --log-level info --log-level WARN --log-level a:=Debug --log-level a.b.c:=fatal")
	for logger, want := range map[string]slog.Level{"ab": slog.LevelWarn, "a": slog.LevelDebug, "a.b": slog.LevelDebug, "a.b.c": LevelFatal} {
		level, ok := args.LogLevel(logger)
		assert.True(t, ok)
		assert.Equal(t, want, level, logger)
	}
}

func TestLogDir(t *testing.T) {
	for want, env := range map[string]map[string]string{
		"/logs":            {"ROS_LOG_DIR": "/logs", "ROS_HOME": "/ros", "HOME": "/home"},
		"/home/logs":       {"ROS_LOG_DIR": "~/logs", "HOME": "/home"},
		"/ros/log":         {"ROS_HOME": "/ros"},
		"/home/u/.ros/log": {"HOME": "/home/u"},
	} {
		assert.Equal(t, want, filepath.ToSlash(LogDir(func(name string) string { return env[name] })))
	}
}
