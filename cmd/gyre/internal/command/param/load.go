package param

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosparam"
	"github.com/gyre-ros/gyre/rmw"
)

func newLoadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "load NODE FILE", Short: "Set a node's parameters from a file", Example: "  gyre param load /controller controller.yaml",
		ValidArgsFunction: lookup.Complete(lookup.CompleteNode, nil),
	}
	exact := cmd.Flags().Bool("no-use-wildcard", false, "take only what stands under the node's own name")
	return verb(cmd, changing(), func(s *lookup.System, params remote, args []string) (cli.Result, error) {
		set, err := rosparam.ReadForLoading(args[0])
		if err != nil {
			return nil, err
		}
		read := set.For(params.node)
		if *exact {
			read = set.Exactly(params.node)
		}
		if len(read) == 0 {
			warnOfNone(s.Run, params.node, set)
			return nil, fmt.Errorf("nothing was loaded from %s", args[0])
		}
		return nil, params.load(s, read)
	})
}

func (r remote) load(s *lookup.System, read []rosparam.Param) error {
	wanted := make([]string, len(read))
	for i, param := range read {
		wanted[i] = param.Name
	}
	types, err := r.declaredTypes(s, wanted)
	if err != nil {
		return err
	}
	params := make([]rmw.NamedParam, len(read))
	for i, param := range read {
		params[i] = rmw.NamedParam{Name: param.Name, Value: param.As(types[param.Name])}
	}
	refusals, err := r.SetEach(s.Ctx, params...)
	failed := 0
	for i, refusal := range refusals {
		if refusal == nil {
			s.Progress.Printf("Set parameter %s successful\n", wanted[i])
			continue
		}
		failed++
		s.Diag.Printf("Set parameter %s failed: %s\n", wanted[i], reasonOf(refusal))
	}
	if failed > 0 {
		return fmt.Errorf("%d of %s could not be set", failed, cli.Counted(len(refusals), "parameter"))
	}
	return err
}

func warnOfNone(r *cli.Run, node string, set *rosparam.Set) {
	r.Warn("there are no parameters for %s, only for: %s", node, cmp.Or(strings.Join(set.Nodes(), " "), "no node"))
}
