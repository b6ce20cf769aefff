//go:build unix

package launch_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/launch"
)

// planned is the part of a plan's JSON that tests look at.
type planned struct {
	Processes, Components []struct {
		Name       string
		Command    []string
		Parameters json.RawMessage
	}
	Warnings []string
}

func decodedPlan(t *testing.T, file string, opts ...launch.Option) (decoded planned) {
	t.Helper()
	plan, err := load(t, file, opts...)
	require.NoError(t, err)
	encoded, err := json.Marshal(plan)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(encoded, &decoded))
	return decoded
}

func TestALaunchFileIsReadAsPyYAMLReadsIt(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"%YAML 1.2\n---\nlaunch:\n- log: {message: \"a\\/b\"}":                                   "log: a/b\n",
		"%TOOL x\n---\nlaunch: [{log:{message: a}}]":                                             "log: a\n",
		"launch:\n- &a {log: {message: a}}\n- <<: *a":                                            "log: a\nlog: a\n",
		"launch:\n- timer: {period: 1:30, children:[log:{message: done:}]}":                      "log (after 1m30s): done:\n",
		"launch:\n- for_each: {values: '{a: \"\\/\"}', children:[log: {message: $(for-var a)}]}": "log: /\n",
		"launch:\n- log:\n    message: a\n    message: b":                                        "warning: test.yaml:3: \"message\" is given again later: this value is ignored\nlog: b\n",
	} {
		assert.Equal(t, want, planOf(t, write(t, "test.yaml", text)), text)
	}
}

func TestInlineParametersHavePyYAMLsTypes(t *testing.T) {
	t.Parallel()
	for value, want := range map[string]string{
		`!!float 5`: `5.0`, `!!str 5`: `"5"`, `!!int "0x10"`: `16`, `-1:30`: `-90`, `1:30.5`: `90.5`, `[x, y]`: `["x","y"]`, `["a\/b"]`: `["a/b"]`,
		`[C:, D:]`: `["C:","D:"]`, `1e-3`: `0.001`, `inf`: `"Infinity"`, `0819`: `"0819"`, `0o7`: `"0o7"`,
	} {
		inYAML := write(t, "test.yaml", "launch:\n- node:\n    exec: 'true'\n    param:\n    - name: p\n      value: "+value)
		assert.Equal(t, `{"p":`+want+`}`, string(decodedPlan(t, inYAML).Processes[0].Parameters), value)
		substituted := xml(t, `<node exec="true"><param name="p" value="$(var v)"/></node>`)
		assert.Equal(t, `{"p":`+want+`}`, string(decodedPlan(t, substituted, launch.WithArg("v", value)).Processes[0].Parameters), value)
	}
}

func TestAFileWithSubstitutionsIsReadAsRclReadsIt(t *testing.T) {
	t.Parallel()
	plan := decodedPlan(t, xml(t, `<let name="urls" value="[a?b=1]"/>
		<for name="i" len="2"><node exec="true"><param from="p.yaml" allow_substs="true"/></node></for>`, "p.yaml", `%YAML 1.2
---
/**: {ros__parameters: {own: [c?d, "\/"], urls: $(var urls), i: &i $(index i), again: *i, on: y}}
---
/**: {ros__parameters: {double: !!float $(index i)}}`))
	for i, process := range plan.Processes {
		assert.Equal(t, fmt.Sprintf(`{"again":%d,"double":%[1]d.0,"i":%[1]d,"on":true,"own":["c?d","/"],"urls":["a?b=1"]}`, i), string(process.Parameters))
	}
	assert.Len(t, plan.Processes, 2)
}

func TestAComponentsFileIsReadAsLaunchROSReadsIt(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ file, want, warning string }{
		{"/ns/c: {ros__parameters: {a: 1}}\n/**: {ros__parameters: {a: 2, b: 3}}", `{"a":1,"b":3}`, ""},
		{"/ns: {c: {ros__parameters: {a: 1}}}\n/*/c: {ros__parameters: {a: 2, b: 3}}\n/**: {ros__parameters: {b: 4}}", `{"a":1,"b":4}`, ""},
		{"/**: {ros__parameters:{a: y, b: [x, n], c: 1_000, d: 1:30, e: !!binary AQI=}}", `{"a":"y","b":["x","n"],"c":1000,"d":90,"e":[1,2]}`, ""},
		{"a: 1\ng: {b: 2}", `{"a":1,"g.b":2}`, ""},
		{"note: x\nother-node: {ros__parameters: {a: }}\nns/c: {ros__parameters: {b: 1}}", `{"b":1}`, ""},
		{"/**: {ros__parameters: {a: [1e-3, 0.5], b: [c?d]}}", `{"a":[0.001,0.5],"b":["c?d"]}`, ""},
		{"/**: {ros__parameters: {a: 1e-3}}", `{"a":"1e-3"}`, "write 0.001 for a number"},
		{"/**: {ros__parameters: {g: {a: 1}}}\n/ns/c: {ros__parameters: {g: {b: 2}}}", `{"g.b":2}`, `does not get "g.a"`},
	} {
		plan := decodedPlan(t, xml(t, `<load_composable_node target="box">
			<composable_node pkg="p" plugin="P" name="c" namespace="ns"><param from="p.yaml"/></composable_node></load_composable_node>`, "p.yaml", c.file))
		assert.Equal(t, c.want, string(plan.Components[0].Parameters), c.file)
		if c.warning == "" {
			assert.Empty(t, plan.Warnings, c.file)
		} else {
			assert.Contains(t, strings.Join(plan.Warnings, "\n"), c.warning)
		}
	}
}

// The cost is counted in allocations, so this test must not run beside others.
func TestASharedParameterFileIsParsedOnce(t *testing.T) {
	const node = `<node exec="/bin/sh" name="n$(index i)">%s</node>`
	for name, action := range map[string]string{
		"node":          fmt.Sprintf(node, `<param from="p.yaml"/>`),
		"substitutions": fmt.Sprintf(node, `<param from="p.yaml" allow_substs="true"/>`),
		"scope":         `<set_parameters_from_file filename="p.yaml"/>` + fmt.Sprintf(node, ""),
		"component": `<load_composable_node target="box">
			<composable_node pkg="p" plugin="P" name="n$(index i)"><param from="p.yaml"/></composable_node></load_composable_node>`,
	} {
		cost := func(nodes int) float64 {
			var params strings.Builder
			for i := range nodes {
				fmt.Fprintf(&params, "n%d:\n  ros__parameters: {a: 1, b: $(env HOME none)}\n", i)
			}
			file := xml(t, fmt.Sprintf(`<for name="i" len="%d">%s</for>`, nodes, action), "p.yaml", params.String())
			return testing.AllocsPerRun(1, func() {
				_, err := launch.Load(t.Context(), file)
				require.NoError(t, err)
			})
		}
		assert.Less(t, cost(100), 12*cost(10), name)
	}
}

// robot.plan is what the first release printed for the files beside it.
func TestFilesOfTheFirstReleaseOpenWhole(t *testing.T) {
	t.Parallel()
	want, err := os.ReadFile(testdata(t, "stored/robot.plan"))
	require.NoError(t, err)
	warning, plan, _ := strings.Cut(planOf(t, testdata(t, "stored/robot.launch.yaml")), "\n")
	assert.Contains(t, warning, "ros2 launch would ignore this list, but here both count")
	assert.Equal(t, string(want), regexp.MustCompile(`\S*/stored/`).ReplaceAllString(plan, ""))
}
