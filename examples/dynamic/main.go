// Dynamic prints the messages of any topic, with the type's description fetched from its publisher.
//
//	go run ./examples/dynamic /chatter
package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func main() { rmw.Main("printer", run) }

func run(ctx context.Context, node *rmw.Node) error {
	args := rmw.StripArgs(os.Args[1:])
	if len(args) != 1 {
		return errors.New("usage: dynamic TOPIC")
	}
	topic, err := node.ResolveTopic(args[0])
	if err != nil {
		return err
	}
	graph, err := node.WaitGraph(ctx, func(g *rmw.Graph) bool {
		publishers := g.Topic(topic).Providers
		return len(publishers) > 0 && publishers[0].Node != ""
	})
	if err != nil {
		return err
	}
	typ, err := node.FetchType(ctx, graph.Topic(topic).Providers[0])
	if err != nil {
		return err
	}
	show := func(message *dynamic.Message, _ rmw.MessageInfo) { fmt.Printf("%s---\n", message) }
	_, err = rmw.SubscribeWith(node, topic, dynamic.Codec(typ), show, rmw.AdaptQoS())
	return err
}
