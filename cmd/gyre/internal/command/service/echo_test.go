package service

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestEchoOfATypeThatOnlyTheServerKnows(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		part := func(name string) *typesupport.Type { return clitest.CustomType(name, "int32 event_type") }
		typ := clitest.Must(dynamic.Service(typesupport.ServiceType("acme/srv/Ask", part("acme/srv/Ask_Request"), part("acme/srv/Ask_Response"))))
		service := clitest.Must(rmw.NewService(y.Node("robot"), "ask", typ, func(context.Context, *dynamic.Message) (*dynamic.Message, error) {
			return clitest.CustomMessage(typ.Response.Type, "event_type: 2"), nil
		}))
		text, object := y.Start("service echo /ask --flow-style"), y.Start("service echo /ask acme/Ask --json")
		text.Await(&text.Stderr, "turn introspection on")
		object.Await(&object.Stderr, "turn introspection on")
		assert.NoError(t, service.SetIntrospection(rmw.IntrospectContents))
		y.Output("service call /ask", "event_type: 1")

		text.Await(&text.Stdout, "info:\n  event_type: REQUEST_RECEIVED\n  stamp:\n")
		text.Await(&text.Stdout, "  sequence_number: 1\nrequest: [{event_type: 1}]\nresponse: []\n---\ninfo:\n  event_type: RESPONSE_SENT\n")
		object.Await(&object.Stdout, `{"event":"RESPONSE_SENT","message":{"info":{"event_type":2,`)
		assert.Zero(t, text.Interrupt().Status)
		assert.Zero(t, object.Interrupt().Status)

		y.Refuse(cli.StatusUsage, map[string]string{"service echo /ask /other": "takes only one service"})
		y.Refuse(cli.StatusTimedOut, map[string]string{"service echo /ask --timeout 1": "a call of /ask"})
	})
}
