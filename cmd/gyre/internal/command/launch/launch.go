// Package launch is the command gyre launch.
package launch

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/bridgeserver"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/rosargs"
	"github.com/gyre-ros/gyre/launch"
)

type options struct {
	check, showArgs, dryRun, json bool
	namespace, keystore, view     string
	remaps                        []string
	operating
	bundle bundling
}

// New returns the command.
func New() *cobra.Command {
	var flags options
	cmd := &cobra.Command{
		Use:   "launch [PACKAGE] FILE [NAME:=VALUE...]",
		Short: "Start the nodes of a ROS 2 launch file, and look after them",
		Long: `Launch starts the nodes and programs of a launch file, shows their output, and
stops them in order on Ctrl-C.

XML and YAML files need no ROS 2. A Python file is evaluated by the launch
libraries of the ROS 2 that is sourced, so --dry-run and --show-args execute its
Python too. One that does more than a plan can hold is handed to "ros2 launch".

The exit status is 0 after an orderly stop, 1 after an error, 3 if a wait timed
out, and the process's own if a required one (on_exit="shutdown") fails.`,
		Example: `  gyre launch examples/chatter.launch.yaml
  gyre launch my_robot bringup.launch.xml use_sim_time:=true
  gyre launch --view robot.launch.yaml
  gyre launch --secure keys robot.launch.yaml
  gyre launch --metrics robot.launch.yaml
  GOARCH=arm64 gyre launch --bundle out robot.launch.yaml
  gyre launch --dry-run robot.launch.yaml
  gyre launch --check launch/*.xml`,
		Args: cli.AtLeastOne("FILE"),
		RunE: flags.run,
	}
	cmd.Flags().BoolVar(&flags.check, "check", false, "only validate the tags, attributes and substitutions of each FILE")
	cmd.Flags().BoolVarP(&flags.showArgs, "show-args", "s", false, "only list the file's arguments; this executes a Python file")
	cmd.Flags().BoolVar(&flags.dryRun, "dry-run", false, "only print each command with its environment and parameters; this executes a Python file")
	cmd.Flags().BoolVar(&flags.json, "json", false, "print --dry-run or --show-args as JSON")
	cmd.Flags().StringVar(&flags.namespace, "namespace", "", "put all nodes in `NAMESPACE`, as push_ros_namespace does")
	cmd.Flags().StringArrayVar(&flags.remaps, "remap", nil, "give all nodes the rule `FROM:=TO`, as set_remap does (repeatable)")
	cmd.Flags().StringVar(&flags.keystore, "secure", "", "protect all nodes with DDS Security, by the keystore in `FOLDER`, which is made if need be")
	cmd.Flags().StringVar(&flags.view, "view", "", "show the robot in a browser, as gyre bridge does; --view=`ADDRESS` chooses where")
	cmd.Flags().Lookup("view").NoOptDefVal = bridgeserver.DefaultAddress
	cli.AddDomainFlag(cmd)
	flags.addFlags(cmd)
	flags.bundle.addFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("check", "show-args", "dry-run", "bundle")
	return cmd
}

func (f *options) run(cmd *cobra.Command, args []string) error {
	systemd := takeNotifier(cmd.ErrOrStderr())
	if err := errors.Join(f.bundle.check(cmd), f.takeBundleFlags(cmd, args)); err != nil {
		return err
	}
	placing, err := f.placing(cmd)
	if err != nil {
		return err
	}
	files, opts, err := operands(args)
	opts = append(opts, placing...)
	switch {
	case err != nil:
		return err
	case f.json && !f.dryRun && !f.showArgs:
		return cli.Usagef("--json needs --dry-run or --show-args")
	case f.check:
		return checkFiles(cmd.OutOrStdout(), files)
	case len(files) > 1:
		return cli.Usagef("unexpected %q: arguments are written NAME:=VALUE", files[1])
	case f.showArgs:
		declared, err := launch.Arguments(cmd.Context(), files[0], opts...)
		if err != nil {
			return err
		}
		return f.print(cmd.OutOrStdout(), argumentList(declared))
	}
	operating, err := f.options(files[0])
	if err != nil {
		return err
	}
	plan, err := launch.Load(cmd.Context(), files[0], append(opts, operating...)...)
	if err != nil {
		return err
	}
	if f.dryRun {
		return f.print(cmd.OutOrStdout(), plan)
	}
	if f.bundle.dir != "" {
		return f.writeBundle(cmd, plan, f.nameFor(files[0]))
	}
	if f.view != "" {
		stop, err := f.startView(cmd)
		if err != nil {
			return fmt.Errorf("--view: %w", err)
		}
		defer func() { _ = stop() }() // the exit status is the launch's
	}
	return runPlan(cmd.Context(), plan, systemd)
}

