package service

import (
	"context"
	"errors"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_srvs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestServiceCommands(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("adder", rmw.Quiet())
		clitest.Must(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service,
			func(_ context.Context, request *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
				if request.A < 0 {
					return nil, errors.New("too small")
				}
				return &example_interfaces.AddTwoInts_Response{Sum: request.A + request.B}, nil
			}))
		y.Expect(map[string]string{
			"service list -t":                            "/add [example_interfaces/srv/AddTwoInts]\n",
			"service type /add --json":                   `["example_interfaces/srv/AddTwoInts"]` + "\n",
			"service find example_interfaces/AddTwoInts": "/add\n",
			"service info /add":                          "Type: example_interfaces/srv/AddTwoInts\nClients count: 0\nServices count: 1\n",
		})
		y.Expect(map[string]string{
			`service call /add "{a: 1}" --json`: `{"sum":1}` + "\n",
			`service call /add example_interfaces/srv/AddTwoInts "{a: 2, b: 3}"`: "requester: making request: " +
				"example_interfaces.srv.AddTwoInts_Request(a=2, b=3)\n\nresponse:\nexample_interfaces.srv.AddTwoInts_Response(sum=5)\n\n",
		})
		y.Refuse(cli.StatusFailed, map[string]string{`service call /add "{a: -1}" --json`: "too small", `service call /add "{c: 1}"`: "do not fit"})
		y.Refuse(cli.StatusTimedOut, map[string]string{"service call /gone std_srvs/srv/Empty --timeout 0.5": "waiting for the service /gone"})

		waiting := y.Start("service call /gone std_srvs/Empty")
		waiting.Await(&waiting.Stderr, "waiting")
		assert.Equal(t, cli.StatusInterrupted, waiting.Interrupt().Status)
	})
}

func TestACallOfATypeThatOnlyTheServerKnows(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		part := func(name string) *typesupport.Type { return clitest.CustomType(name, "int32 number") }
		service := clitest.Must(dynamic.Service(typesupport.ServiceType("acme/srv/Echo", part("acme/srv/Echo_Request"), part("acme/srv/Echo_Response"))))
		clitest.Must(rmw.NewService(node, "echo", service, func(_ context.Context, request *dynamic.Message) (*dynamic.Message, error) {
			return clitest.CustomMessage(service.Response.Type, request.String()), nil
		}))
		assert.Equal(t, `{"number":7}`+"\n", y.Output(`service call /echo acme/srv/Echo "number: 7" --json`))
	})
}

func TestAServersLineBreakStartsNoLine(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		clitest.Must(rmw.NewService(y.Node("robot", rmw.WithNamespace("/r1")), "set", std_srvs.SetBool_Service,
			func(_ context.Context, request *std_srvs.SetBool_Request) (*std_srvs.SetBool_Response, error) {
				if request.Data {
					return nil, errors.New("a\nforged")
				}
				return &std_srvs.SetBool_Response{Message: "a\nforged"}, nil
			}))
		assert.Contains(t, y.Output("service call set --namespace /r1"), `a\nforged`)
		assert.Contains(t, y.Run("service call /r1/set", "data: true").Stderr, `a\nforged`)
		y.Refuse(cli.StatusUsage, map[string]string{"service call /new std_srvs::srv::Empty": "neither a type, such as package/srv/Name"})
	})
}

func TestRepeatedCallsGoOnWhileTheOutputStalls(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		var calls atomic.Int32
		clitest.Must(rmw.NewService(y.Node("robot"), "ask", std_srvs.Trigger_Service, func(context.Context, *std_srvs.Trigger_Request) (*std_srvs.Trigger_Response, error) {
			calls.Add(1)
			return &std_srvs.Trigger_Response{Message: strings.Repeat("x", 50_000)}, nil
		}))
		for out, least := range map[io.Writer]int32{clitest.Stalled(t): 25, clitest.Closed(): 1} {
			calls.Store(0)
			call := y.Prepare("service call /ask -r 10 --timeout 3")
			call.Process.Stdout = out
			assert.Zero(t, call.Start().Wait().Status)
			assert.InDelta(t, least+3, calls.Load(), 3)
		}
	})
}
