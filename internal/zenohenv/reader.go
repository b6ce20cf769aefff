package zenohenv

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/json5"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/internal/textfile"
)

// maxFileSize bounds a file of settings, a certificate and a key.
const maxFileSize = 1 << 20

// setting is a value that is not an object, at a path like "connect/endpoints".
type setting struct {
	*json5.Value
	path, source string
}

// reader builds a Session, and keeps its first error.
type reader struct {
	Session
	settings map[string]setting
	err      error
}

func (r *reader) load(file, overrides string) error {
	if file != "" {
		if err := r.loadFile(file); err != nil {
			return fmt.Errorf("%s: %w", fileVariable, err)
		}
	}
	for pair := range strings.SplitSeq(overrides, ";") {
		if err := r.override(strings.TrimSpace(pair)); err != nil {
			return fmt.Errorf("%s: %.80q: %w", overrideVariable, pair, err)
		}
	}
	return nil
}

func (r *reader) loadFile(file string) error {
	if extension := strings.ToLower(filepath.Ext(file)); slices.Contains([]string{".yaml", ".yml", ".toml"}, extension) {
		return fmt.Errorf("%s: %w: Gyre reads Zenoh's settings as JSON5 or JSON, and not from a %s file", file, errors.ErrUnsupported, extension)
	}
	text, err := textfile.Read(file, maxFileSize)
	if err != nil {
		return err
	}
	root, err := json5.Parse(text)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	if root.Kind != json5.Object {
		return fmt.Errorf("%s: line %d: the settings must be within { and }", file, root.Line)
	}
	for _, name := range slices.Sorted(maps.Keys(root.Members)) {
		r.set(name, root.Members[name], func(v *json5.Value) string { return fmt.Sprintf("%s:%d", file, v.Line) })
	}
	return nil
}

func (r *reader) override(pair string) error {
	if pair == "" {
		return nil
	}
	path, text, found := strings.Cut(pair, "=")
	if !found {
		return errors.New(`it is not like connect/endpoints=["tcp/HOST:7447"]`)
	}
	value, err := json5.Parse(text)
	if err != nil {
		return fmt.Errorf("%w; put the whole variable in single quotes, so that the shell keeps the double ones", err)
	}
	path = strings.Trim(path, "/ ")
	maps.DeleteFunc(r.settings, func(other string, _ setting) bool { return isWithin(other, path) || isWithin(path, other) })
	r.set(path, value, func(*json5.Value) string { return overrideVariable })
	return nil
}

func isWithin(path, parent string) bool { return strings.HasPrefix(path+"/", parent+"/") }

// set enters the settings that a value holds.
func (r *reader) set(path string, v *json5.Value, sourceOf func(*json5.Value) string) {
	if v.Kind != json5.Object {
		r.settings[path] = setting{v, path, sourceOf(v)}
		r.warnOfMisspelling(r.settings[path])
	}
	for _, name := range slices.Sorted(maps.Keys(v.Members)) {
		r.set(path+"/"+name, v.Members[name], sourceOf)
	}
}

// sections lists all of Zenoh's settings in the sections where a misspelt one would go unnoticed.
var sections = map[string][]string{
	"": {
		"id", "mode", "metadata", "connect", "listen", "open", "scouting", "timestamping", "queries_default_timeout", "routing",
		"qos", "aggregation", "namespace", "downsampling", "access_control", "low_pass_filter", "stats", "transport", "adminspace",
		"plugins_loading", "plugins", "region_name", "gateway",
	},
	"connect/": {"timeout_ms", "endpoints", "exit_on_failure", "retry"},
}

func (r *reader) warnOfMisspelling(s setting) {
	for section, names := range sections {
		rest, within := strings.CutPrefix(s.path, section)
		if name, _, _ := strings.Cut(rest, "/"); within && !slices.Contains(names, name) {
			r.warn("%s sets %s, which Gyre does not know as a setting of Zenoh%s", s.source, s.path, suggest.Hint(name, slices.Values(names)))
		}
	}
}

var kindNames = map[json5.Kind]string{json5.Bool: "true or false", json5.Number: "a number", json5.String: "a string", json5.Array: "a list within [ and ]"}

// find returns a setting, unless it is missing or null. One of another kind is an error.
func (r *reader) find(path string, kind json5.Kind) (setting, bool) {
	s, found := r.settings[path]
	if found && s.Kind != kind && s.Kind != json5.Null {
		r.fail(s, errors.New("it must be "+kindNames[kind]))
	}
	return s, found && s.Kind == kind
}

// isOn reports whether a setting is there, and is neither null nor false nor an empty list.
func (r *reader) isOn(path string) (setting, bool) {
	s, found := r.settings[path]
	return s, found && s.Kind != json5.Null && (s.Kind != json5.Bool || s.Text == "true") && (s.Kind != json5.Array || len(s.Items) > 0)
}

func (r *reader) fail(s setting, err error) {
	if r.err == nil {
		r.err = fmt.Errorf("%s: %s: %w", s.source, s.path, err)
	}
}

func (r *reader) warn(format string, args ...any) {
	const maxWarnings = 32
	if len(r.Warnings) < maxWarnings {
		r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
	}
}
