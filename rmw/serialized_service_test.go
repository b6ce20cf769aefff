package rmw_test

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport/cdr"
)

func TestSerializedServices(t *testing.T) {
	const (
		twoAndThree = "\x00\x01\x00\x00" + "\x02\x00\x00\x00\x00\x00\x00\x00" + "\x03\x00\x00\x00\x00\x00\x00\x00"
		five        = "\x00\x01\x00\x00" + "\x05\x00\x00\x00\x00\x00\x00\x00"
	)
	typed := example_interfaces.AddTwoInts_Service
	add := func(_ context.Context, req *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
		return &example_interfaces.AddTwoInts_Response{Sum: req.A + req.B}, nil
	}
	for name, typeName := range map[string]rmw.TypeName{"by name": {Name: typed.Type.Name}, "by description": {Description: typed.Type}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				env := rmwtest.New(t)
				serialized, other := env.Node("serialized"), env.RemoteNode("typed")

				_, err := rmw.NewService(other, "typed", typed, add)
				require.NoError(t, err)
				client, err := rmw.NewSerializedClient(serialized, "typed", typeName)
				require.NoError(t, err)
				response, err := client.Call(t.Context(), &rmw.Serialized{Data: []byte(twoAndThree)})
				require.NoError(t, err)
				assert.Equal(t, five, string(response.Data))

				_, err = client.Call(t.Context(), &rmw.Serialized{Data: []byte("\x00\x00" + twoAndThree[2:])})
				require.ErrorIs(t, err, cdr.ErrEncoding)
				_, err = client.Call(t.Context(), nil)
				require.ErrorIs(t, err, cdr.ErrTruncated)

				_, err = rmw.NewSerializedService(serialized, "serialized", typeName, func(_ context.Context, req *rmw.Serialized) (*rmw.Serialized, error) {
					assert.Equal(t, twoAndThree, string(req.Data))
					return &rmw.Serialized{Data: []byte(five)}, nil
				})
				require.NoError(t, err)
				typedClient, err := rmw.NewClient(other, "serialized", typed)
				require.NoError(t, err)
				sum, err := typedClient.Call(t.Context(), &example_interfaces.AddTwoInts_Request{A: 2, B: 3})
				require.NoError(t, err)
				assert.EqualValues(t, 5, sum.Sum)
			})
		})
	}
}

func TestASerializedServiceNeedsTheTypeOfAService(t *testing.T) {
	node := rmwtest.New(t).Node("node")
	for _, typeName := range []rmw.TypeName{{}, {Description: example_interfaces.AddTwoInts_Service.Request.Type}} {
		_, err := rmw.NewSerializedClient(node, "add", typeName)
		assert.ErrorIs(t, err, rmw.ErrOption)
	}
}
