package param

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosparam"
)

func newDumpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "dump NODE", Short: "Print a node's parameters as a parameter file", Example: "  gyre param dump /controller > controller.yaml",
		ValidArgsFunction: lookup.Complete(lookup.CompleteNode),
	}
	return verb(cmd, cli.Asking(), func(s *lookup.System, params remote, _ []string) (cli.Result, error) {
		found, err := params.List(s.Ctx)
		if err != nil {
			return nil, err
		}
		slices.Sort(found)
		values, err := params.Get(s.Ctx, found...)
		if err != nil {
			return nil, err
		}
		all := make([]rosparam.Param, len(found))
		for i, name := range found {
			all[i] = rosparam.Param{Name: name, Value: values[i]}
		}
		return fileOf(s.Run, params.node, all)
	})
}

// file is a parameter file, or with --json one object of dotted names.
type file []byte

func (f file) Text(t *cli.Text)             { t.Printf("%s\n", cli.Lines(f)) }
func (f file) MarshalJSON() ([]byte, error) { return f, nil }

func fileOf(r *cli.Run, node string, params []rosparam.Param) (cli.Result, error) {
	if r.JSON {
		return file(rosparam.MarshalJSON(params)), nil
	}
	text, err := rosparam.Marshal(node, params)
	if err != nil {
		return nil, err
	}
	return file(text), nil
}
