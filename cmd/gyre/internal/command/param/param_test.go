package param

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/msgs/rcl_interfaces"
	"github.com/gyre-ros/gyre/rmw"
)

func TestParamCommands(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("driver")
		speed := clitest.Must(rmw.DeclareParam(node, "pid.speed", 0.5, rmw.Doc("Top speed"), rmw.Range(-2.0, 2.0)))
		frames := clitest.Must(rmw.DeclareParam(node, "frames", []string{"a", "it's"}))
		axis := clitest.Must(rmw.DeclareParam(node, "axis", "x"))
		y.Node("blackboard", rmw.WithUndeclaredParams(), rmw.WithParams(rmw.Named("note", 1)))

		y.Expect(map[string]string{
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
		y.Completes("param get /driver pi", "pid.speed")
		dump := clitest.TempFile(t, "dump.yaml", y.Output("param dump /driver"))
		y.Expect(map[string]string{
			"param set /driver pid.speed -1": "Set parameter successful\n",
			"param set /driver frames []":    "Set parameter successful\n",
			"param set /driver axis y":       "Set parameter successful\n",
			"param delete /blackboard note":  "Deleted parameter successfully\n",
		})
		assert.Equal(t, []any{-1.0, 0, "y"}, []any{speed.Get(), len(frames.Get()), axis.Get()})
		y.Refuse(cli.StatusFailed, map[string]string{
			"param get /blackboard note":       "parameter not set",
			"param get /driver pid.sped":       `did you mean "pid.speed"?`,
			"param set /driver pid.sped 1":     `not declared; did you mean "pid.speed"?`,
			"param get /diver axis":            `node '/diver' not found; did you mean "/driver"?`,
			"param set /driver pid.speed 9.0":  "setting parameter failed: ",
			"param set /driver pid.speed fast": "setting parameter failed: ",
			"param delete /driver axis":        "deleting parameter failed: ",
		})

		assert.Contains(t, y.Output("param load /driver", dump), "Set parameter pid.speed successful\n")
		assert.Equal(t, []any{0.5, []string{"a", "it's"}, "x"}, []any{speed.Get(), frames.Get(), axis.Get()})
		mixed := clitest.TempFile(t, "mixed.yaml", "/**: {ros__parameters: {unknown: 1}}\ndriver: {ros__parameters: {axis: z}}")
		assert.Equal(t, clitest.Result{Stdout: "Set parameter axis successful\n"}, y.Run("param load /driver --no-use-wildcard", mixed))
		partly := y.Run("param load /driver", mixed)
		assert.Equal(t, cli.StatusFailed, partly.Status)
		assert.Contains(t, partly.Stderr, "Set parameter unknown failed: ")
	})
}

func TestParamResolve(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		first := clitest.TempFile(t, "a.yaml", "/**:\n  ros__parameters:\n    rate: 10.\n    pid: {p: 1, tiny: 1e-9}\n/other:\n  ros__parameters: {x: 1}\n")
		second := clitest.TempFile(t, "b.yaml", "\ufeffrobot:\r\n  driver:\r\n    ros__parameters:\r\n      pid.p: [1, 2.5]\r\n")
		assert.JSONEq(t, `{"pid.p":[1,2.5],"pid.tiny":1e-9,"rate":10}`, y.Run("param resolve", "/robot/driver", first, second, "--json").Stdout)
		assert.Contains(t, y.Run("param resolve", "/a", first, "--json").Stdout, `"rate":10.0`)

		nothing := y.Run("param resolve", "/driver", second, "--json")
		assert.Equal(t, clitest.Result{Stdout: "{}\n", Stderr: "warning: there are no parameters for /driver, only for: /robot/driver\n"}, nothing)
		broken := y.Run("param resolve", "/a", clitest.TempFile(t, "c.yaml", "a:\n  ros__parameters:\n    b: [1, x]\n"))
		assert.Equal(t, cli.StatusFailed, broken.Status)
		assert.Contains(t, broken.Stderr, "c.yaml:3")
	})
}

