//go:build unix

package launch_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/launch"
)

// These tests need no ROS 2: a shell script takes the place of its Python. Those in test/ros2 use the real one.

// fakeROS2 returns a folder with a ros2 whose interpreter keeps each request in the file "request", and then runs a
// script. The script has the folder in $here, the launch's log folder in $logs, and prints a reply with "reply FILE".
func fakeROS2(t *testing.T, script string, files ...string) (string, launch.Option) {
	folder := filepath.Dir(write(t, "python", `#!/bin/sh
here=${0%/*}
reply() { sed "s|LOGS|$logs|g" "$here/$1" | tr -d '\n'; echo; }
echo started >>"$here/starts"
while read -r request; do
	printf %s "$request" >"$here/request"
	logs=${request#*\"log_dir\":\"}
	logs=${logs%%\"*}
	`+script+`
done`, files...))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "ros2"), []byte("#!/bin/sh "+folder+"/python\n"), 0o755))
	return folder, launch.WithEnv("PATH", folder+":"+os.Getenv("PATH"))
}

func replying(t *testing.T, reply string) launch.Option {
	_, option := fakeROS2(t, "reply json", "json", reply)
	return option
}

// shellStep returns a step of a reply that runs a script, with further fields.
func shellStep(name, script, fields string) string {
	return fmt.Sprintf(`{"Process": {"at": {"file": "/robot.launch.py", "line": 7}, "name": %q, "command": ["sh", "-c", %q],
		"output": "screen", "sigterm_timeout": "5", "sigkill_timeout": "5"%s}}`, name, script, fields)
}

func stepsReply(steps ...string) string {
	return `{"scope": {}, "steps": [` + strings.Join(steps, ",") + `]}`
}

func pythonFile(t *testing.T) string { return write(t, "robot.launch.py", "pass") }

