package main

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
)

// version is set by the linker for a release archive, which is built outside version control.
var version string

type build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func thisBuild() build {
	b := build{Version: version, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.Version = cmp.Or(b.Version, info.Main.Version)
	}
	b.Version = cmp.Or(b.Version, "(devel)")
	return b
}

func (b build) Text(t *cli.Text) {
	t.Printf("gyre %s, built with %s for %s\n", b.Version, b.Go, b.Platform)
}

func newVersionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print Gyre's version, and what it was built with",
		Example: "  gyre version",
	}
	return cli.Verb(cmd, cli.Offline(), func(r *cli.Run, _ []string) error {
		r.Out.Print(thisBuild())
		return nil
	})
}