func TestAValueIsReadForItsParameter(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("arm")
		light := clitest.Must(rmw.DeclareParam(node, "light", "on"))
		axes := clitest.Must(rmw.DeclareParam(node, "axes", []string{"x"}))
		mask := clitest.Must(rmw.DeclareParam(node, "mask", []byte{0}))
		for _, typed := range []string{"Off", "5", "[a]", "a # b", "-1"} {
			y.Output("param set /arm light", typed)
			assert.Equal(t, typed, light.Get())
		}
		y.Output("param set /arm axes", "[x, y, n]")
		y.Output("param set /arm mask", "[1, 2]")
		assert.Equal(t, []any{[]string{"x", "y", "n"}, []byte{1, 2}}, []any{axes.Get(), mask.Get()})

		y.Output("param load /arm", clitest.TempFile(t, "arm.yaml", "\ufeffarm:\r\n  ros__parameters: {light: Off, axes: [y], mask: [3]}"))
		assert.Equal(t, []any{"Off", []string{"y"}, []byte{3}}, []any{light.Get(), axes.Get(), mask.Get()})
	})
}

func TestANodesLineBreakStartsNoLine(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		const text = "a\nforged"
		node := y.Node("arm")
		require.NoError(t, clitest.Must(rmw.DeclareParam(node, "text", text, rmw.Doc(text))).Validate(func(value string) error {
			if value == text {
				return nil
			}
			return errors.New(text)
		}))
		clitest.Must(rmw.DeclareParam(node, "texts", []string{text}))
		clitest.Must(rmw.DeclareParam(node, text, 1))
		file := clitest.TempFile(t, "arm.yaml", "arm: {ros__parameters: {text: b}}")
		for _, line := range []string{"list", "get /arm text", "get /arm texts", "describe /arm text", "dump /arm", "set /arm text b", "load /arm " + file} {
			got := y.Run("param " + line)
			assert.Contains(t, got.Stdout+got.Stderr, "forged", line)
			assert.NotContains(t, got.Stdout+got.Stderr, "\nforged", line)
		}
		assert.Equal(t, text+"\n", y.Output("param get /arm text --hide-type"), "a value by itself stays as it is")
	})
}

func TestNodesThatDoNotAnswerHideNoOthers(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		for i := range 20 { // more than are asked at once
			node := y.Node(fmt.Sprint("mute", i), rmw.Quiet())
			clitest.Must(rmw.NewService(node, "~/get_parameters", rcl_interfaces.GetParameters_Service, neverAnswer[rcl_interfaces.GetParameters_Request, rcl_interfaces.GetParameters_Response]))
			clitest.Must(rmw.NewService(node, "~/list_parameters", rcl_interfaces.ListParameters_Service, neverAnswer[rcl_interfaces.ListParameters_Request, rcl_interfaces.ListParameters_Response]))
		}
		y.Node("talker")
		got := y.Run("param list --filter use --timeout 2")
		assert.Equal(t, "/talker:\n  use_sim_time\n", got.Stdout)
		assert.Equal(t, cli.StatusTimedOut, got.Status)
		assert.Contains(t, got.Stderr, "waiting for an answer from /mute0, /mute1, ")
	})
}

func neverAnswer[Request, Response any](ctx context.Context, _ *Request) (*Response, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func TestASlowReaderGetsTheWholeResult(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		long := strings.Repeat("x", 200_000)
		clitest.Must(rmw.DeclareParam(y.Node("arm", rmw.WithNamespace("/r1")), "text", long))
		pager, pipe := io.Pipe()
		get := y.Prepare("param get arm text --hide-type --namespace /r1")
		get.Process.Stdout = pipe
		get.Start()
		time.Sleep(2 * cli.Asking().Timeout)
		assert.Equal(t, long+"\n", clitest.Must(bufio.NewReader(pager).ReadString('\n')))
		assert.Equal(t, clitest.Result{}, get.Wait())

		get = y.Prepare("param get /r1/arm text --timeout 2")
		get.Process.Stdout = clitest.Stalled(t)
		assert.Equal(t, cli.StatusTimedOut, get.Start().Wait().Status)
	})
}
