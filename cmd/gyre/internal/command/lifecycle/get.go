package lifecycle

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

type nodeState struct {
	Node     string `json:"node"`
	State    string `json:"state"`
	ID       uint8  `json:"id"`
	showNode bool
}

func (n nodeState) Text(t *cli.Text) {
	if n.showNode {
		t.Printf("%s: ", n.Node)
	}
	t.Printf("%s [%d]\n", n.State, n.ID)
}

func newGetCommand() *cobra.Command {
	return lookup.Query(&cobra.Command{
		Use: "get [NODE]", Short: "Print the state of one node, or of all", Example: "  gyre lifecycle get /map_server",
		ValidArgsFunction: lookup.Complete(completeNode),
	}, cli.Asking(), func(s *lookup.System, args []string) (cli.Result, error) {
		return lookup.AskNodes(s, args, lifecycleNodes, func(node string) (cli.Result, error) {
			client, err := clientOf(s, node)
			if err != nil {
				return nil, err
			}
			defer client.Close()
			state, err := client.State(s.Ctx)
			if err != nil {
				return nil, err
			}
			return nodeState{node, state.String(), uint8(state), len(args) == 0}, nil
		})
	})
}
