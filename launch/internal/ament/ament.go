// Package ament finds installed ROS 2 packages and their files.
package ament

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/suggest"
)

// PathVariable names the environment variable that lists the install prefixes.
const PathVariable = "AMENT_PREFIX_PATH"

const indexFolder = "share/ament_index/resource_index/packages"

// Path is the value of AMENT_PREFIX_PATH.
type Path string

// Prefix returns the first prefix whose index lists the package or, failing that, the first that
// has a folder of that name under share or lib.
func (p Path) Prefix(pkg string) (string, error) {
	if p == "" {
		return "", fmt.Errorf("package %q not found: %s is not set; source the setup.bash of its workspace", pkg, PathVariable)
	}
	if !filepath.IsLocal(pkg) || filepath.Base(pkg) != pkg {
		return "", fmt.Errorf("%q is not the name of a package", pkg)
	}
	prefixes := slices.DeleteFunc(filepath.SplitList(string(p)), func(prefix string) bool { return prefix == "" })
	for _, folder := range []string{indexFolder, "share", "lib"} {
		for _, prefix := range prefixes {
			if _, err := os.Stat(filepath.Join(prefix, folder, pkg)); err == nil {
				return filepath.Abs(prefix)
			}
		}
	}
	var known []string
	for _, prefix := range prefixes {
		known = append(known, names(filepath.Join(prefix, indexFolder))...)
	}
	return "", fmt.Errorf("package %q not found in %s%s", pkg, PathVariable, suggest.Hint(pkg, slices.Values(known)))
}

// Share returns the folder of a package's data files.
func (p Path) Share(pkg string) (string, error) {
	prefix, err := p.Prefix(pkg)
	if err != nil {
		return "", err
	}
	return filepath.Join(prefix, "share", pkg), nil
}

// Executable returns the path of one of a package's programs.
func (p Path) Executable(pkg, name string) (string, error) {
	prefix, err := p.Prefix(pkg)
	if err != nil {
		return "", err
	}
	folder := filepath.Join(prefix, "lib", pkg)
	if path, err := exec.LookPath(filepath.Join(folder, name)); err == nil {
		return path, nil
	}
	known := names(folder)
	if slices.Contains(known, name) {
		return "", fmt.Errorf("%s is not executable", filepath.Join(folder, name))
	}
	return "", fmt.Errorf("package %q has no program %q in %s%s", pkg, name, folder, suggest.Hint(name, slices.Values(known)))
}

// File returns the one file anywhere in a package's share folder whose path ends in name.
func (p Path) File(pkg, name string) (string, error) {
	share, err := p.Share(pkg)
	if err != nil {
		return "", err
	}
	var found, known []string
	err = fs.WalkDir(os.DirFS(share), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if strings.HasSuffix("/"+path, "/"+filepath.ToSlash(name)) {
			found = append(found, filepath.Join(share, path))
		}
		known = append(known, entry.Name())
		return nil
	})
	switch {
	case err != nil:
		return "", fmt.Errorf("searching %s: %w", share, err)
	case len(found) == 0:
		return "", fmt.Errorf("package %q has no file %q in %s%s", pkg, name, share, suggest.Hint(name, slices.Values(known)))
	case len(found) > 1:
		return "", fmt.Errorf("package %q has several files named %q: %s", pkg, name, strings.Join(found, ", "))
	}
	return found[0], nil
}

// names lists a folder, for suggestions; one that cannot be read has none to offer.
func names(folder string) []string {
	entries, _ := os.ReadDir(folder)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}
