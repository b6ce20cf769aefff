package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/scaffold"
	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/launch"
)

const (
	// flagsFile, in a bundle, has the flags that it is run with, one a line.
	flagsFile = "launch.flags"
	// maxFlagsFile is its largest size in bytes.
	maxFlagsFile = 64 << 10
	// bundleKeys is the folder of a bundle's enclaves.
	bundleKeys = "keys"
	// bundleLogRuns is the default of --log-runs for a bundle, which a service may start again and again.
	bundleLogRuns = 10
	gyreCommand   = "github.com/gyre-ros/gyre/cmd/gyre"
)

// runFlags are those that concern a run, and not its plan. A bundle remembers them.
var runFlags = []string{"name", "domain", "view", "metrics", "metrics-topics", "log-size", "log-files", "log-runs"}

// bundling holds the flags for making a bundle.
type bundling struct {
	dir, user, source string
	files             []string
}

func (b *bundling) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&b.dir, "bundle", "", "start nothing, but write the programs, the files and a systemd unit into `DIR`, for GOOS and GOARCH")
	flags.StringArrayVar(&b.files, "bundle-add", nil, "add the file or folder `PATH`, which the launch file does not name (repeatable)")
	flags.StringVar(&b.user, "bundle-user", "", "have systemd run the bundle as `USER` (default: root)")
	flags.StringVar(&b.source, "bundle-source", "", "build the bundle's gyre from the source in `DIR` (default: that of this gyre)")
}

func (b *bundling) check(cmd *cobra.Command) error {
	switch {
	case b.dir == "" && cmd.Flags().Changed("bundle"):
		return cli.Usagef("--bundle needs a folder")
	case b.dir == "" && (b.user != "" || b.source != "" || b.files != nil):
		return cli.Usagef("--bundle-add, --bundle-user and --bundle-source need --bundle")
	}
	return nil
}

func (f *options) writeBundle(cmd *cobra.Command, plan *launch.Plan, name string) error {
	settings, err := cli.Config(cmd)
	if err != nil {
		return err
	}
	flags, err := f.flagsToKeep(cmd, name, settings.Domain)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "gyre-bundle")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // it is in the temporary folder
	launcher, err := f.bundle.launcher(cmd, scratch)
	if err != nil {
		return err
	}
	dir := f.bundle.dir
	if err := plan.Bundle(cmd.Context(), dir, launch.BundleConfig{Launcher: launcher, Name: name, User: f.bundle.user, Files: f.bundle.files}); err != nil {
		return err
	}
	if f.keystore != "" && f.view != "" {
		if err := bundleViewEnclave(f.keystore, settings.Domain, filepath.Join(dir, bundleKeys)); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(dir, flagsFile), []byte(flags), 0o644); err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "The bundle for %s is in %s. Copy that folder to the robot, and run ./gyre launch . in it.\n", target(), escape.Line(dir))
	return err
}

func bundleViewEnclave(folder string, domain int, keys string) error {
	if _, err := viewSecurity(folder, domain); err != nil {
		return err
	}
	k, err := keystore.Open(folder, domain)
	if err != nil {
		return err
	}
	return k.CopyTo(keys, viewEnclave)
}

// flagsToKeep returns the content of a bundle's file of flags.
func (f *options) flagsToKeep(cmd *cobra.Command, name string, domain int) (string, error) {
	values := map[string][]string{"log-runs": {fmt.Sprint(bundleLogRuns)}}
	cmd.Flags().Visit(func(flag *pflag.Flag) { values[flag.Name] = []string{flag.Value.String()} })
	values["name"] = []string{name}
	values["metrics-topics"] = f.metricsTopics
	if values["domain"] != nil || f.keystore != "" && domain != 0 { // keys are for one domain
		values["domain"] = []string{fmt.Sprint(domain)}
	}
	text := "# The flags of this bundle, unless the command line gives them.\n"
	for _, flag := range runFlags {
		for _, value := range values[flag] {
			if strings.ContainsAny(value, "\r\n") {
				return "", cli.Usagef("--%s cannot go into a bundle with a line break in it", flag)
			}
			text += "--" + flag + "=" + value + "\n"
		}
	}
	return text, nil
}

