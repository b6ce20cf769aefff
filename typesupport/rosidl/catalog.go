package rosidl

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
)

// A catalog is the source of a loader's types: its files, and the types that need none.
type catalog struct {
	files    map[string]*file
	builtin  map[string]*typesupport.Type
	names    []string // of both, sorted
	resolver *resolver

	parsed     map[*file]*unit
	buildLists map[string]buildList // by the package's folder
	// These are made for the first unknown type.
	manifestErr error // of some package whose name could not be read
	packages    map[string]bool
	byLowerBase map[string]string
}

func newCatalog(files map[string]*file, builtin []*typesupport.Type) *catalog {
	c := &catalog{files: files, builtin: map[string]*typesupport.Type{}, parsed: map[*file]*unit{}, buildLists: map[string]buildList{}}
	for _, t := range builtin {
		c.builtin[t.Name] = t
	}
	names := slices.AppendSeq(slices.Collect(maps.Keys(files)), maps.Keys(c.builtin))
	slices.Sort(names)
	c.names = slices.Compact(names)
	c.resolver = newResolver(c, true)
	return c
}

func (c *catalog) has(name string) bool { return c.files[name] != nil || c.builtin[name] != nil }

func (c *catalog) message(name string) (*message, error) {
	fileName := name
	if c.files[name] == nil {
		fileName = split(name).owner().String()
	}
	f := c.files[fileName]
	if f == nil {
		return nil, nil
	}
	u := c.parsed[f]
	if u == nil {
		var err error
		if u, err = f.parse(fileName); err != nil {
			return nil, err
		}
		c.parsed[f] = u
	}
	if i := slices.IndexFunc(u.messages, func(m *message) bool { return m.Name == name }); i >= 0 && u.private[name] == nil {
		return u.messages[i], nil
	}
	return nil, nil
}

func (c *catalog) enum(name string) *enum {
	f := c.files[name]
	if f == nil || f.format != "idl" {
		return nil
	}
	if m, err := c.message(name); m != nil || err != nil { // the error comes again when it is taken for a message
		return nil
	}
	if e := c.parsed[f].enums[split(name).base]; e != nil && e.Name == name {
		return e
	}
	return nil
}

// parse reads the file, which is to define a name.
func (f *file) parse(name string) (*unit, error) {
	if err := split(name).check(); err != nil {
		return nil, cmp.Or(f.manifestErr, fmt.Errorf("%s: %w", f.path, err))
	}
	text, err := f.read()
	if err != nil {
		return nil, err
	}
	u := &unit{origin: f.path, source: text, format: f.format, private: map[string]*message{}}
	if f.format == "idl" {
		err = parseIDL(u, text, 1)
	} else {
		err = new(msgParser).parse(u, name, f.format, text, 1)
	}
	if err != nil {
		return nil, err
	}
	suffixes := sectionSuffixes(split(name).namespace)
	for _, m := range u.messages {
		suffix, named := strings.CutPrefix(m.Name, name)
		switch {
		case !named || !slices.Contains(suffixes, suffix):
			u.private[m.Name] = m
		case suffix == "":
			m.Source = text
			m.Format = f.format
		}
	}
	return u, nil
}

func (c *catalog) other(name string) (*typesupport.Type, error) {
	parts := split(name)
	if c.enum(name) != nil {
		return nil, fmt.Errorf("%s is an enum, and not a message", name)
	}
	if f := c.files[name]; f != nil {
		return nil, c.parsed[f].errorAt(1, fmt.Errorf("it does not define %s", name+sectionSuffixes(parts.namespace)[0]))
	}
	if t := c.builtin[name]; t != nil {
		return c.relink(t, name+"_")
	}
	if c.packages == nil {
		c.packages = map[string]bool{}
		c.byLowerBase = map[string]string{}
		for _, known := range slices.Backward(c.names) {
			c.packages[split(known).pkg] = true
			if f := c.files[known]; f != nil && f.manifestErr != nil {
				c.manifestErr = f.manifestErr
			}
			c.byLowerBase[strings.ToLower(split(known).base)] = known
		}
	}
	switch similar := c.byLowerBase[strings.ToLower(parts.base)]; {
	case !c.packages[parts.pkg] && c.manifestErr != nil:
		return nil, notFound(name, " (its package was not found, perhaps because of "+c.manifestErr.Error()+")")
	case !c.packages[parts.pkg]:
		return nil, notFound(name, " (its package was not found)")
	case similar != "":
		return nil, notFound(name, " (there is "+similar+")")
	}
	return nil, notFound(name, "")
}

// isLeftover reports whether a name is that of a file which its package does not build.
func (c *catalog) isLeftover(name string) bool {
	f := c.files[name]
	if f == nil || f.packageDir == "" {
		return false
	}
	list, known := c.buildLists[f.packageDir]
	if !known {
		list = readBuildList(f.packageDir)
		c.buildLists[f.packageDir] = list
	}
	return !list.mayBuild(f.path)
}

// relink returns a built-in type, or a copy if a file takes the place of something that it contains.
// The names of the type's own parts start with prefix.
func (c *catalog) relink(t *typesupport.Type, prefix string) (*typesupport.Type, error) {
	fields := slices.Clone(t.Fields)
	for i, f := range fields {
		var err error
		switch {
		case f.Type == nil:
		case c.has(f.Type.Name):
			fields[i].Type, err = c.resolver.get(f.Type.Name)
		case strings.HasPrefix(f.Type.Name, prefix):
			fields[i].Type, err = c.relink(f.Type, prefix)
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
