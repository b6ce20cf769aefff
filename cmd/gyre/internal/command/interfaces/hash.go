package interfaces

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/generate"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/typesupport"
)

// hashes is the result of gyre interface hash.
type hashes []*typesupport.Type

func newHashCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "hash [TYPE...]",
		Short:             "Print the RIHS01 hashes of some types, or of all that are known or implied",
		Example:           "  gyre interface hash std_msgs/msg/String std_srvs/srv/Trigger_Request",
		ValidArgsFunction: paths.CompleteNames,
	}
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, names []string) error {
		loader, err := paths.Loader()
		if err != nil {
			return err
		}
		types, failures := generate.LoadAll(loader, names)
		if len(names) == 0 {
			types, failures = generate.LoadAll(loader, loader.Names())
			types = withImplied(types)
			failures = failures.SkipLeftovers(func(text string) { r.Warn("%s", text) })
		}
		r.Out.Print(hashes(types))
		return failures.Err()
	})
}

// withImplied returns the types, and all that the services and actions among them imply, by name.
func withImplied(types []*typesupport.Type) []*typesupport.Type {
	all := slices.Clone(types)
	for _, t := range types {
		for _, ref := range t.References() {
			if t.Find(ref.Name) != nil {
				all = append(all, ref)
			}
		}
	}
	slices.SortFunc(all, func(a, b *typesupport.Type) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// Text has a name and its hash on each line.
func (h hashes) Text(out *cli.Text) {
	for _, t := range h {
		out.Printf("%s %s\n", t.Name, t.Hash())
	}
}

// MarshalJSON returns one object of names and hashes.
func (h hashes) MarshalJSON() ([]byte, error) {
	byName := map[string]string{}
	for _, t := range h {
		byName[t.Name] = t.Hash()
	}
	return json.Marshal(byName)
}
