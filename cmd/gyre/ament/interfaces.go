package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/generate"
	"github.com/gyre-ros/gyre/msgs"
	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// The folders of a module that hold its own definitions and the generated Go, as in its go:generate line.
const (
	ownFolder       = "interfaces"
	generatedFolder = "msgs"
)

// interfacesName matches how packages of interfaces are usually named. Other dependencies may be system packages.
var interfacesName = regexp.MustCompile(`_(msgs|srvs|interfaces)$`)

// generateInterfaces brings the module's generated Go up to date. That is written into the module, where
// editors and the go command find it without ROS.
func generateInterfaces(module string, dependencies []string, warn func(string)) error {
	sources, err := interfaceSources(module, dependencies, warn)
	if err != nil || len(sources) == 0 {
		return err
	}
	loader, err := rosidl.NewLoader(rosidl.Config{Paths: sources, Prefixes: rosidl.AmentPrefixes(), Builtin: msgs.Types()})
	if err != nil {
		return err
	}
	out := filepath.Join(module, generatedFolder)
	importPath, err := generate.ImportPath(out)
	if err != nil {
		return err
	}
	files, err := generate.Go(loader, generate.Request{Sources: sources, ImportPath: importPath, Warn: warn})
	if err != nil {
		return err
	}
	return files.Write(out)
}

// interfaceSources returns the module's own folder, and the installed ones of its dependencies.
func interfaceSources(module string, dependencies []string, warn func(string)) (sources []string, err error) {
	var own []string
	folder := filepath.Join(module, ownFolder)
	if _, err := os.Stat(folder); !errors.Is(err, fs.ErrNotExist) {
		loader, err := rosidl.NewLoader(rosidl.Config{Paths: []string{folder}})
		if err != nil {
			return nil, err
		}
		own = loader.Names()
	}
	if len(own) > 0 {
		sources = append(sources, folder)
	}
	for _, pkg := range dependencies {
		inPackage := func(name string) bool { return strings.HasPrefix(name, pkg+"/") }
		isStandard := slices.ContainsFunc(msgs.Types(), func(t *typesupport.Type) bool { return inPackage(t.Name) })
		switch installed := installedInterfaces(pkg); {
		case slices.ContainsFunc(own, inPackage): // its installed copy keeps definitions that have been deleted
		case installed != "":
			sources = append(sources, installed)
		case interfacesName.MatchString(pkg) && !isStandard:
			warn("no Go is generated for " + pkg + ", because neither the workspace nor AMENT_PREFIX_PATH has its interfaces")
		}
	}
	return sources, nil
}

// installedInterfaces returns the folder of a package's definitions, or "" if it has none.
func installedInterfaces(pkg string) string {
	for _, prefix := range rosidl.AmentPrefixes() {
		if _, err := os.Stat(filepath.Join(prefix, "share", "ament_index", "resource_index", "rosidl_interfaces", pkg)); err == nil {
			return filepath.Join(prefix, "share", pkg)
		}
	}
	return ""
}
