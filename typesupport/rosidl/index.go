package rosidl

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// A file is where a type is defined.
type file struct {
	path, format string
	packageDir   string // empty in an install prefix
	manifestErr  error  // why the name of its package is only a guess
	root         int    // which of the searched folders it was found in
	rival        string // another file of that folder which defines the same name
}

// An index maps each full name to its file. Nothing is parsed to build it.
type index struct {
	files   map[string]*file
	root    int
	visited map[string]bool // folders, with links resolved, so that a loop of links ends
}

// A place is what a file's folder says about it.
type place struct {
	pkg         string
	packageDir  string
	manifestErr error
	declared    bool   // pkg is from a package.xml
	namespace   string // of the nearest msg, srv or action folder
}

func isNamespace(name string) bool { return name == "msg" || name == "srv" || name == "action" }

// addTree searches a folder at any depth.
func (x *index) addTree(root string) error {
	x.root++
	absolute, err := filepath.Abs(root)
	if err != nil {
		return err
	}
	entries, err := os.ReadDir(root)
	if err != nil {
		return fmt.Errorf("search for interfaces: %w", err)
	}
	at := place{pkg: filepath.Base(absolute), packageDir: root}
	if isNamespace(at.pkg) {
		parent := filepath.Dir(absolute)
		at = place{pkg: filepath.Base(parent), packageDir: parent}.declaredIn(parent).enter(absolute)
	}
	x.walk(root, entries, at)
	return nil
}

// addPrefix searches an install prefix. One that does not exist is common, and adds nothing.
func (x *index) addPrefix(prefix string) {
	x.root++
	packages, _ := os.ReadDir(filepath.Join(prefix, "share"))
	for _, pkg := range packages {
		for _, namespace := range []string{"msg", "srv", "action"} {
			dir := filepath.Join(prefix, "share", pkg.Name(), namespace)
			entries, _ := os.ReadDir(dir)
			for _, entry := range entries {
				x.addFile(filepath.Join(dir, entry.Name()), place{pkg: pkg.Name(), namespace: namespace})
			}
		}
	}
}

func (x *index) walk(dir string, entries []fs.DirEntry, at place) {
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		if x.visited[resolved] {
			return
		}
		x.visited[resolved] = true
	}
	at = at.declaredIn(dir)
	for _, entry := range entries {
		path, mode := filepath.Join(dir, entry.Name()), entry.Type()
		if mode&fs.ModeSymlink != 0 {
			if target, err := os.Stat(path); err == nil {
				mode = target.Mode()
			}
		}
		switch {
		case strings.HasPrefix(entry.Name(), "."):
		case mode.IsRegular():
			x.addFile(path, at)
		case mode.IsDir():
			// A folder that cannot be read, such as lost+found, is not one of the user's packages.
			if children, _ := os.ReadDir(path); !slices.ContainsFunc(children, isIgnoreMark) {
				x.walk(path, children, at.enter(path))
			}
		}
	}
}

func isIgnoreMark(entry fs.DirEntry) bool {
	return entry.Name() == "COLCON_IGNORE" || entry.Name() == "AMENT_IGNORE" || entry.Name() == "CATKIN_IGNORE"
}

func (at place) enter(dir string) place {
	if folder := filepath.Base(dir); isNamespace(folder) {
		at.namespace = folder
	} else if !at.declared && at.namespace == "" {
		at = place{pkg: folder, packageDir: dir}
	}
	return at
}

// declaredIn returns the package that dir's package.xml declares, or at if there is none. A manifest that
// cannot be read hurts only the definitions that it would have named.
func (at place) declaredIn(dir string) place {
	name, err := packageName(dir)
	switch {
	case err == nil:
		return place{pkg: name, packageDir: dir, declared: true, namespace: at.namespace}
	case errors.Is(err, errNoManifest), at.namespace != "":
		return at
	}
	absolute, _ := filepath.Abs(dir) // the name is only for errors
	return place{pkg: filepath.Base(absolute), packageDir: dir, manifestErr: err}
}

func (x *index) addFile(path string, at place) {
	base, format, _ := strings.Cut(filepath.Base(path), ".")
	format = strings.ToLower(format)
	name := typeName{at.pkg, format, base}
	if format == "idl" {
		name.namespace = at.namespace
	}
	// Older install prefixes also hold each service's halves, as srv/Name_Request.msg.
	if !isNamespace(name.namespace) || format == "msg" && at.namespace != "msg" && strings.Contains(base, "_") {
		return
	}
	switch known := x.files[name.String()]; {
	case known == nil, known.root == x.root && known.format == "idl" && format != "idl":
		x.files[name.String()] = &file{path: path, format: format, packageDir: at.packageDir, manifestErr: at.manifestErr, root: x.root}
	case known.root == x.root && known.format == format:
		known.rival = path
	}
}

func (f *file) read() (string, error) {
	if f.manifestErr != nil {
		return "", f.manifestErr
	}
	text, err := textfile.Read(f.path, MaxFileSize)
	if err != nil || f.rival == "" {
		return text, err
	}
	if other, err := textfile.Read(f.rival, MaxFileSize); err != nil || other != text {
		return "", fmt.Errorf("%s and %s define the same type differently: put a COLCON_IGNORE file beside one", f.path, f.rival)
	}
	return text, nil
}
