package launch

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/launch/internal/bundle"
	"github.com/gyre-ros/gyre/launch/internal/plan"
)

// BundleConfig says what goes into a bundle besides a plan's programs and files.
type BundleConfig struct {
	// Launcher is the path of a gyre command for the bundle's platform.
	Launcher string
	// Name is that of the systemd service. User runs it, and is empty for root.
	Name, User string
	// Files are files and folders that the processes read, and that the launch file does not name.
	Files []string
}

// Bundle writes the plan into a folder, with its programs, its files, its enclaves and a systemd unit. [Load] takes such
// a folder wherever it has been moved, and needs no Go, ROS or source for it. The programs are built for the GOOS and
// GOARCH of the plan's environment.
//
// The folder must be new, empty or a bundle, which is then replaced. What is done is shown where [WithOutput] says.
func (p *Plan) Bundle(ctx context.Context, dir string, cfg BundleConfig) error {
	if bundle.Is(p.config.source) {
		return errors.New("a bundle is made from a launch file, and not from another bundle")
	}
	printf := func(level slog.Level, format string, args ...any) {
		if level >= slog.LevelWarn {
			format = "warning: " + format
		}
		fmt.Fprintln(p.config.output, escape.Indented(fmt.Sprintf(format, args...), "  "))
	}
	for _, warning := range p.plan.Warnings {
		printf(slog.LevelWarn, "%s", warning)
	}
	return bundle.Write(ctx, p.plan, dir, bundle.Config{
		Name: cfg.Name, User: cfg.User, Launcher: cfg.Launcher, Source: p.config.source, Files: cfg.Files, Printf: printf,
	})
}

func readBundle(cfg config) (*plan.Plan, error) {
	if len(cfg.Args)+len(cfg.Remaps) > 0 || cfg.Namespace != "" {
		return nil, errors.New("a bundle's arguments, namespace and remaps were fixed when it was made: give them together with --bundle")
	}
	p, err := bundle.Read(cfg.source, bundle.Site{Env: cfg.Env, LogDir: cfg.LogDir, Keystore: cfg.Keystore})
	if err == nil && cfg.Observes && p.Keystore != "" && p.Enclave == "" {
		return nil, errors.New("the bundle has no keys with which to take metrics: give --metrics together with --bundle")
	}
	return p, err
}
