// Package interfaces has the verbs of gyre interface.
package interfaces

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/interfaces"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

// New returns the command.
func New() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "interface",
		Short: "Look at messages, services and actions, and generate Go for them",
	}
	paths := lookup.AddTypePathFlag(cmd)
	cmd.AddCommand(newGenCommand(paths), newListCommand(paths), newShowCommand(paths),
		newProtoCommand(paths), newHashCommand(paths))
	return cmd
}

func newGenCommand(paths *lookup.TypePath) *cobra.Command {
	var out, importPath string
	cmd := &cobra.Command{
		Use:   "gen --out DIR [--import-path PATH] SOURCE_DIR...",
		Short: "Generate a Go package for each ROS package under some folders",
		Long: `Gen writes one Go package for each ROS package under the source folders, and for
each that they depend on. Standard types are imported from Gyre instead. If any
definition has an error, nothing is written.`,
		Example: `  gyre interface gen --out msgs --import-path example.com/robot/msgs ~/ws/src
  gyre interface gen --out msgs --path /opt/ros/jazzy my_interfaces`,
		Args: cli.AtLeastOne("SOURCE_DIR"),
	}
	cmd.Flags().StringVar(&out, "out", "", "write the packages under `DIR`")
	cmd.Flags().StringVar(&importPath, "import-path", "", "the import `PATH` of that folder (default: from the go.mod above it)")
	cmd.RunE = func(cmd *cobra.Command, sources []string) error {
		if out == "" {
			return cli.Usagef("--out is required")
		}
		loader, err := paths.Loader(sources...)
		if err == nil && importPath == "" {
			importPath, err = interfaces.ImportPath(out)
		}
		if err != nil {
			return err
		}
		files, err := interfaces.Generate(loader, sources, strings.TrimSuffix(importPath, "/"))
		if err == nil {
			err = files.Write(out)
		}
		if err != nil {
			return err
		}
		if len(files) == 0 {
			cmd.PrintErrln("nothing to generate: these are all standard types, in github.com/gyre-ros/gyre/msgs")
		}
		for _, name := range slices.Sorted(maps.Keys(files)) {
			fmt.Fprintln(cmd.OutOrStdout(), filepath.Join(out, name))
		}
		return nil
	}
	return cmd
}

func newListCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the known messages, services and actions",
		Example: "  gyre interface list --only-srvs --path ~/ws/src",
		Args:    cli.ArgsFromUsage,
	}
	groups := []struct {
		title, namespace string
		chosen           *bool
	}{
		{"Messages", "msg", cmd.Flags().BoolP("only-msgs", "m", false, "list messages")},
		{"Services", "srv", cmd.Flags().BoolP("only-srvs", "s", false, "list services")},
		{"Actions", "action", cmd.Flags().BoolP("only-actions", "a", false, "list actions")},
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON array of names")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		loader, err := paths.Loader()
		if err != nil {
			return err
		}
		all := !*groups[0].chosen && !*groups[1].chosen && !*groups[2].chosen
		text, listed := "", []string{}
		for _, group := range groups {
			if all || *group.chosen {
				names := slices.DeleteFunc(loader.Names(), func(name string) bool { return path.Base(path.Dir(name)) != group.namespace })
				text += strings.Join(append([]string{group.title + ":"}, names...), "\n    ") + "\n"
				listed = append(listed, names...)
			}
		}
		return printInterface(cmd, *asJSON, listed, text)
	}
	return cmd
}

func newShowCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show TYPE",
		Short:   "Print a definition, with those of its nested messages",
		Example: "  gyre interface show geometry_msgs/msg/Twist\n  gyre topic type /scan | gyre interface show -",
	}
	all := cmd.Flags().Bool("all-comments", false, "show the comments of nested messages too")
	none := cmd.Flags().Bool("no-comments", false, "show no comments")
	asJSON := cmd.Flags().Bool("json", false, "print the name, the hash and the definition as one JSON object")
	cmd.MarkFlagsMutuallyExclusive("all-comments", "no-comments")
	return withOneType(cmd, paths, func(t *typesupport.Type) error {
		if *asJSON {
			return printInterface(cmd, true, map[string]string{"name": t.Name, "hash": t.Hash(), "definition": t.Definition()}, "")
		}
		comments := interfaces.OwnComments
		if *all {
			comments = interfaces.AllComments
		} else if *none {
			comments = interfaces.NoComments
		}
		return interfaces.Show(escapingWriter{cmd.OutOrStdout()}, t, comments)
	})
}

func newProtoCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "proto TYPE",
		Short:   "Print a message, a request or a goal with its defaults, to edit and send",
		Example: "  gyre interface proto geometry_msgs/msg/Twist",
	}
	noQuotes := cmd.Flags().Bool("no-quotes", false, "leave out the quotes for the shell")
	asJSON := cmd.Flags().Bool("json", false, "print JSON instead of YAML")
	return withOneType(cmd, paths, func(t *typesupport.Type) error {
		prototype := interfaces.Prototype(t)
		text := prototype.String()
		if !*noQuotes {
			text = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "$", `\$`, "`", "\\`").Replace(text) + `"`
		}
		return printInterface(cmd, *asJSON, json.RawMessage(dynamic.JSON(prototype)), text+"\n")
	})
}

func newHashCommand(paths *lookup.TypePath) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "hash [TYPE...]",
		Short:             "Print the RIHS01 hashes of some types, or of all that are known or implied",
		Example:           "  gyre interface hash std_msgs/msg/String std_srvs/srv/Trigger_Request",
		ValidArgsFunction: paths.CompleteNames,
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object of names and hashes")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		loader, err := paths.Loader()
		if err != nil {
			return err
		}
		types, loadErr := interfaces.LoadAll(loader, names)
		if len(names) == 0 {
			types, loadErr = interfaces.LoadAll(loader, loader.Names())
			types = interfaces.WithImplied(types)
		}
		var text strings.Builder
		hashes := map[string]string{}
		for _, t := range types {
			hashes[t.Name] = t.Hash()
			fmt.Fprintln(&text, t.Name, hashes[t.Name])
		}
		return errors.Join(printInterface(cmd, *asJSON, hashes, text.String()), loadErr)
	}
	return cmd
}

// withOneType makes cmd run on the type that its argument names, or that stdin does if that is "-".
func withOneType(cmd *cobra.Command, paths *lookup.TypePath, run func(*typesupport.Type) error) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cli.ArgsFromUsage, paths.CompleteNames
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		name := args[0]
		if lines := bufio.NewScanner(cmd.InOrStdin()); name == "-" && lines.Scan() {
			name = strings.TrimSpace(lines.Text())
		}
		loader, err := paths.Loader()
		if err != nil {
			return err
		}
		t, err := lookup.LoadType(loader, name)
		if err != nil {
			return err
		}
		return run(t)
	}
	return cmd
}

func printInterface(cmd *cobra.Command, asJSON bool, value any, text string) error {
	if asJSON {
		return cli.PrintJSON(cmd, value)
	}
	_, err := io.WriteString(cmd.OutOrStdout(), escape.Text(text))
	return err
}

// An escapingWriter spells out the control characters in the whole lines that are written to it.
type escapingWriter struct{ out io.Writer }

func (w escapingWriter) Write(line []byte) (int, error) {
	_, err := io.WriteString(w.out, escape.Text(string(line)))
	return len(line), err
}
