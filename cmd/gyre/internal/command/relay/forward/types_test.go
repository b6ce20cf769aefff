package forward

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

func TestTheHashOnZenoh(t *testing.T) {
	const humble = ""
	for _, c := range []struct {
		name, known, current string
		users                []string
		want                 string
	}{
		{"the source's, before anyone listens", "source", "source", nil, "source"},
		{"the source's, for its like", "source", "source", []string{"source"}, "source"},
		{"none, for Humble", "source", "source", []string{humble}, humble},
		{"still none, when Humble's has left", "source", humble, nil, humble},
		{"the source's again, for its like", "source", humble, []string{"source"}, "source"},
		{"the source's, where both listen", "source", humble, []string{humble, "source"}, "source"},
		{"never another definition's", "source", "source", []string{"other"}, "source"},
		{"never another definition's, after Humble", "source", humble, []string{"other"}, "source"},
		{"from Humble, the guess", humble, "guess", nil, "guess"},
		{"from Humble, the listener's", humble, "guess", []string{"other"}, "other"},
		{"from Humble to Humble", humble, "guess", []string{humble}, humble},
		{"from Humble, that of the earlier listener", humble, "first", []string{"second", "first"}, "first"},
	} {
		var users []rmw.Endpoint
		for _, hash := range c.users {
			users = append(users, rmw.Endpoint{Hash: hash})
		}
		assert.Equal(t, c.want, zenohHash(c.known, c.current, users), c.name)
	}
}

func TestToolsGetADefinitionThroughTwoRelays(t *testing.T) {
	inWorld(t, func(t *testing.T, w *world) {
		w.relay(aToB + "\n" + addFromA)
		w.relay("topics: [{name: x, from: b, to: c}]\nservices: [{name: add, server: b, clients: c}]")
		message := func(name string) *typesupport.Type {
			return &typesupport.Type{Name: name, Fields: []typesupport.Field{{Name: "level", Kind: typesupport.Uint8}}}
		}
		topic := message("own_msgs/msg/Level")
		service := typesupport.ServiceType("own_msgs/srv/Set", message("own_msgs/srv/Set_Request"), message("own_msgs/srv/Set_Response"))
		a, c := w.Node("describing", w.in("a")), w.node("c")
		_, err := rmw.NewSerializedPublisher(a, "x", rmw.TypeName{Description: topic})
		require.NoError(t, err)
		_, err = rmw.NewSerializedService(a, "add", rmw.TypeName{Description: service},
			func(_ context.Context, req *rmw.Serialized) (*rmw.Serialized, error) { return req, nil })
		require.NoError(t, err)
		settle()
		for want, channel := range map[*typesupport.Type]rmw.Channel{topic: c.Graph().Topic("/x"), service: c.Graph().Service("/add")} {
			require.Len(t, channel.Providers, 1)
			got, err := c.FetchType(t.Context(), channel.Providers[0])
			require.NoError(t, err)
			assert.Equal(t, want.Hash(), got.Hash())
		}

		unlisted := c.Graph().Topic("/x").Providers[0]
		unlisted.Type = "own_msgs/msg/Other"
		_, err = c.FetchType(t.Context(), unlisted)
		assert.ErrorIs(t, err, rmw.ErrTypeUnavailable)
	})
}

func FuzzTrail(f *testing.F) {
	f.Add([]byte("gyrerelay=a_b;typehash=x;"), "/_relay_a_via_b_c")
	f.Fuzz(func(t *testing.T, userData []byte, node string) {
		e := rmw.Endpoint{Node: node}
		e.DDS.QoS.UserData = userData
		before := trailOf(&e)
		assert.Equal(t, append(before.sides(), "next"), trailFrom(&e, "next").sides())
		if !strings.Contains(string(before), ";") {
			e.DDS.QoS.UserData = before.userData()
			assert.Equal(t, before, trailOf(&e))
		}
	})
}