// placing returns the options for --secure, --namespace and --remap, and applies --domain to the environment.
func (f *options) placing(cmd *cobra.Command) (opts []launch.Option, err error) {
	if f.keystore != "" {
		opts = append(opts, launch.WithSecurity(f.keystore))
	} else if cmd.Flags().Changed("secure") {
		return nil, cli.Usagef("--secure needs the keystore's folder")
	}
	if f.namespace != "" {
		opts = append(opts, launch.WithNamespace(f.namespace))
	}
	for _, rule := range f.remaps {
		if err := rosargs.CheckRemap(rule); err != nil {
			return nil, cli.Usage(err)
		}
		from, to, _ := strings.Cut(rule, ":=")
		opts = append(opts, launch.WithRemap(from, to))
	}
	return opts, cli.ExportDomain(cmd)
}

// operands tells files from arguments, and looks up PACKAGE FILE.
func operands(args []string) (files []string, opts []launch.Option, err error) {
	for i, arg := range args {
		switch name, value, assigns := strings.Cut(arg, ":="); {
		case i == 0 || !assigns:
			files = append(files, arg)
		case name == "":
			return nil, nil, cli.Usagef("the argument %q has no name", arg)
		default:
			opts = append(opts, launch.WithArg(name, value))
		}
	}
	if info, statErr := os.Stat(files[0]); len(files) > 1 && !strings.ContainsAny(files[0], `./\`) && (statErr != nil || info.IsDir()) {
		files[1], err = launch.Find(files[0], files[1])
		files = files[1:]
	}
	return files, opts, err
}

func checkFiles(out io.Writer, files []string) error {
	var errs []error
	for _, file := range files {
		if err := launch.Check(file); err != nil {
			errs = append(errs, err)
		} else {
			fmt.Fprintf(out, "%s: ok\n", escape.Line(file))
		}
	}
	return errors.Join(errs...)
}

func (f *options) print(out io.Writer, v fmt.Stringer) error {
	if !f.json {
		_, err := fmt.Fprint(out, v)
		return err
	}
	line, err := cli.Marshal(v)
	if err != nil {
		return err
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, line, "", "  "); err != nil {
		return err
	}
	_, err = fmt.Fprint(out, escape.JSON(indented.String()))
	return err
}

type argumentList []launch.Argument

func (l argumentList) String() string {
	if len(l) == 0 {
		return "The launch file has no arguments.\n"
	}
	var text strings.Builder
	for _, arg := range l {
		details := fmt.Sprintf("default: %q", arg.Default)
		if arg.Required {
			details = "required"
		}
		if arg.Choices != nil {
			details += "; one of " + strings.Join(arg.Choices, ", ")
		}
		fmt.Fprintf(&text, "%s (%s)\n", escape.Line(arg.Name), escape.Line(details))
		if arg.Description != "" {
			fmt.Fprintf(&text, "    %s\n", escape.Indented(arg.Description, "    "))
		}
	}
	return text.String()
}

func runPlan(ctx context.Context, plan *launch.Plan, systemd notifier) error {
	// While this channel is registered, a second Ctrl-C does not cut the orderly stop short.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGQUIT, syscall.SIGTERM)
	defer stop()

	running, err := plan.Start(ctx)
	if err == nil {
		systemd.notify("READY=1")
		_ = running.Wait(ctx) // Close returns the launch's error again
		systemd.notify("STOPPING=1")
		err = running.Close()
	}
	if failed, ok := errors.AsType[*launch.ExitError](err); ok {
		return cli.ExitError{Err: err, Status: failed.Status}
	}
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
