package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
)

func tempFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func TestParamCommands(t *testing.T) {
	y := newSystem(t)
	node := y.node("driver")
	speed := must(rmw.DeclareParam(node, "pid.speed", 0.5, rmw.Doc("Top speed"), rmw.Range(-2.0, 2.0)))
	frames := must(rmw.DeclareParam(node, "frames", []string{"a", "it's"}))
	axis := must(rmw.DeclareParam(node, "axis", "x"))
	y.node("blackboard", rmw.WithUndeclaredParams(), rmw.WithParams(rmw.Named("note", 1)))

	y.expect(map[string]string{
		"param list --filter no|ax":                            "/blackboard:\n  note\n/driver:\n  axis\n",
		"param list /driver --param-prefixes pid --param-type": "  pid.speed (type: double)\n",
		"param list /driver --filter ax --json":                `{"node":"/driver","parameters":[{"name":"axis"}]}` + "\n",
		"param get /driver pid.speed":                          "Double value is: 0.5\n",
		"param get /driver frames":                             `String values are: ['a', "it's"]` + "\n",
		"param get /driver use_sim_time --hide-type":           "False\n",
		"param get /driver pid.speed --json":                   `{"name":"pid.speed","type":"double","value":0.5}` + "\n",
		"param describe /driver pid.speed": "Parameter name: pid.speed\n  Type: double\n  Description: Top speed\n" +
			"  Constraints:\n    Min value: -2.0\n    Max value: 2.0\n",
	})
	y.completes("param get /driver pi", "pid.speed")
	dump := tempFile(t, "dump.yaml", y.output("param dump /driver"))
	y.expect(map[string]string{
		"param set /driver pid.speed -1": "Set parameter successful\n",
		"param set /driver frames []":    "Set parameter successful\n",
		"param set /driver axis y":       "Set parameter successful\n",
		"param delete /blackboard note":  "Deleted parameter successfully\n",
	})
	assert.Equal(t, []any{-1.0, 0, "y"}, []any{speed.Get(), len(frames.Get()), axis.Get()})
	y.refuse(statusFailed, map[string]string{
		"param get /blackboard note":       "parameter not set",
		"param get /driver pid.sped":       `did you mean "pid.speed"?`,
		"param set /driver pid.sped 1":     `not declared; did you mean "pid.speed"?`,
		"param get /diver axis":            `node '/diver' not found; did you mean "/driver"?`,
		"param set /driver pid.speed 9.0":  "setting parameter failed: ",
		"param set /driver pid.speed fast": "setting parameter failed: ",
		"param delete /driver axis":        "deleting parameter failed: ",
	})

	assert.Contains(t, y.output("param load /driver", dump), "Set parameter pid.speed successful\n")
	assert.Equal(t, []any{0.5, []string{"a", "it's"}, "x"}, []any{speed.Get(), frames.Get(), axis.Get()})
	mixed := tempFile(t, "mixed.yaml", "/**: {ros__parameters: {unknown: 1}}\ndriver: {ros__parameters: {axis: z}}")
	assert.Equal(t, result{stdout: "Set parameter axis successful\n"}, y.spawn("param load /driver --no-use-wildcard", mixed).wait())
	partly := y.spawn("param load /driver", mixed).wait()
	assert.Equal(t, statusFailed, partly.status)
	assert.Contains(t, partly.stderr, "Set parameter unknown failed: ")
}

func TestParamResolve(t *testing.T) {
	t.Parallel()
	first := tempFile(t, "a.yaml", "/**:\n  ros__parameters:\n    rate: 10.\n    pid: {p: 1, tiny: 1e-9}\n/other:\n  ros__parameters: {x: 1}\n")
	second := tempFile(t, "b.yaml", "\ufeffrobot:\r\n  driver:\r\n    ros__parameters:\r\n      pid.p: [1, 2.5]\r\n")
	assert.JSONEq(t, `{"pid.p":[1,2.5],"pid.tiny":1e-9,"rate":10}`, gyre(t, "param", "resolve", "/robot/driver", first, second, "--json").stdout)
	assert.Contains(t, gyre(t, "param", "resolve", "/a", first, "--json").stdout, `"rate":10.0`)

	nothing := gyre(t, "param", "resolve", "/driver", second, "--json")
	assert.Equal(t, result{"{}\n", "warning: there are no parameters for /driver, only for: /robot/driver\n", 0}, nothing)
	broken := gyre(t, "param", "resolve", "/a", tempFile(t, "c.yaml", "a:\n  ros__parameters:\n    b: [1, x]\n"))
	assert.Equal(t, statusFailed, broken.status)
	assert.Contains(t, broken.stderr, "c.yaml:3")
}
