package interfaces

import (
	"path"
	"slices"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

// group is the messages, the services or the actions.
type group struct {
	title, namespace string
	chosen           *bool
	names            []string
}

// listing is the result of gyre interface list.
type listing []group

func newListCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the known messages, services and actions",
		Example: "  gyre interface list --only-srvs --path ~/ws/src",
	}
	groups := []group{
		{title: "Messages", namespace: "msg", chosen: cmd.Flags().BoolP("only-msgs", "m", false, "list messages")},
		{title: "Services", namespace: "srv", chosen: cmd.Flags().BoolP("only-srvs", "s", false, "list services")},
		{title: "Actions", namespace: "action", chosen: cmd.Flags().BoolP("only-actions", "a", false, "list actions")},
	}
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, _ []string) error {
		loader, err := paths.Loader()
		if err != nil {
			return err
		}
		all := !slices.ContainsFunc(groups, func(g group) bool { return *g.chosen })
		var result listing
		for _, g := range groups {
			if all || *g.chosen {
				g.names = slices.DeleteFunc(loader.Names(), func(name string) bool { return path.Base(path.Dir(name)) != g.namespace })
				result = append(result, g)
			}
		}
		r.Out.Print(result)
		return nil
	})
}

// Text is what ros2 interface list prints.
func (l listing) Text(out *cli.Text) {
	for _, g := range l {
		out.Printf("%s:\n", g.title)
		for _, name := range g.names {
			out.Printf("    %s\n", name)
		}
	}
}

// MarshalJSON returns one array of all the names.
func (l listing) MarshalJSON() ([]byte, error) {
	var names cli.List
	for _, g := range l {
		names = append(names, g.names...)
	}
	return names.MarshalJSON()
}
