package bag

import (
	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// rewriting is the mode of a verb that writes a bag from files.
var rewriting = cli.Mode{Offline: true, Acts: true, NoJSON: true}

func newReindexCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reindex FOLDER",
		Short: "Write a bag's metadata.yaml anew from its files",
		Long: `Write a bag's metadata.yaml anew from its storage files, as after a crash or when files
were taken out. They are only read, and the former metadata is kept as metadata.yaml.1.`,
		Example: "  gyre bag reindex drive_1",
	}
	addStorageFlag(cmd)
	return cli.Verb(cmd, rewriting, func(r *cli.Run, args []string) error {
		b, err := bag.Reindex(r.Ctx, args[0])
		if err != nil {
			return err
		}
		warnOf(r, b)
		r.Progress.Printf("Indexed %s of %s\n", contentsOf(b), args[0])
		return nil
	})
}

func contentsOf(b *bag.Bag) string {
	return cli.Counted(b.Count, "message") + " in " + cli.Counted(len(b.Files), "file")
}
