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
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/typesupport"
)

// MaxFileSize is the length of the longest definition file that is read, in bytes.
const MaxFileSize = 1 << 20

// ErrNotFound reports a type for which there is no definition.
var ErrNotFound = errors.New("unknown type")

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
	files   map[string]*file
	builtin map[string]*typesupport.Type

	mu    sync.Mutex
	cache *cache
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
	l := &Loader{files: x.files, builtin: map[string]*typesupport.Type{}}
	for _, t := range cfg.Builtin {
		l.builtin[t.Name] = t
	}
	l.cache = newCache(l.build)
	return l, nil
}

// Names returns the full names of all messages, services and actions, sorted.
func (l *Loader) Names() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(l.files)), maps.Keys(l.builtin))
	slices.Sort(names)
	return slices.Compact(names)
}

// Load returns a message, a service, an action, or a type that one implies, such as
// "std_srvs/srv/Trigger_Request". In "pkg/Name" it looks for a message, then a service, then an action.
func (l *Loader) Load(name string) (*typesupport.Type, error) {
	full := split(name)
	if strings.Count(name, "/") == 1 {
		for _, namespace := range []string{"msg", "srv", "action"} {
			candidate := typeName{full.pkg, namespace, full.base}
			if owner := candidate.owner().String(); l.files[owner] != nil || l.builtin[owner] != nil {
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
	return l.resolve(full.String())
}

func (l *Loader) resolve(name string) (*typesupport.Type, error) {
	owner := split(name).owner().String()
	if l.files[name] != nil {
		owner = name
	}
	t, err := l.cache.get(owner)
	if err != nil {
		return nil, err
	}
	if t = t.Find(name); t == nil {
		return nil, fmt.Errorf("%w %q", ErrNotFound, name)
	}
	return t, nil
}

func (l *Loader) build(name string) (*typesupport.Type, error) {
	if f := l.files[name]; f != nil {
		return l.parse(name, f)
	}
	if t := l.builtin[name]; t != nil {
		return l.relink(t, name+"_")
	}
	names, pkg := l.Names(), split(name).pkg
	if !slices.ContainsFunc(names, func(known string) bool { return split(known).pkg == pkg }) {
		return nil, fmt.Errorf("%w %q (its package was not found)", ErrNotFound, name)
	}
	for _, known := range names {
		if strings.EqualFold(split(known).base, split(name).base) {
			return nil, fmt.Errorf("%w %q (there is %s)", ErrNotFound, name, known)
		}
	}
	return nil, fmt.Errorf("%w %q", ErrNotFound, name)
}

func (l *Loader) parse(name string, f *file) (*typesupport.Type, error) {
	if err := split(name).check(); err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	text, err := f.read()
	if err != nil {
		return nil, err
	}
	u := &unit{origin: f.path}
	if f.format == "idl" {
		err = parseIDL(u, text, 1)
	} else {
		err = new(msgParser).parse(u, name, f.format, text, 1)
	}
	if err != nil {
		return nil, err
	}
	if err := u.link(l.resolve); err != nil {
		return nil, err
	}
	for _, m := range u.messages {
		if err := u.check(m); err != nil {
			return nil, err
		}
	}
	t, err := u.assemble(name, u.find)
	if err != nil {
		return nil, err
	}
	t.Source, t.Format = text, f.format
	return t, nil
}

// relink returns a built-in type, or a copy if a file takes the place of something that it contains.
// The names of the type's own parts start with prefix.
func (l *Loader) relink(t *typesupport.Type, prefix string) (*typesupport.Type, error) {
	fields := slices.Clone(t.Fields)
	for i, f := range fields {
		var err error
		switch {
		case f.Type == nil:
		case l.files[f.Type.Name] != nil || l.builtin[f.Type.Name] != nil:
			fields[i].Type, err = l.resolve(f.Type.Name)
		case strings.HasPrefix(f.Type.Name, prefix):
			fields[i].Type, err = l.relink(f.Type, prefix)
		}
		if err != nil {
			return nil, err
		}
	}
	if slices.Equal(fields, t.Fields) {
		return t, nil
	}
	changed := *t
	changed.Fields = fields
	return &changed, changed.Check()
}

// A cache builds each type once, and stops a chain of definitions that loops or runs too deep.
type cache struct {
	build func(name string) (*typesupport.Type, error)
	done  map[string]*typesupport.Type
	open  []string // being built, outermost first
}

func newCache(build func(string) (*typesupport.Type, error)) *cache {
	return &cache{build: build, done: map[string]*typesupport.Type{}}
}

func (c *cache) get(name string) (*typesupport.Type, error) {
	switch t := c.done[name]; {
	case t != nil:
		return t, nil
	case slices.Contains(c.open, name):
		return nil, fmt.Errorf("%w: %s is recursive: it contains itself", typesupport.ErrInvalidType, name)
	case len(c.open) >= typesupport.MaxDepth:
		return nil, fmt.Errorf("%w: messages nest more than %d deep", typesupport.ErrInvalidType, typesupport.MaxDepth)
	}
	c.open = append(c.open, name)
	t, err := c.build(name)
	c.open = c.open[:len(c.open)-1]
	if err != nil {
		return nil, err
	}
	c.done[name] = t
	return t, nil
}
