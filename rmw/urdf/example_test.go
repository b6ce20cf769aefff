package urdf_test

import (
	"context"
	_ "embed"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/urdf"
)

//go:embed testdata/arm.urdf
var description string

func ExampleNewStatePublisher() {
	rmw.Main("robot_state_publisher", func(_ context.Context, node *rmw.Node) error {
		_, err := urdf.NewStatePublisher(node, description)
		return err
	})
}
