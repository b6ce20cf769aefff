// Graph reports nodes and their endpoints as they come and go.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"

	"github.com/gyre-ros/gyre/rmw"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	stop()
	if err != nil && !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	node, err := rmw.NewNode("watcher")
	if err != nil {
		return err
	}
	defer node.Close()

	for change := range node.GraphChanges(ctx) {
		for _, n := range change.NodesAdded {
			fmt.Printf("node %q came\n", n.FullName())
		}
		for _, e := range change.Added {
			fmt.Printf("%s of %q, type %q\n", e.Kind, e.Name, e.Type)
		}
		for _, n := range change.NodesRemoved {
			fmt.Printf("node %q went\n", n.FullName())
		}
	}
	return nil
}
