package clitest

import (
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport"
)

// Level is a message with a key, of a type that the command is not built with.
type Level struct {
	typesupport.Package `ros:"plant"`
	Value               int32
	Tank                string `roskey:"true"`
}

// LatchLevels publishes a level of each tank that a letter names, on a latched topic. The values count from zero.
func LatchLevels(node *rmw.Node, topic, tanks string, options ...rmw.Option) *rmw.Publisher[Level] {
	publisher := Must(rmw.NewPublisher[Level](node, topic, append(options, rmw.WithQoS(rmw.Latched()))...))
	for i, tank := range tanks {
		Must(publisher, publisher.Publish(node.Context(), &Level{Tank: string(tank), Value: int32(i)}))
	}
	return publisher
}
