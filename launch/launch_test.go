//go:build unix

package launch_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/launch"
)

func planOf(t *testing.T, file string, opts ...launch.Option) string {
	t.Helper()
	plan, err := load(t, file, opts...)
	require.NoError(t, err)
	return plan.String()
}

func TestTheCorpusPassesTheCheck(t *testing.T) {
	checked := 0
	require.NoError(t, filepath.WalkDir(testenv.Data(t, "corpus/launch"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			assert.NoError(t, launch.Check(path))
			checked++
		}
		return err
	}))
	assert.NotZero(t, checked)
}

func TestCheckNamesTheLineAndTheCause(t *testing.T) {
	for actions, want := range map[string]string{
		"\n<ndoe/>":                                             `:2: unknown tag "ndoe" in <launch>; did you mean "node"?`,
		"<node exec='x'\n\n respwan='true'/>":                   `:3: <node> has no attribute "respwan"; did you mean "respawn"?`, //nolint:misspell // on purpose
		`<node package="p" exec="x"/>`:                          `did you mean "pkg"?`,
		`<node pkg="p"/>`:                                       `needs exactly one of the attributes "exec", "go"`,
		`<node exec="x" exec="y"/>`:                             `has the attribute "exec" twice`,
		`<node exec="x" output="scren"/>`:                       `did you mean "screen"?`,
		`<node exec="x" respawn_delay="-1"/>`:                   `not a number of seconds`,
		`<node exec="x"><param name="a"/></node>`:               `needs either a "value" or nested parameters`,
		`<node exec="x"><param from="f" value="1"/></node>`:     `cannot have both "from" and "value"`,
		`<node exec="x"><let name="a" value="b"/></node>`:       `<let> is not allowed in <node>`,
		`<param name="a" value="1"/>`:                           `<set_parameter> covers a whole scope`,
		`<let name="a"/>`:                                       `needs the attribute "value"`,
		`<group if="1" unless="0"/>`:                            `cannot have both "if" and "unless"`,
		`<group if="yes"/>`:                                     `"yes" is not true, false, 1 or 0`,
		`<include file="f"><arg name="a"/></include>`:           `needs the attribute "value"`,
		`<executable cmd="echo 'a"/>`:                           `quote in the command line is not closed`,
		`<log message="$(vra a)"/>`:                             `unknown substitution "vra"; did you mean "var"?`,
		`<log message="$(var a"/>`:                              `has no closing ")"`,
		`<log message="$()"/>`:                                  `must be followed by the name`,
		`<log message="$(var 'a)"/>`:                            `quote in a substitution is not closed`,
		`<log message="$(eval 1 + 1)"/>`:                        `wrong number of arguments (3) for $(eval 'EXPRESSION' [MODULES])`,
		`<log message="$(eval len(x))"/>`:                       `quote the whole argument`,
		`<log message="$(eval '1 +')"/>`:                        `ends too early`,
		"<group>\n\n":                                           `:3: malformed XML`,
		`<log message="` + strings.Repeat("$(var ", 99) + `"/>`: `nested more than 32 deep`,
		strings.Repeat("<group>", 999):                          `nested more than 100 deep`,
	} {
		assert.ErrorContains(t, launch.Check(xml(t, actions)), want, actions)
	}
	for text, want := range map[string]string{
		"":                               "the file is empty",
		"<robot/>":                       "the outermost tag is <robot>",
		"lanch: []":                      `did you mean "launch"?`,
		"launch:\n  node: {}":            `:2: "launch" must hold a list`,
		"launch:\n- node:\n  exec: x":    ":2: an action is a map with one key",
		"launch:\n\t- log: {message: a}": "indent with spaces, not tabs",
		"launch:\n- arg:\n   name:\u00a0a\n   default: b": "line 3 has a no-break space",
		"launch:\n- log:\n    message:\u00a0a":            ":3: \"log\" must hold a map of attributes, and has a no-break space",
		"launch:\n- log:\n    message:":                   `:3: "message" has no value`,
		"launch:\n- log: {message: [a]}":                  "expected text, not a list",
		"launch:\n- node: {parm: [{a: 1}]}":               `did you mean "param"?`,
		"launch:\n- node: {param: {a: 1}}":                `"param" must hold a list of maps`,
		"launch: []\n---\nlaunch: []":                     "a second YAML document",
		"launch: &a [{group: *a}]":                        "the alias *a contains itself",
		`<!DOCTYPE l [<!ENTITY a "b">]><l/>`:              "entity declarations are refused",
		strings.Repeat(" ", 4<<20+1):                      "too large",
	} {
		assert.ErrorContains(t, launch.Check(write(t, "test.launch", text)), want, "%.80s", text)
	}
}

