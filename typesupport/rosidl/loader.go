// Package rosidl reads ROS 2 interface definitions: .msg, .srv, .action and .idl files, and the
// schemas that bags store.
//
// A [Loader] lists the files of its folders once, and parses each when its type is first asked for, so
// a broken file hurts only the types that contain it. Every type that this package returns has passed
// [typesupport.Type.Check].
package rosidl

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/typesupport"
)

// MaxFileSize is the length of the longest definition file that is read, in bytes.
const MaxFileSize = 1 << 20

var (
	// ErrNotFound reports a type for which there is no definition. [Missing] lists all such types.
	ErrNotFound = errors.New("unknown type")
	// ErrLeftover comes with the error in a file that ROS 2 would never have read, such as an old copy.
	ErrLeftover = errors.New("the package's CMakeLists.txt does not build this file")
)

// Config says where a Loader finds types. The first definition of a name, in this order, is used.
type Config struct {
	// Paths are searched at any depth. A package is named by its package.xml, or else by the folder above
	// msg, srv or action. Hidden folders, and those that hold a COLCON_IGNORE file, are left out.
	Paths []string
	// Prefixes are install prefixes, such as those of [AmentPrefixes].
	Prefixes []string
	// Builtin are types that need no file, usually msgs.Types().
	Builtin []*typesupport.Type
}

// AmentPrefixes returns the folders in AMENT_PREFIX_PATH.
func AmentPrefixes() []string {
	return slices.DeleteFunc(filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")), func(p string) bool { return p == "" })
}

// A Loader finds types by name. It is safe for concurrent use.
type Loader struct {
	mu      sync.Mutex
	catalog *catalog
}

// NewLoader searches the folders of cfg.
func NewLoader(cfg Config) (*Loader, error) {
	x := index{files: map[string]*file{}, visited: map[string]bool{}}
	for _, path := range cfg.Paths {
		if err := x.addTree(path); err != nil {
			return nil, err
		}
	}
	for _, prefix := range cfg.Prefixes {
		x.addPrefix(prefix)
	}
	return &Loader{catalog: newCatalog(x.files, cfg.Builtin)}, nil
}

// Names returns the full names of all messages, services and actions, sorted.
func (l *Loader) Names() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.catalog.names), func(name string) bool { return l.catalog.enum(name) != nil })
}

// Load returns a message, a service, an action, or a type that one implies, such as
// "std_srvs/srv/Trigger_Request". In "pkg/Name" it looks for a message, then a service, then an action.
func (l *Loader) Load(name string) (*typesupport.Type, error) {
	full := split(name)
	if strings.Count(name, "/") == 1 {
		for _, namespace := range []string{"msg", "srv", "action"} {
			candidate := typeName{full.pkg, namespace, full.base}
			if l.catalog.has(candidate.owner().String()) {
				full = candidate
				break
			}
		}
	}
	if full.base == "" {
		return nil, fmt.Errorf("%w %q: a name is like pkg/msg/Name", ErrNotFound, name)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	t, err := l.catalog.resolver.get(full.String())
	if err != nil && l.catalog.isLeftover(full.String()) {
		err = fmt.Errorf("%w (%w)", err, ErrLeftover)
	}
	return t, err
}
