package main

import (
	"context"
	"errors"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/action"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestServiceCommands(t *testing.T) {
	y := newSystem(t)
	node := y.node("adder", rmw.Quiet())
	must(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service,
		func(_ context.Context, request *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
			if request.A < 0 {
				return nil, errors.New("too small")
			}
			return &example_interfaces.AddTwoInts_Response{Sum: request.A + request.B}, nil
		}))
	y.expect(map[string]string{
		"service list -t":                            "/add [example_interfaces/srv/AddTwoInts]\n",
		"service type /add --json":                   `["example_interfaces/srv/AddTwoInts"]` + "\n",
		"service find example_interfaces/AddTwoInts": "/add\n",
		"service info /add":                          "Type: example_interfaces/srv/AddTwoInts\nClients count: 0\nServices count: 1\n",
	})
	y.expect(map[string]string{
		`service call /add "{a: 1}" --json`: `{"sum":1}` + "\n",
		`service call /add example_interfaces/srv/AddTwoInts "{a: 2, b: 3}"`: "requester: making request: " +
			"example_interfaces.srv.AddTwoInts_Request(a=2, b=3)\n\nresponse:\nexample_interfaces.srv.AddTwoInts_Response(sum=5)\n\n",
	})
	y.refuse(statusFailed, map[string]string{`service call /add "{a: -1}" --json`: "too small", `service call /add "{c: 1}"`: "do not fit"})
	y.refuse(statusTimedOut, map[string]string{"service call /gone std_srvs/srv/Empty --timeout 0.5": "waiting for the service /gone"})

	waiting := y.spawn("service call /gone std_srvs/Empty")
	waiting.await(&waiting.stderr, "waiting")
	assert.Equal(t, statusInterrupted, waiting.interrupt().status)
}

func TestCallsOfTypesThatOnlyTheServerKnows(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot")
	part := func(name string) *typesupport.Type { return customType(name, "int32 number") }
	service := must(dynamic.Service(typesupport.ServiceType("acme/srv/Echo", part("acme/srv/Echo_Request"), part("acme/srv/Echo_Response"))))
	must(rmw.NewService(node, "echo", service, func(_ context.Context, request *dynamic.Message) (*dynamic.Message, error) {
		return customMessage(service.Response.Type, request.String()), nil
	}))
	move := must(dynamic.Action(typesupport.ActionType("acme/action/Move",
		part("acme/action/Move_Goal"), part("acme/action/Move_Result"), part("acme/action/Move_Feedback"))))
	must(action.NewServer(node, "move", move, nil, func(_ context.Context, goal *dynamic.Message, _ func(*dynamic.Message) error) (*dynamic.Message, error) {
		return customMessage(move.Result.Type, goal.String()), nil
	}))
	assert.Equal(t, `{"number":7}`+"\n", y.output(`service call /echo acme/srv/Echo "number: 7" --json`))
	assert.Contains(t, y.output(`action send_goal /move "number: 8" --json`), `{"event":"result","status":"SUCCEEDED","result":{"number":8}}`)
}

func TestActionCommands(t *testing.T) {
	type (
		goal     = example_interfaces.Fibonacci_Goal
		feedback = example_interfaces.Fibonacci_Feedback
		outcome  = example_interfaces.Fibonacci_Result
	)
	y, causes := newSystem(t), make(chan error, 1)
	accept := func(g *goal) error { return map[bool]error{true: errors.New("negative")}[g.Order < 0] }
	must(action.NewServer(y.node("server"), "fib", example_interfaces.Fibonacci_Action, accept,
		func(ctx context.Context, g *goal, send func(*feedback) error) (*outcome, error) {
			err := send(&feedback{Sequence: []int32{0}})
			switch g.Order {
			case 0:
				err = errors.New("nothing to do")
			case 99:
				<-ctx.Done()
				causes <- context.Cause(ctx)
				err = ctx.Err()
			}
			return &outcome{Sequence: []int32{0, 1}}, err
		}))
	y.expect(map[string]string{
		"action list -t":      "/fib [example_interfaces/action/Fibonacci]\n",
		"action type /fib":    "example_interfaces/action/Fibonacci\n",
		"action info /fib -t": "Action: /fib\nAction clients: 0\nAction servers: 1\n    /server [example_interfaces/action/Fibonacci]\n",
	})
	got := y.output(`action send_goal /fib example_interfaces/action/Fibonacci "order: 2" -f`)
	assert.Equal(t, "Sending goal:\n     order: 2\n\nGoal accepted with ID: X\n\nFeedback:\n    sequence:\n- 0\n\n"+
		"Result:\n    sequence:\n- 0\n- 1\n\nGoal finished with status: SUCCEEDED\n", regexp.MustCompile(`[0-9a-f]{32}`).ReplaceAllString(got, "X"))

	for order, want := range map[string]string{"0": "status: ABORTED\n", "-1": "Goal was rejected.\n"} {
		failed := y.spawn("action send_goal /fib", "order: "+order).wait()
		assert.Equal(t, statusFailed, failed.status)
		assert.Contains(t, failed.stdout, want)
	}

	endless := y.spawn(`action send_goal /fib "order: 99" -f --json`)
	endless.await(&endless.stdout, `{"event":"feedback","feedback":{"sequence":[0]}}`)
	interrupted := endless.interrupt()
	assert.Equal(t, statusInterrupted, interrupted.status)
	assert.Contains(t, interrupted.stderr, "Goal canceled.")
	assert.ErrorIs(t, <-causes, action.ErrCanceled)
}

func TestLifecycleCommands(t *testing.T) {
	y := newSystem(t)
	y.node("plain")
	managed := must(lifecycle.New(y.node("mapper"), lifecycle.Callbacks{Activate: func(context.Context) error { return errors.New("no map") }}))
	y.expect(map[string]string{
		"lifecycle nodes":              "/mapper\n",
		"lifecycle get":                "/mapper: unconfigured [1]\n",
		"lifecycle get mapper":         "unconfigured [1]\n",
		"lifecycle get /mapper --json": `{"node":"/mapper","state":"unconfigured","id":1}` + "\n",
		"lifecycle list /mapper": "- configure [1]\n\tStart: unconfigured\n\tGoal: configuring\n" +
			"- shutdown [5]\n\tStart: unconfigured\n\tGoal: shuttingdown\n",
	})
	assert.Equal(t, "Transitioning successful\n", y.output("lifecycle set /mapper 1"))
	assert.Equal(t, lifecycle.Inactive, managed.State())
	y.refuse(statusFailed, map[string]string{"lifecycle set /mapper activate": "transitioning failed", "lifecycle get /plain": "/plain is not a lifecycle node"})
	y.refuse(statusFailed, map[string]string{"lifecycle set /mapper configure": "the available ones are:\n- cleanup [2]\n- activate [3]"})
}