func TestLoadNamesTheLineAndTheCause(t *testing.T) {
	for actions, want := range map[string]string{
		"<let name='robot' value=''/>\n<log message='$(var robto)'/>": `:2: the variable "robto" is not set; did you mean "robot"?`,
		`<arg name="a"/>`: `give it as a:=VALUE`,
		`<arg name="a" default="rde"><choice value="red"/></arg>`:                    `did you mean "red"?`,
		`<node pkg="dmeo" exec="record"/>`:                                           `did you mean "demo"?`,
		`<node pkg="demo" exec="recrod"/>`:                                           `did you mean "record"?`, //nolint:misspell // on purpose
		`<node exec="no-such-program"/>`:                                             `no program "no-such-program" in the PATH`,
		`<node go="./absent"/>`:                                                      `there is no Go package`,
		`<node go="-toolexec=x"/>`:                                                   `neither an import path nor a folder`,
		`<node exec="true" name="a-b"/>`:                                             `"a-b"`,
		`<node exec="true" namespace="a b"/>`:                                        `a b`,
		`<node exec="true"><remap from="a" to=""/></node>`:                           `a:=`,
		`<node exec="true"><param name="a" value="[1, x]"/></node>`:                  `must hold values of one type`,
		`<node exec="true"><param name="a" value="x" type="int"/></node>`:            `parameter "a"`,
		`<node exec="true"><param from="bad.yaml"/></node>`:                          `bad.yaml:2`,
		`<node exec="true"><param from="template.yaml" allow_substs="true"/></node>`: `template.yaml:3: the variable "unset" is not set`,
		`<executable cmd="true" cwd="/no/such/folder"/>`:                             `there is no folder`,
		`<executable cmd="echo $(eval '&quot;\\x00&quot;')"/>`:                       `NUL byte`,
		`<group if="$(eval 2)"/>`:                                                    `"2" is not true, false, 1 or 0`,
		`<log message="$(command false)"/>`:                                          `the command "false" failed`,
		`<log message="$(command 'sh -c &quot;echo oops >&amp;2&quot;')"/>`:          "wrote to stderr",
		`<log message="$(command yes)"/>`:                                            "printed more than the limit",
		`<include file="$(dirname)/chlid.xml"/>`:                                     `did you mean "child.xml"?`,
		`<let name="id" value="1"/><include file="child.xml"/>`:                      `the include must give the argument "id"`,
		`<include file="test.launch.xml"/>`:                                          `include cycle`,
		`<let name="n" value="$(var n '')x"/><include file="test.launch.xml"/>`:      `include cycle`,
		`<timer period="1000"><node exec="no-such-program"/></timer>`:                `no program`,
	} {
		_, err := load(t, xml(t, actions,
			"child.xml", `<launch><group><arg name="id"/></group></launch>`,
			"bad.yaml", "node:\n  rate: 1\n",
			"template.yaml", "node:\n  ros__parameters:\n    a: $(var unset)\n"))
		assert.ErrorContains(t, err, want, actions)
	}
}

func TestErrorsGiveTheChainOfIncludes(t *testing.T) {
	for _, fault := range []string{`log: {message: $(var x)}`, `lgo: {}`} {
		_, err := load(t, xml(t, "\n"+`<include file="sub/a.xml"/>`,
			"sub/a.xml", "<launch>\n\n\n<include file='b.yaml'/></launch>", "sub/b.yaml", "launch:\n\n- "+fault))
		require.Error(t, err)
		assert.Regexp(t, `^\S+/sub/b.yaml:3: .*\n  included from \S+/sub/a.xml:4\n  included from \S+/test.launch.xml:2$`, err.Error())
	}
}

func TestFilesThatMultiplyAreRefused(t *testing.T) {
	t.Parallel()
	aliases := "launch:\n- group: &a0 [{log: {message: x}}]\n"
	var includes []string
	for i := range 40 {
		aliases += fmt.Sprintf("- group: &a%d [{group: *a%d}, {group: *a%[2]d}]\n", i+1, i)
		includes = append(includes, fmt.Sprintf("%d.xml", i), fmt.Sprintf(`<launch><include file="%d.xml"/><include file="%[1]d.xml"/></launch>`, i+1))
	}
	for want, file := range map[string]string{
		"aliases expand the file": write(t, "bomb.yaml", aliases),
		"includes, loops":         xml(t, `<include file="0.xml"/>`, append(includes, "40.xml", "<launch/>")...),
		"expands to too much":     xml(t, `<for name="i" len="2000000000"/>`),
		"longer than the limit":   xml(t, `<let name="a" value="x"/>`+strings.Repeat(`<let name="a" value="$(var a)$(var a)"/>`, 99)),
	} {
		_, err := load(t, file)
		assert.ErrorContains(t, err, want)
	}
}

