package interfaces

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/generate"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
)

type genOptions struct {
	generate.Request
	paths *lookup.TypePath
	out   string
}

func newGenCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gen --out DIR [--import-path PATH] SOURCE_DIR...",
		Short: "Generate a Go package for each ROS package under some folders",
		Long: `Gen writes one Go package for each ROS package under the source folders, and for
each that they depend on. Standard types are imported from Gyre instead. If any
definition has an error, nothing is written.

A pattern for --types or --exclude-types is a package, pkg/Name or pkg/msg/Name,
in which * stands for any characters but a slash. The types that a chosen type
contains are always generated.`,
		Example: `  gyre interface gen --out msgs --import-path example.com/robot/msgs ~/ws/src
  gyre interface gen --out msgs --path /opt/ros/jazzy my_interfaces
  gyre interface gen --out msgs nav2_msgs --types nav2_msgs/NavigateToPose 'nav2_msgs/msg/*'`,
		Args: cli.AtLeastOne("SOURCE_DIR"),
	}
	o, flags := &genOptions{paths: paths}, cmd.Flags()
	flags.StringVar(&o.out, "out", "", "write the packages under `DIR`")
	flags.StringVar(&o.ImportPath, "import-path", "", "the import `PATH` of that folder (default: from the go.mod above it)")
	flags.StringSliceVar(&o.Types, "types", nil, "generate only the types that match these `PATTERNS`")
	flags.StringSliceVar(&o.Excluded, "exclude-types", nil, "leave out the types that match these `PATTERNS`")
	flags.BoolVar(&o.SkipMissing, "skip-missing", false, "leave out, with a warning, the types that need one which cannot be found")
	return cli.Verb(cmd, cli.Mode{Offline: true, Acts: true, NoJSON: true}, o.run)
}

func (o *genOptions) run(r *cli.Run, sources []string) error {
	if o.out == "" {
		return cli.Usagef("--out is required")
	}
	loader, err := o.paths.Loader(sources...)
	if err == nil && o.ImportPath == "" {
		o.ImportPath, err = generate.ImportPath(o.out)
	}
	if err != nil {
		return err
	}
	o.Sources = sources
	o.ImportPath = strings.TrimSuffix(o.ImportPath, "/")
	o.Warn = func(text string) { r.Warn("%s", text) }
	files, err := generate.Go(loader, o.Request)
	if err == nil {
		err = files.Write(o.out)
	}
	if err != nil {
		return err
	}
	if len(files) == 0 {
		r.Diag.Printf("nothing to generate: these are all standard types, in github.com/gyre-ros/gyre/msgs\n")
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		r.Progress.Printf("%s\n", filepath.Join(o.out, name))
	}
	return nil
}
