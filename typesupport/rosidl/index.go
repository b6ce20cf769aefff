package rosidl

import (
	"encoding/xml"
	"fmt"
	"io"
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
	pkg       string
	declared  bool   // pkg is from a package.xml
	namespace string // of the nearest msg, srv or action folder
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
	at := place{pkg: filepath.Base(absolute)}
	if isNamespace(at.pkg) {
		parent := filepath.Dir(absolute)
		at = place{pkg: filepath.Base(parent), namespace: at.pkg}
		if at, err = at.declaredIn(parent); err != nil {
			return err
		}
	}
	return x.walk(root, entries, at)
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

func (x *index) walk(dir string, entries []fs.DirEntry, at place) error {
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		if x.visited[resolved] {
			return nil
		}
		x.visited[resolved] = true
	}
	at, err := at.declaredIn(dir)
	if err != nil {
		return err
	}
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
				if err := x.walk(path, children, at.enter(entry.Name())); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func isIgnoreMark(entry fs.DirEntry) bool {
	return entry.Name() == "COLCON_IGNORE" || entry.Name() == "AMENT_IGNORE" || entry.Name() == "CATKIN_IGNORE"
}

func (at place) enter(folder string) place {
	if isNamespace(folder) {
		at.namespace = folder
	} else if !at.declared && at.namespace == "" {
		at.pkg = folder
	}
	return at
}

// declaredIn returns the package that dir's package.xml declares, or at if there is no such file.
func (at place) declaredIn(dir string) (place, error) {
	path := filepath.Join(dir, "package.xml")
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return at, nil
	}
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return at, err
	}
	var manifest struct {
		Name string `xml:"name"`
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	err = decoder.Decode(&manifest)
	switch name := strings.TrimSpace(manifest.Name); {
	case name != "": // what follows the name is not our concern
		return place{pkg: name, declared: true, namespace: at.namespace}, nil
	case err != nil:
		return at, fmt.Errorf("%s: cannot read the package's name: %w", path, err)
	}
	return at, fmt.Errorf("%s: the package has no <name>", path)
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
		x.files[name.String()] = &file{path: path, format: format, root: x.root}
	case known.root == x.root && known.format == format:
		known.rival = path
	}
}

func (f *file) read() (string, error) {
	text, err := textfile.Read(f.path, MaxFileSize)
	if err != nil || f.rival == "" {
		return text, err
	}
	if other, err := textfile.Read(f.rival, MaxFileSize); err != nil || other != text {
		return "", fmt.Errorf("%s and %s define the same type differently: put a COLCON_IGNORE file beside one", f.path, f.rival)
	}
	return text, nil
}