// takeBundleFlags gives the command the flags that a bundle remembers, if its one operand is a bundle.
func (f *options) takeBundleFlags(cmd *cobra.Command, args []string) error {
	dir := args[0]
	if info, err := os.Stat(dir); err != nil || !info.IsDir() || len(args) > 1 { // with more, it is the name of a package
		return nil
	}
	if _, err := keystore.Open(filepath.Join(dir, bundleKeys), 0); err == nil {
		f.keystore = cmp.Or(f.keystore, filepath.Join(dir, bundleKeys)) // which --view needs to know
	}
	path := filepath.Join(dir, flagsFile)
	text, err := textfile.Read(path, maxFlagsFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if err := setFlags(cmd.Flags(), text); err != nil {
		return fmt.Errorf("%s:%w", path, err)
	}
	return nil
}

// setFlags sets those flags of a text that have not been given. An error begins with the line's number.
func setFlags(flags *pflag.FlagSet, text string) error {
	given := map[string]bool{}
	flags.Visit(func(flag *pflag.Flag) { given[flag.Name] = true })
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		word, value, hasValue := strings.Cut(line, "=")
		name, isFlag := strings.CutPrefix(word, "--")
		switch {
		case line == "" || line[0] == '#':
			continue
		case !isFlag || !slices.Contains(runFlags, name):
			return fmt.Errorf("%d: %.80q is not --NAME=VALUE for any of %s", i+1, line, strings.Join(runFlags, ", "))
		case given[name]:
			continue
		case !hasValue:
			value = flags.Lookup(name).NoOptDefVal
		}
		if err := flags.Set(name, value); err != nil {
			return fmt.Errorf("%d: %w", i+1, err)
		}
	}
	return nil
}

// target returns the platform that a bundle is for.
func target() string {
	return cmp.Or(os.Getenv("GOOS"), runtime.GOOS) + "/" + cmp.Or(os.Getenv("GOARCH"), runtime.GOARCH)
}

// launcher returns the path of a gyre for the bundle: this very program if it fits, and else one that it builds in scratch.
func (b *bundling) launcher(cmd *cobra.Command, scratch string) (string, error) {
	if b.source == "" && isBuiltAsAsked() {
		return os.Executable()
	}
	origin, err := scaffold.FindOrigin(b.source)
	if err != nil {
		return "", fmt.Errorf("building gyre for %s: %s", target(), strings.Replace(err.Error(), "--source", "--bundle-source", 1))
	}
	fmt.Fprintf(cmd.OutOrStdout(), "building gyre for %s, which takes minutes the first time\n", target())
	program := filepath.Join(scratch, "gyre")
	dir := origin.Dir
	if dir == "" {
		dir = scratch
		goMod := fmt.Sprintf("module launcher\n\nrequire %s %s\n", strings.TrimSuffix(gyreCommand, "/cmd/gyre"), origin.Version)
		if err := os.WriteFile(filepath.Join(dir, "go.mod"), []byte(goMod), 0o644); err != nil {
			return "", err
		}
	}
	return program, buildGyre(cmd.Context(), dir, program, origin.Dir == "")
}

// isBuiltAsAsked reports whether this program is for the platform that Go's variables choose.
func isBuiltAsAsked() bool {
	info, ok := debug.ReadBuildInfo()
	differs := func(s debug.BuildSetting) bool {
		asked := os.Getenv(s.Key)
		return asked != "" && asked != s.Value && (s.Key == "GOARM" || s.Key == "GOAMD64" || s.Key == "CGO_ENABLED" && asked == "0")
	}
	return target() == runtime.GOOS+"/"+runtime.GOARCH && (!ok || !slices.ContainsFunc(info.Settings, differs))
}

func buildGyre(ctx context.Context, dir, program string, mayFetch bool) error {
	args := []string{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", program}
	if mayFetch {
		args = append(args, "-mod=mod")
	}
	build := exec.CommandContext(ctx, "go", append(args, gyreCommand)...)
	build.Dir = dir
	goos, goarch, _ := strings.Cut(target(), "/")
	build.Env = append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0", "GOWORK=off")
	if output, err := build.CombinedOutput(); err != nil {
		return cmp.Or(ctx.Err(), fmt.Errorf("building gyre for %s: %w\n%s", target(), err, strings.TrimSpace(string(output))))
	}
	return nil
}
