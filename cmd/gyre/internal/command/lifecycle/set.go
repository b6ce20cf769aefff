package lifecycle

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw/lifecycle"
)

func newSetCommand() *cobra.Command {
	mode := cli.Calling() // a transition may load a map for minutes
	mode.NoJSON = true
	return lookup.Verb(&cobra.Command{
		Use: "set NODE TRANSITION", Short: "Make a transition, given by its label or number", Example: "  gyre lifecycle set /map_server configure",
		ValidArgsFunction: lookup.Complete(completeNode, completeTransition),
	}, mode, set)
}

func set(s *lookup.System, args []string) error {
	client, err := clientOf(s, args[0])
	if err != nil {
		return err
	}
	edges, err := client.Transitions(s.Ctx)
	if err != nil {
		return err
	}
	chosen := slices.IndexFunc(edges, func(e lifecycle.Edge) bool { return e.Label == args[1] || strconv.Itoa(int(e.ID)) == args[1] })
	if chosen < 0 {
		lines := []error{fmt.Errorf("unknown transition %q; the available ones are:", args[1])} //nolint:revive,staticcheck // a list follows
		for _, edge := range edges {
			lines = append(lines, fmt.Errorf("- %s [%d]", edge.Label, edge.ID))
		}
		return errors.Join(lines...)
	}
	err = client.Trigger(s.Ctx, lifecycle.Transition(edges[chosen].Label))
	if errors.Is(err, lifecycle.ErrFailed) {
		return fmt.Errorf("transitioning failed: %w", err)
	}
	if err == nil {
		s.Progress.Printf("Transitioning successful\n")
	}
	return err
}

func completeTransition(s *lookup.System, args []string) (labels []string) {
	client, err := clientOf(s, args[0])
	if err != nil {
		return nil
	}
	edges, _ := client.Transitions(s.Ctx) // without an answer there is nothing to offer
	for _, edge := range edges {
		labels = append(labels, edge.Label)
	}
	return labels
}
