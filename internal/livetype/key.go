package livetype

import (
	"context"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// Keyed reports whether a new endpoint of a type needs a key to match its peers. A definition cannot say,
// because a description shows no key and older nodes ignore one. If the peers do not agree, or there are none,
// it returns the guess.
func Keyed(peers []rmw.Endpoint, typeName string, guess bool) bool {
	keyed := guess
	for i := range peers {
		peer := &peers[i].DDS
		switch {
		case peers[i].Type != typeName, peer.Vendor == dds.VendorZenoh, rosqos.Adapts(peer.QoS):
		case peer.Keyed() == guess:
			return guess
		default:
			keyed = !guess
		}
	}
	return keyed
}

// PublisherKey returns the option with which a tool's publisher suits a topic's subscriptions, or else is like
// its publishers.
func PublisherKey(topic rmw.Channel, t *typesupport.Type) rmw.Option {
	return rmw.WithKey(Keyed(topic.Users, t.Name, Keyed(topic.Providers, t.Name, t.Keyed())))
}

// Fetch is [rmw.Node.FetchType] with the key fields, which it reads from the IDL that comes with a keyed type.
// If that cannot be read, or defines something else, the type is as it was described.
func Fetch(ctx context.Context, node *rmw.Node, endpoint rmw.Endpoint) (*typesupport.Type, error) {
	described, err := node.FetchType(ctx, endpoint)
	if err != nil || described.Format != "idl" {
		return described, err
	}
	// A file may also define types that came without a source, and the first definition of a name counts.
	var sent, rest strings.Builder
	for _, t := range append([]*typesupport.Type{described}, described.References()...) {
		if t.Format == "idl" {
			sent.WriteString("===\nIDL: " + t.Name + "\n" + t.Source + "\n")
		} else {
			rest.WriteString("===\nIDL: " + t.Name + "\n" + t.IDL())
		}
	}
	if defined, err := rosidl.ParseSchema(described.Name, "ros2idl", sent.String()+rest.String()); err == nil && defined.Hash() == described.Hash() {
		return defined, nil
	}
	return described, nil
}

// lacksKey reports whether an endpoint has a key that a definition does not show.
func lacksKey(t *typesupport.Type, endpoint *rmw.Endpoint) bool {
	return endpoint.DDS.Keyed() && !t.Keyed()
}