func TestOtherKindsOfFilesAreExplained(t *testing.T) {
	ros1 := xml(t, `<node pkg="p" type="t" name="n" args="$(find p)"><rosparam file="f"/></node>`)
	assert.ErrorIs(t, launch.Check(ros1), launch.ErrROS1)
	assert.NotErrorIs(t, launch.Check(xml(t, `<node exec="e" args="$(arg a)"/>`)), launch.ErrROS1, "a leftover in a ROS 2 file")

	python, gazebo := write(t, "a.launch.py", "pass"), xml(t, `<group><gz_server world_sdf_file="w"/></group>`)
	assert.ErrorIs(t, launch.Check(python), launch.ErrPython)
	assert.NoError(t, launch.Check(gazebo))
	ros2 := write(t, "ros2", "")
	for _, file := range []string{python, gazebo} {
		_, err := load(t, file, launch.WithEnv("PATH", t.TempDir()))
		require.ErrorIs(t, err, launch.ErrPython)
		assert.ErrorContains(t, err, "Install ROS 2")
		assert.Contains(t, planOf(t, file, launch.WithEnv("PATH", filepath.Dir(ros2)), launch.WithArg("a", "b c")),
			ros2+" launch "+file+" 'a:=b c'\n")
	}
}

// These have no counterpart in Jazzy's launcher, or it gets them wrong.
func TestWhatROS2CannotConfirm(t *testing.T) {
	for actions, want := range map[string]string{
		`<log message="$(any 0 0 1) $(any) $(all 1 0) $(all) $(string-strip ' a ')"/>`:                                                         "log: true false false true a\n",
		`<for name="i" len="2"><for name="j" len="1"><log message="$(index i)$(index j)"/></for></for>`:                                        "log: 00\nlog: 10\n",
		`<for_each values="{a: x, b: 1}; {a: y}"><log_warning message="$(for-var a)$(for-var b 0)"/></for_each>`:                               "log: x1\nlog: y0\n",
		`<group><let name="a" value="1"/><timer period="1"><timer period="2"><shutdown reason="$(var a)"/></timer></timer></group>`:            "shutdown (after 3s): 1\n",
		`<set_parameter name="a" value="1"/><group><set_parameter name="b" value="2"/></group><log message="$(param b none)"/>`:                "log: none\n",
		`<let name="more" value="a:=1 b:='2 3'"/><log message="$(command 'printf [%s] $(var more) $(var none '')')"/>`:                         "log: [a:=1][b:=2 3]\n",
		`<let name="n" value="$(eval '$(var n 3) - 1')"/><log message="$(var n)"/><include file="$(filename)" unless="$(equals $(var n) 0)"/>`: "log: 2\nlog: 1\nlog: 0\n",
	} {
		assert.Equal(t, want, planOf(t, xml(t, actions)), actions)
	}
}

func TestABoolArgIsAnArgumentWithChoices(t *testing.T) {
	file := write(t, "a.launch.xml", `<launch deprecated="use b"><bool_arg name="sim"/><log message="$(var sim)"/></launch>`,
		"parent.launch.xml", `<launch><include file="a.launch.xml"/></launch>`)
	assert.Equal(t, "warning: a.launch.xml:1: this launch file is deprecated: use b\nlog: TRUE\n", planOf(t, file, launch.WithArg("sim", "TRUE")))
	_, err := load(t, file, launch.WithArg("sim", "1"))
	assert.ErrorContains(t, err, `the argument "sim"`)
	_, err = load(t, filepath.Join(filepath.Dir(file), "parent.launch.xml"))
	assert.ErrorContains(t, err, `the include must give the argument "sim"`)
	args, err := launch.Arguments(t.Context(), file)
	require.NoError(t, err)
	assert.Equal(t, []launch.Argument{{Name: "sim", Required: true, Choices: strings.Fields("true false True False TRUE FALSE")}}, args)
	assert.ErrorContains(t, launch.Check(xml(t, `<bool_arg name="a"><choice value="b"/></bool_arg>`)), "<choice>")
}

func TestOptionsGiveTheOutermostNamespaceAndRemaps(t *testing.T) {
	file := xml(t, `<push_ros_namespace namespace="arm"/><node exec="true"><remap from="c" to="d"/></node>`)
	assert.Contains(t, planOf(t, file, launch.WithNamespace("r1/"), launch.WithRemap("a", "b")), "--ros-args -r __ns:=/r1/arm -r a:=b -r c:=d\n")
	for _, bad := range []launch.Option{launch.WithNamespace("a b"), launch.WithRemap("a b", "c")} {
		_, err := load(t, file, bad)
		assert.ErrorContains(t, err, "a b")
	}
}

func TestTwoNodesOfOneNameGetAWarning(t *testing.T) {
	assert.Contains(t, planOf(t, xml(t, `<node exec="true" name="a"/><node exec="false" name="a"/>`)), "warning: true-1 and false-2 are both the node /a")
}

