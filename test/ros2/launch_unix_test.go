//go:build unix

package ros2

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/program"
)

// launchFolder is a folder for the launch files of a test.
type launchFolder struct {
	t    *testing.T
	path string
}

func newLaunchFolder(t *testing.T) launchFolder {
	use(t, middlewares(t)[0])
	needPackages(t, "ros2launch")
	return launchFolder{t, t.TempDir()}
}

func (f launchFolder) write(name, content string) string {
	path := filepath.Join(f.path, name)
	require.NoError(f.t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// python writes a launch file whose actions are on line 2. They can use the process p and the lifecycle node n.
func (f launchFolder) python(name, actions string) string {
	return f.write(name, `def generate_launch_description():
    return LaunchDescription([`+actions+`])

import atexit, os, subprocess, sys, tempfile, threading
from launch import *
from launch.actions import *
from launch.event_handlers import *
from launch.substitutions import *
from launch_ros.actions import *
from launch_ros.events.lifecycle import ChangeState
from launch_ros.substitutions import FindPackageShare

p = ExecuteProcess(cmd=['true'])
n = LifecycleNode(executable='true', name='n', namespace='')

def after(*actions):
    return RegisterEventHandler(OnProcessExit(target_action=p, on_exit=list(actions)))

def do(_):
    return LogInfo(msg='done')
`)
}

func TestScopeFlowsThroughAPythonLaunchFile(t *testing.T) {
	f := newLaunchFolder(t)
	t.Setenv("GONE", "soon")
	f.python("middle.launch.py", `Node(executable='true', name='inner', arguments=[LaunchConfiguration('word'), AnonName('a')]),
		SetParameter('height', 1.5), SetRemap('c', 'd'), SetLaunchConfiguration('reply', 'from Python'), PushRosNamespace('deep'),
		SetEnvironmentVariable('BACK', [EnvironmentVariable('THERE'), '!']), UnsetEnvironmentVariable('GONE'), do(print('hello'))`)
	plan := check(dryRun(t, f.write("top.launch.xml", `<launch>
		<group>
			<push_ros_namespace namespace="ns"/><set_remap from="a" to="b"/><set_env name="THERE" value="out"/>
			<set_parameter name="tiny" value="1e-7"/><set_parameter name="text" value="'12'"/><set_parameter name="list" value="[a, b]"/>
			<let name="unique" value="$(anon a)"/>
			<include file="$(dirname)/middle.launch.py"><arg name="word" value="a b"/></include>
			<node exec="true" name="outer" args="$(var reply) $(anon a) $(param height)"/>
		</group>
		<node exec="true" name="last"/>
	</launch>`)))(t)
	require.Len(t, plan.Processes, 3, "%v", plan.Warnings)
	inner, outer, last := plan.Processes[0], plan.Processes[1], plan.Processes[2]

	assert.Equal(t, "/ns/inner", inner.Node)
	assert.Subset(t, inner.Command, []string{"a b", "a:=b"})
	assert.Equal(t, "out", *inner.Env["THERE"])
	assert.JSONEq(t, "1e-7", string(inner.Parameters["tiny"]))
	assert.JSONEq(t, `["a", "b"]`, string(inner.Parameters["list"]))

	assert.Equal(t, "/ns/deep/outer", outer.Node)
	assert.Subset(t, outer.Command, []string{"from Python", "1.5"})
	if os.Getenv("ROS_DISTRO") != "humble" { // which keeps anonymous names in another way
		assert.Equal(t, inner.Command[2], outer.Command[2])
	}
	assert.Subset(t, outer.Command, []string{"a:=b", "c:=d"})
	assert.Equal(t, map[string]*string{"THERE": new("out"), "BACK": new("out!"), "GONE": nil}, outer.Env)
	for name, want := range map[string]string{"tiny": "1e-7", "text": `"12"`, "list": `["a", "b"]`, "height": "1.5"} {
		assert.JSONEq(t, want, string(outer.Parameters[name]), name)
	}

	assert.Equal(t, []string{"true", "--ros-args", "-r", "__node:=last"}, last.Command)
	assert.Equal(t, "hello", plan.Events[0].Message)
	assert.Empty(t, check(os.ReadDir(os.Getenv("ROS_LOG_DIR")))(t), "a dry run leaves nothing behind")
	assert.NoDirExists(t, filepath.Join(f.path, "__pycache__"))
}

func TestWhatAPlanCannotHoldIsHandedOverWithAReason(t *testing.T) {
	f := newLaunchFolder(t)
	reasons := [][2]string{
		{`RegisterEventHandler(OnShutdown(on_shutdown=[LogInfo(msg='bye')]))`, "it registers the event handler OnShutdown"},
		{`p, RegisterEventHandler(OnProcessIO(target_action=p, on_stdout=print))`, "it registers the event handler OnProcessIO"},
		{`ExecuteProcess(cmd=['true'], on_exit=lambda event, context: None)`, "an OnProcessExit handler calls a Python function"},
		{`p, RegisterEventHandler(OnProcessExit(on_exit=[Shutdown()]))`, "the target of an OnProcessExit handler is not one process"},
		{`p, after(OpaqueFunction(function=do))`, "OpaqueFunction runs Python after the end of true"},
		{`p, after(LogInfo(msg=Command('true')))`, "it runs a command after the end of true"},
		{`p, after(IncludeLaunchDescription(LaunchDescriptionSource(LaunchDescription())))`, "it includes a file after the end of true"},
		{`p, after(LogInfo(msg=LocalSubstitution('event.returncode')))`, "what runs after the end of true cannot be evaluated before it"},
		{`p, after(Node(executable='true', parameters=['/made/later.yaml']))`, "what runs after the end of true cannot be evaluated before it"},
		{`TimerAction(period=1.0, actions=[OpaqueFunction(function=lambda context: None)])`, "OpaqueFunction runs Python after a timer"},
		{`OpaqueFunction(function=lambda context: context.asyncio_loop.call_soon(print))`, "an action runs Python while the launch goes on"},
		{`EmitEvent(event=Event())`, "it emits the event Event"},
		{`n, EmitEvent(event=ChangeState(lifecycle_node_matcher=bool, transition_id=1))`, "/n is configured, but not simply activated"},
		{`ExecuteProcess(cmd=['true'], respawn=True, on_exit=[p])`, "true both respawns and has event handlers"},
		{`ExecuteProcess(cmd=['no-such-program'])`, "no-such-program"},
		{`do(subprocess.Popen(['sleep', '1000']))`, "its Python starts a program and leaves it running"},
		{`do(atexit.register(print))`, "it registers a function with atexit"},
		{`do(threading.Thread(target=threading.Event().wait, daemon=True).start())`, "it starts a thread"},
		{`ExecuteProcess(cmd=['true', os.fsdecode(b'\xff')])`, "it has text that is not UTF-8"},
		{`do(os._exit(3))`, "gave no answer: exit status 3"},
	}
	top := "<launch>"
	for i, c := range reasons {
		top += `<include file="` + f.python(string(rune('a'+i))+".launch.py", "LogInfo(msg='dropped'), "+c[0]) + `"/>`
	}
	plan := check(dryRun(t, f.write("top.launch.xml", top+"</launch>")))(t)
	require.Len(t, plan.Warnings, len(reasons), "%s", strings.Join(plan.Warnings, "\n"))
	require.Len(t, plan.Processes, len(reasons))
	assert.Empty(t, plan.Events, "nothing is done twice")
	for i, c := range reasons {
		assert.Contains(t, plan.Warnings[i], c[1])
		assert.Equal(t, "launch", plan.Processes[i].Command[1])
	}
	assert.Equal(t, "top.launch.xml:1: a.launch.py is handed to ros2 launch: "+reasons[0][1]+" (a.launch.py:2)", plan.Warnings[0])
}

func TestAFileThatIsHandedOverRunsAndStillSetsItsVariables(t *testing.T) {
	f := newLaunchFolder(t)
	f.python("child.launch.py", `SetLaunchConfiguration('reply', 'known'), RegisterEventHandler(OnShutdown(on_shutdown=[LogInfo(msg='bye')])),
		Node(executable='sh', arguments=['-c', 'echo "$0" "$@"; exec sleep 1000', LaunchConfiguration('word')], output='screen')`)
	running := gyre(t, "launch", f.write("top.launch.xml", `<launch><push_ros_namespace namespace="ns"/>
		<include file="$(dirname)/child.launch.py"><arg name="word" value="a b"/></include><log message="it is $(var reply)"/></launch>`))
	running.Expect("is handed to ros2 launch", "it is known", "a b --ros-args -r __ns:=/ns")
	running.Interrupt().Succeeds().Expect("bye", "child.launch.py-1 ended with status 0")
}

func TestAPythonLaunchFilesErrorNamesItsLine(t *testing.T) {
	f := newLaunchFolder(t)
	for actions, want := range map[string]string{
		`1 / 0`:             "bad.launch.py:2: ZeroDivisionError",
		`p p`:               "bad.launch.py:2: SyntaxError",
		`sys.exit('no go')`: "bad.launch.py:2: SystemExit: no go",
		`p, Node(package='absent', executable='x')`:              "bad.launch.py:2: PackageNotFoundError",
		`DeclareLaunchArgument('port')`:                          "'port'",
		`OpaqueFunction(function=lambda _: iter(lambda: p2, 0))`: "NameError",
		`OpaqueFunction(function=lambda _: iter(Action, 0))`:     "more than the limit of 100000 actions",
	} {
		_, err := dryRun(t, f.python("bad.launch.py", actions))
		assert.ErrorContains(t, err, want)
	}
}

func TestShowArgsListsThoseOfAPythonLaunchFile(t *testing.T) {
	f := newLaunchFolder(t)
	f.python("child.launch.py", `DeclareLaunchArgument('port', description='Where the motors are'), DeclareLaunchArgument('fixed'),
		GroupAction([DeclareLaunchArgument('mode', default_value='a', choices=['a', 'b'])])`)
	top := f.write("top.launch.xml", `<launch><include file="$(dirname)/child.launch.py"><arg name="fixed" value="1"/></include></launch>`)
	shown := gyre(t, "launch --show-args --json", top).Succeeds().Output()
	assert.JSONEq(t, `[{"name": "port", "default": "", "description": "Where the motors are", "required": true},
		{"name": "mode", "default": "a", "choices": ["a", "b"], "required": false}]`, shown)
}

func TestGyreSupervisesTheProcessesOfAPythonLaunchFile(t *testing.T) {
	f := newLaunchFolder(t)
	file := f.python("robot.launch.py", `ExecuteProcess(cmd=['echo', 'again'], respawn=True, output='screen'),
		ExecuteProcess(cmd=['sh', '-c', 'until [ -e stop ]; do sleep 0.1; done; exit 7'], cwd=ThisLaunchFileDir(), on_exit=Shutdown())`)
	running := gyre(t, "launch", file)
	require.NoError(t, running.Await(program.Context(t), "a respawn", func([]string) bool { return strings.Count(running.Output(), "] again") > 1 }))
	f.write("stop", "")
	assert.ErrorContains(t, running.Wait(program.Context(t)), "exit status 7")
}

func TestCtrlCEndsAPythonLaunchFileThatHangs(t *testing.T) {
	f := newLaunchFolder(t)
	mark := filepath.Join(f.path, "evaluating")
	running := gyre(t, "launch --dry-run", f.python("hang.launch.py", `open('`+mark+`', 'w'), threading.Event().wait()`))
	require.Eventually(t, func() bool { return syscall.Access(mark, 0) == nil }, program.Patience, 10*time.Millisecond)
	ctx := program.Context(t)
	_ = running.Interrupt().Wait(ctx) // any status will do
	require.NoError(t, ctx.Err())
	assert.Empty(t, check(os.ReadDir(os.Getenv("ROS_LOG_DIR")))(t))
}
