package lifecycle_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
	"github.com/gyre-ros/gyre/rtps"
)

func Example() {
	config := rtps.DefaultConfig()
	config.Network = new(rtps.MemoryNetwork) // keeps the example off the real network
	node, err := rmw.NewNode("camera", rmw.WithConfig(config))
	if err != nil {
		log.Panic(err)
	}
	defer node.Close()

	managed := lifecycle.Manage(node)
	err = managed.Serve(lifecycle.Callbacks{
		Configure: func(context.Context) error { fmt.Println("opening the device"); return nil },
		Activate:  func(context.Context) error { fmt.Println("streaming"); return nil },
	})
	if err != nil {
		log.Panic(err)
	}

	supervisor, err := lifecycle.NewClient(node, "/camera")
	if err != nil {
		log.Panic(err)
	}
	if err := supervisor.Reach(context.Background(), lifecycle.Active); err != nil {
		log.Panic(err)
	}
	fmt.Println(managed.State())
	// Output:
	// opening the device
	// streaming
	// active
}
