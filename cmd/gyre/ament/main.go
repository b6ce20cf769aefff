// Ament builds a Go module as a ROS 2 package. The CMakeLists.txt that gyre new writes runs it, in the
// module's folder:
//
//	go tool ament PACKAGE_XML PREFIX [PATTERN...]
//
// It generates Go for the module's interfaces and those that the package depends on. Then it builds the
// programs into PREFIX/lib/NAME, and copies what matches the patterns into PREFIX/share/NAME.
//
// It is no verb of gyre, so that a build needs only Go, compiles little, and uses the generator of the
// Gyre in go.mod.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/gyre-ros/gyre/internal/escape"
	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// maxText bounds a package.xml or a launch file, as the launcher does.
const maxText = 4 << 20

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: go tool ament PACKAGE_XML PREFIX [PATTERN...]")
		os.Exit(2)
	}
	warn := func(text string) { fmt.Fprintln(os.Stderr, "warning:", escape.Line(text)) }
	if err := run(context.Background(), ".", os.Args[1], os.Args[2], os.Args[3:], warn); err != nil {
		fmt.Fprintln(os.Stderr, "ament:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, module, manifestPath, prefix string, patterns []string, warn func(string)) error {
	module, moduleErr := filepath.Abs(module)
	prefix, prefixErr := filepath.Abs(prefix)
	m, err := readManifest(manifestPath)
	if err := errors.Join(moduleErr, prefixErr, err); err != nil {
		return err
	}
	if err := generateInterfaces(module, m.dependencies, warn); err != nil {
		return err
	}
	programs, err := findPrograms(ctx, module, m.name)
	if err != nil {
		return err
	}
	err = share(module, patterns, filepath.Join(prefix, "share", m.name), func(file, text string) (string, error) {
		return withInstalledPrograms(file, text, m.name, func(pkg string) (string, error) { return programs.add(ctx, filepath.Dir(file), pkg) })
	})
	if err != nil {
		return err
	}
	return programs.build(ctx, filepath.Join(prefix, "lib", m.name))
}

// manifest is what a package.xml says.
type manifest struct {
	name string
	// dependencies are the packages that the build or the tests need.
	dependencies []string
}

var packageName = regexp.MustCompile(`^\w[\w-]*$`)

func readManifest(path string) (manifest, error) {
	text, err := textfile.Read(path, maxText)
	if err != nil {
		return manifest{}, err
	}
	root, err := xmltree.Parse(text, path)
	if err != nil {
		return manifest{}, err
	}
	name, err := root.One("name")
	if err != nil {
		return manifest{}, err
	}
	if !packageName.MatchString(name.Text) {
		return manifest{}, name.Errorf("%q is no name for a package", name.Text)
	}
	m := manifest{name: name.Text}
	for _, e := range slices.Concat(root.All("depend"), root.All("build_depend"), root.All("test_depend")) {
		m.dependencies = append(m.dependencies, e.Text)
	}
	return m, nil
}
