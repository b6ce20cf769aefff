package lifecycle

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

type transitions []transition

type transition struct {
	Label string `json:"label"`
	ID    uint8  `json:"id"`
	Start string `json:"start"`
	Goal  string `json:"goal"`
}

func (all transitions) Text(t *cli.Text) {
	for _, one := range all {
		t.Printf("- %s [%d]\n\tStart: %s\n\tGoal: %s\n", one.Label, one.ID, one.Start, one.Goal)
	}
}

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "list NODE", Short: "List the transitions that a node can make", Example: "  gyre lifecycle list /map_server",
		ValidArgsFunction: lookup.Complete(completeNode),
	}
	all := cmd.Flags().BoolP("all", "a", false, "list those of every state")
	return lookup.Query(cmd, cli.Asking(), func(s *lookup.System, args []string) (cli.Result, error) {
		client, err := clientOf(s, args[0])
		if err != nil {
			return nil, err
		}
		list := client.Transitions
		if *all {
			list = client.Graph
		}
		edges, err := list(s.Ctx)
		if err != nil {
			return nil, err
		}
		result := transitions{}
		for _, e := range edges {
			result = append(result, transition{e.Label, e.ID, e.From.String(), e.To.String()})
		}
		return result, nil
	})
}