func TestScopeFlowsIntoAndOutOfAPythonFile(t *testing.T) {
	folder, ros2 := fakeROS2(t, "reply json", "json", `{"scope": {
		"env": {"BACK": "yes", "T_GONE": null}, "variables": {"reply": "hello", "ros_namespace": "/deep"}, "remaps": ["c:=d"],
		"parameters": [{"name": "height", "type": 3, "texts": ["1.5"]}, {"name": "ids", "type": 7, "texts": ["1", "-2"]}]}}`)
	file := xml(t, `<group>
		<set_parameter name="rate" value="10"/><set_remap from="a" to="b"/><set_env name="THERE" value="out"/>
		<include file="$(dirname)/a.launch.py"><arg name="word" value="a b"/></include>
		<node exec="true" name="crop" args="$(var reply)"><param name="top" value="$(param height)"/></node>
	</group><node exec="true" name="last"/>`, "a.launch.py", "pass")
	plan := planOf(t, file, ros2, launch.WithEnv("T_GONE", "soon"))

	var request struct {
		Variables, Env map[string]string
		Parameters     []struct{ Name, YAML string }
		Remaps         []string
	}
	content, err := os.ReadFile(filepath.Join(folder, "request"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(content, &request))
	assert.Equal(t, "map[word:a b] out [{rate 10}] [a:=b]",
		fmt.Sprintf("%v %v %v %v", request.Variables, request.Env["THERE"], request.Parameters, request.Remaps))

	for _, want := range []string{
		"ran the Python of " + filepath.Dir(file) + "/a.launch.py\n", "true hello --ros-args -r __node:=crop -r __ns:=/deep ", " -r c:=d\n",
		"BACK=yes\n", "unset     T_GONE\n", "top: 1.5\n", "ids: [1, -2]\n", "true --ros-args -r __node:=last\n",
	} {
		assert.Contains(t, plan, want)
	}
	assert.Equal(t, 1, strings.Count(plan, "BACK=yes"), "the group ends what the file has set")
}

func TestOnePythonProcessServesAllFiles(t *testing.T) {
	folder, ros2 := fakeROS2(t, "reply json", "json", stepsReply(`{"Log": {"level": "INFO", "message": "here"}}`))
	plan := planOf(t, xml(t, `<for name="i" len="50"><include file="$(dirname)/a.launch.py"/></for>`, "a.launch.py", "pass"), ros2)
	assert.Equal(t, 50, strings.Count(plan, "log: here"))
	starts, err := os.ReadFile(filepath.Join(folder, "starts"))
	require.NoError(t, err)
	assert.Equal(t, "started\n", string(starts))
}

func TestStepsFollowTheStartAndTheEndOfAProcess(t *testing.T) {
	t.Parallel()
	last := shellStep("last", "exit 7", `, "on_exit": [{"Shutdown": {"reason": "done"}}]`)
	ros2 := replying(t, stepsReply(shellStep("manager", "exec sleep 1000", `, "on_start": [`+
		shellStep("spawner", "exit 1", `, "on_exit": [{"Timer": {"period": "0.01", "cancel_on_shutdown": true, "steps": [`+last+`]}}]`)+
		`], "on_exit": [`+shellStep("never", "true", "")+`]`)))
	plan := planOf(t, pythonFile(t), ros2)
	assert.Contains(t, plan, "spawner-2 (after manager-1 starts)\n")
	assert.Contains(t, plan, "last-4 (10ms after spawner-2 ends)\n")

	out, err := run(t, pythonFile(t), ros2)
	var failed *launch.ExitError
	require.ErrorAs(t, err, &failed)
	assert.Equal(t, launch.ExitError{Process: "last-4", Status: 7}, *failed)
	assert.Regexp(t, `(?s)spawner-2 ended.*last-4 ended`, out)
	assert.NotContains(t, out, "never", "nothing starts while the launch stops")
}

func TestTheFilesThatPythonMakesExistOnlyOnceThePlanStarts(t *testing.T) {
	t.Parallel()
	_, ros2 := fakeROS2(t, `mkdir "$logs/made"; printf '#!/bin/sh\necho "it runs"' >"$logs/made/tool"; chmod 700 "$logs/made/tool"; reply json`,
		"json", stepsReply(shellStep("tool", "LOGS/made/tool", "")))
	logs := t.TempDir()
	assert.Contains(t, planOf(t, pythonFile(t), ros2, launch.WithEnv("ROS_LOG_DIR", logs)), "<log_dir>/made/tool")
	left, err := os.ReadDir(logs)
	require.NoError(t, err)
	assert.Empty(t, left)
	out, err := run(t, pythonFile(t), ros2)
	require.NoError(t, err)
	assert.Contains(t, out, "it runs")
}

func TestAPythonFileIsHandedOverWholeAndWithAReason(t *testing.T) {
	planned := shellStep("planned", "true", "")
	for why, c := range map[string]struct{ script, reply string }{
		"it starts a thread (robot.launch.py:3)": {reply: `{"steps": [` + planned + `],
			"unplanned": {"at": {"file": "/robot.launch.py", "line": 3}, "text": "it starts a thread"}}`},
		"there is no folder /absent (robot.launch.py:7)": {reply: stepsReply(planned, shellStep("a", "true", `, "cwd": "/absent"`))},
		"a both respawns and has event handlers":         {reply: stepsReply(shellStep("a", "true", `, "respawn": true, "respawn_delay": "0", "on_exit": [`+planned+`]`))},
		"a step of an unknown kind":                      {reply: stepsReply(planned, `{"Dance": {}}`)},
		`parameter "p": the type 77 is unknown`:          {reply: `{"scope": {"parameters": [{"name": "p", "type": 77}]}}`},
		"is unreadable":                                  {reply: "Welcome!"},
		"gave no answer: No module named launch":         {script: "printf 'Traceback\nNo module named launch\n' >&2; exit 1;"},
		"gave no answer: signal: killed":                 {script: "kill -9 $$;"},
	} {
		_, ros2 := fakeROS2(t, c.script+"reply json", "json", c.reply)
		file := pythonFile(t)
		plan := planOf(t, file, ros2, launch.WithArg("a", "b c"))
		assert.Regexp(t, `^warning: robot.launch.py is handed to ros2 launch: .*\Q`+why, plan)
		assert.Contains(t, plan, "ros2 launch "+file+" 'a:=b c'\n")
		assert.NotContains(t, plan, "planned")
	}
}

func TestWhatIsMissingIsBlamedOnAPythonFileThatWasNotEvaluated(t *testing.T) {
	_, ros2 := fakeROS2(t, "exit 1")
	_, err := load(t, xml(t, `<include file="$(dirname)/shared.launch.py"/><log message="$(param height)"/>`, "shared.launch.py", "pass"), ros2)
	assert.ErrorContains(t, err, "what shared.launch.py sets is not known: it could not be evaluated")
}

func TestAPythonFilesErrorStopsTheLaunch(t *testing.T) {
	_, ros2 := fakeROS2(t, "echo 'no port' >&2; reply json", "json", `{"error": {"at": {"file": "/inner.py", "line": 4}, "text": "KeyError: 'a'"}}`)
	_, err := load(t, xml(t, `<include file="$(dirname)/a.launch.py"/>`, "a.launch.py", "pass"), ros2)
	assert.Regexp(t, `^/inner.py:4: KeyError: 'a'\n  after printing: no port\n  reached from .*a.launch.py\n  included from .*test.launch.xml:1$`, err)
}

func TestArgumentsIncludeThoseOfAPythonFile(t *testing.T) {
	ros2 := replying(t, `{"arguments": [{"name": "port", "required": true}, {"name": "fixed"}, {"name": "mode", "default": "a", "choices": ["a", "b"]}]}`)
	file := xml(t, `<include file="$(dirname)/a.launch.py"><arg name="fixed" value="1"/></include>`, "a.launch.py", "pass")
	args, err := launch.Arguments(t.Context(), file, ros2, launch.WithEnv("ROS_LOG_DIR", t.TempDir()))
	require.NoError(t, err)
	assert.Equal(t, []launch.Argument{{Name: "port", Required: true}, {Name: "mode", Default: "a", Choices: []string{"a", "b"}}}, args)
}

func TestLoadGivesUpAPythonFileWithItsContext(t *testing.T) {
	folder, ros2 := fakeROS2(t, "read -r never")
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		assert.Eventually(t, func() bool {
			_, err := os.Stat(filepath.Join(folder, "request"))
			return err == nil
		}, patience, 10*time.Millisecond)
	}()
	_, err := launch.Load(ctx, pythonFile(t), ros2, launch.WithEnv("ROS_LOG_DIR", t.TempDir()))
	assert.ErrorIs(t, err, context.Canceled)
}
