package bundle

import (
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/launch/internal/plan"
)

const separator = string(os.PathListSeparator)

func variables(env []string) map[string]string {
	values := map[string]string{}
	for _, entry := range env {
		name, value, _ := strings.Cut(entry, "=")
		values[name] = value
	}
	return values
}

// envChanges returns how env differs from the one that was inherited: "NAME=value" sets a variable, and "NAME" unsets it.
// What the launch file has assigned counts even if that happened to change nothing here.
func envChanges(env []string, inherited map[string]string, assigned plan.Assigned) (changes []string) {
	values := variables(env)
	for _, name := range slices.Concat(slices.Collect(maps.Keys(inherited)), slices.Collect(maps.Keys(assigned))) {
		if _, isSet := values[name]; !isSet {
			changes = append(changes, name)
		}
	}
	for name, value := range values {
		if old, wasSet := inherited[name]; !wasSet || value != old || assigned[name] != 0 {
			changes = append(changes, name+"="+withInheritedMark(value, old, assigned[name]))
		}
	}
	slices.Sort(changes)
	return slices.Compact(changes)
}

// withInheritedMark puts the mark where a list of folders, such as PATH, holds the one that was inherited, or would hold it.
func withInheritedMark(value, old string, how plan.Assignment) string {
	before, after, holdsOld := strings.Cut(separator+value+separator, separator+old+separator)
	switch {
	case old != "" && old != value && holdsOld:
		return strings.Trim(before+separator+inheritedMark+separator+after, separator)
	case old == "" && how == plan.Appended:
		return inheritedMark + separator + strings.Trim(value, separator)
	case old == "" && how == plan.Prepended:
		return strings.Trim(value, separator) + separator + inheritedMark
	}
	return value
}

// withChanges is the reverse of envChanges.
func withChanges(inherited map[string]string, changes []string) (env []string) {
	values := maps.Clone(inherited)
	for _, change := range changes {
		switch name, value, isSet := strings.Cut(change, "="); {
		case !isSet:
			delete(values, name)
		case inherited[name] == "": // an empty entry in a list of folders would stand for the working directory
			values[name] = strings.NewReplacer(inheritedMark+separator, "", separator+inheritedMark, "").Replace(value)
		default:
			values[name] = strings.Replace(value, inheritedMark, inherited[name], 1)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		env = append(env, name+"="+values[name])
	}
	return env
}
