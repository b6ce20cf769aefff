// Graph reports nodes and their endpoints as they come and go.
package main

import (
	"context"
	"fmt"

	"github.com/gyre-ros/gyre/rmw"
)

func main() { rmw.Main("watcher", run) }

func run(ctx context.Context, node *rmw.Node) error {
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