func TestThePlanInPrint(t *testing.T) {
	file := write(t, "robot.yaml", `launch:
- arg: {name: speed, default: 1}
- unset_env: {name: GONE}
- lifecycle_node: &node
    exec: /bin/sh
    name: a
    autostart: yes
    respawn: true
    required: true
    env: [{name: A, value: b c}]
    wait_for: [{topic: scan, timeout: 2}]
    param: [{name: speed, value: $(var speed)}, {name: text, value: "1e-3"}, {name: mixed, value: [1, 2.5]}, {from: /absent.yaml}]
- timer:
    period: 2
    children:
    - load_composable_node: {target: box, composable_node: [{<<: {pkg: p, plugin: Q}, plugin: P, param: [{name: axis, value: y}]}]}
`)
	plan, err := load(t, file, launch.WithEnv("GONE", "1"), launch.WithArg("sped", "2"))
	require.NoError(t, err)
	assert.Equal(t, `warning: robot.yaml:12: there is no parameter file /absent.yaml
warning: nothing uses the argument "sped"; did you mean "speed"?
sh-1
  command   /bin/sh --ros-args -r __node:=a --params-file <log_dir>/params-1.yaml --params-file <log_dir>/params-2.yaml --params-file <log_dir>/params-3.yaml
  env       A='b c'
  unset     GONE
  param     mixed: [1.0, 2.5]
  param     speed: 1
  param     text: '1e-3'
  wait for  topic /scan, at most 2s
  activate  /a, within 30s
  respawn   after 0s
  on exit   shutdown
load P of p into /box (after 2s)
  param     axis: 'y'
`, strings.NewReplacer("'<log_dir>", "<log_dir>", ".yaml'", ".yaml").Replace(plan.String()))

	encoded, err := json.Marshal(plan)
	require.NoError(t, err)
	var decoded struct{ Processes, Components []map[string]json.RawMessage }
	require.NoError(t, json.Unmarshal(encoded, &decoded))
	assert.JSONEq(t, `{"A": "b c", "GONE": null}`, string(decoded.Processes[0]["env"]))
	assert.JSONEq(t, `{"mixed": [1.0, 2.5], "speed": 1, "text": "1e-3"}`, string(decoded.Processes[0]["parameters"]))
	assert.Equal(t, "2", string(decoded.Components[0]["delay"]))
}

func TestFilesAsPeopleSaveThemGiveOnePlan(t *testing.T) {
	for _, clean := range []string{
		"<launch>\n<executable cmd='echo\n\tcafé'/>\n</launch>\n",
		"launch:\n- executable:\n    cmd: echo\n      café\n",
	} {
		wide := []byte{0xff, 0xfe}
		for _, unit := range utf16.Encode([]rune(clean)) {
			wide = binary.LittleEndian.AppendUint16(wide, unit)
		}
		saved := []string{"\ufeff" + clean, "\n\n" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "é", "\xe9"), string(wide)}
		if clean[0] == '<' {
			saved = append(saved, `<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE launch>`+saved[3])
		}
		for _, text := range saved {
			assert.Equal(t, "echo-1\n  command   echo 'café'\n", planOf(t, write(t, "saved.launch", text)), "%q", text)
		}
	}
}

func TestArgumentsIncludeThoseLeftOpenInIncludes(t *testing.T) {
	marker := filepath.Join(t.TempDir(), "ran")
	args, err := launch.Arguments(t.Context(), xml(t, `
		<arg name="pkg" default="demo"/>
		<arg name="slow" default="$(command 'touch `+marker+`')" if="false"/>
		<include file="$(find-pkg-share absent)/a.xml"/>
		<include file="$(find-pkg-share $(var pkg))/launch/child.launch.xml"><arg name="id" value="1"/></include>
		<group><arg name="port" description="Where it is"/></group>`), launch.WithEnv("AMENT_PREFIX_PATH", testdata(t, "install")))
	require.NoError(t, err)
	assert.Equal(t, []launch.Argument{
		{Name: "pkg", Default: "demo"},
		{Name: "slow", Default: "$(command 'touch " + marker + "')"},
		{Name: "colour", Default: "red", Choices: []string{"red", "blue"}},
		{Name: "port", Description: "Where it is", Required: true},
	}, args)
	assert.NoFileExists(t, marker)
}

func TestFind(t *testing.T) {
	t.Setenv("AMENT_PREFIX_PATH", t.TempDir()+string(os.PathListSeparator)+testdata(t, "install"))
	path, err := launch.Find("demo", "child.launch.xml")
	require.NoError(t, err)
	assert.Equal(t, testdata(t, "install/share/demo/launch/child.launch.xml"), path)
	_, err = launch.Find("demo", "child.launch.yml")
	assert.ErrorContains(t, err, `did you mean "child.launch.xml"?`)
}
