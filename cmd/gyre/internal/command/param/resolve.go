package param

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/rosparam"
)

func newResolveCommand() *cobra.Command {
	return cli.Verb(&cobra.Command{
		Use:   "resolve NODE FILE...",
		Short: "Print the parameters that files give a node, with no system running",
		Long: `Print the parameters that files give a node, with wildcards and precedence applied
as with --params-file. NODE is a full name. No system needs to be running.`,
		Example: "  gyre param resolve /robot1/controller defaults.yaml robot1.yaml --json",
	}, cli.Offline(), resolve)
}

func resolve(r *cli.Run, args []string) error {
	node := lookup.Absolute(args[0])
	namespace, name := rosname.Split(node)
	if err := errors.Join(rosname.CheckNamespace(namespace), rosname.CheckNode(name)); err != nil {
		return cli.Usage(err)
	}
	var set rosparam.Set
	for _, path := range args[1:] {
		if err := set.ReadFile(path); err != nil {
			return err
		}
	}
	params := set.For(node)
	if len(params) == 0 {
		warnOfNone(r, node, &set)
	}
	result, err := fileOf(r, node, params)
	if err == nil {
		r.Out.Print(result)
	}
	return err
}
