package rosparam

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/internal/rosyaml"
)

// ComponentFile is a parameter file as launch_ros reads it for the components that it loads into a
// container (to_parameters_list). That differs from how a node reads the same file:
//
//   - Values have PyYAML's types, so y and 1e-3 are strings.
//   - What stands under a component's own name wins over wildcards, wherever it is in the file.
//   - A later group replaces an earlier one of its name whole.
//   - A file without ros__parameters holds parameters for any component.
//   - Only the part of the file that applies is checked.
type ComponentFile struct {
	reader   fileReader
	keys     keyIndex
	sections [][]rosyaml.Entry // by the number of their key
}

// ParseComponentFile reads the text of a parameter file. Source names the file in errors.
func ParseComponentFile(source, text string) (*ComponentFile, error) {
	f := &ComponentFile{reader: *newFileReader(rosyaml.PyYAML, source, text)}
	roots, err := f.reader.documents(text)
	if err != nil {
		return nil, rosyaml.InFile(source, err)
	}
	for _, root := range roots {
		if err := f.document(root); err != nil {
			return nil, rosyaml.InFile(source, err)
		}
	}
	return f, nil
}

func (f *ComponentFile) document(root *rosyaml.Node) error {
	if root.Kind != rosyaml.MappingNode && !rosyaml.IsNull(root) {
		return rosyaml.Errorf(root, "a parameter file must hold a map")
	}
	before := len(f.sections)
	if err := f.findSections(root, ""); err != nil {
		return err
	}
	if len(f.sections) == before {
		f.addSection("/**", root)
	}
	return nil
}

func (f *ComponentFile) findSections(n *rosyaml.Node, key string) error {
	for _, e := range rosyaml.Entries(n) {
		err := f.reader.checkKey(e.Key, key)
		if err != nil {
			return err
		}
		if isParamsKey(e.Key) {
			err = checkParamsEntry(e, key)
			f.addSection(key, e.Value)
		} else {
			err = f.findSections(e.Value, joinKey(key, e.Key.Value))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *ComponentFile) addSection(key string, params *rosyaml.Node) {
	f.keys.add(split(key))
	f.sections = append(f.sections, rosyaml.Entries(params))
}

// For returns the parameters of the component with the given full name, sorted by name. The warnings are
// about what a node would get from the same file and the component does not, which is seldom meant.
func (f *ComponentFile) For(component string) (params []Param, warnings []string, err error) {
	var entries []rosyaml.Entry
	for _, i := range slices.Concat(f.keys.matching(component)) {
		entries = append(entries, f.sections[i]...)
	}
	kept, replaced := rosyaml.Unique(entries)
	reader := f.reader // each component has the whole allowance for names
	found, hidden := map[string]Param{}, map[string]Param{}
	if err := reader.params(kept, "", found); err != nil {
		return nil, nil, rosyaml.InFile(reader.source, err)
	}
	_ = reader.params(replaced, "", hidden) // a mistake in what does not apply is none
	for _, p := range slices.SortedFunc(maps.Values(hidden), byName) {
		if _, ok := found[p.Name]; !ok && p.Name != "" {
			warnings = append(warnings, fmt.Sprintf("%s: the component %s does not get %.200q: as in ros2 launch, a group is replaced whole "+
				"by a later one of its name, or by one under the component's name; write the parameter's name with dots", p.Source, component, p.Name))
		}
	}
	params = slices.SortedFunc(maps.Values(found), byName)
	for i, p := range params {
		if p.Value.Type == String || p.Value.Type == StringArray {
			warnings = append(warnings, numberAsString(p)...)
		}
		params[i].written = nil
	}
	return params, warnings, nil
}

// numberAsString warns of a string that rcl would read as a number.
func numberAsString(p Param) []string {
	number, err := valueOf(rosyaml.RCL, p.written)
	if err != nil || number.Type != Double && number.Type != DoubleArray {
		return nil
	}
	return []string{fmt.Sprintf("%s: a component gets %.200q as the %s %.80s, as in ros2 launch; write %.80s for a number, or add quotes",
		p.Source, p.Name, p.Value.Type, p.Value.YAML(), number.YAML())}
}
