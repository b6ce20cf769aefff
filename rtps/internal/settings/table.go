// Package settings reads a participant's settings from the environment.
//
// Each source (the XML of Cyclone DDS and Fast DDS, ROS 2's variables, Gyre's YAML) is translated into assignments of
// text to named settings, and each assignment carries the place where it was written. A [Table] binds
// the names to typed variables, so parsing, limits and printing exist once for all sources and for code.
// [Bind] makes the table from the tags of a struct, which is the one list of the settings.
package settings

import (
	"errors"
	"fmt"
	"strings"
)

// Value is a variable that can be set from text.
type Value interface {
	// String returns text that Set accepts.
	String() string
	Set(text string) error
	// Check says why the present value is not allowed, if it is not.
	Check() error
}

// Field is a setting: a name and its variable.
type Field struct {
	Name string
	Value
	// Cyclone is the path of the element of Cyclone DDS's XML whose text is the setting's value, if there is one.
	Cyclone string
	// strict refuses a value of that element that is too high, instead of lowering it.
	strict bool
	// initial is the default as text, or empty for the zero value.
	initial string
}

// Table holds every setting.
type Table []Field

// find looks a name up without regard to case, underscores and hyphens.
func (t Table) find(name string) (Field, bool) {
	bare := strings.NewReplacer("_", "", "-", "").Replace
	for _, f := range t {
		if strings.EqualFold(bare(f.Name), bare(name)) {
			return f, true
		}
	}
	return Field{}, false
}

// assignment gives a setting a value.
type assignment struct {
	name, text string
	// source is the variable, or the file and line, that asks for it.
	source string
	// capped lowers a value that is legal where it comes from but too high here, instead of refusing it.
	capped bool
}

// Origin records how a table was filled.
type Origin struct {
	// Sources has the source of each setting that was given a value.
	Sources map[string]string
	// Warnings name what was asked for and is not done.
	Warnings []string
	// Secured has the request for security of each domain whose section was not applied.
	Secured map[int]error
	// Keystore is nil unless ROS 2's variables ask for security.
	Keystore *Keystore
}

// loader fills a table.
type loader struct {
	Origin
	table  Table
	getenv func(string) string
	domain int
	warned map[string]bool
}

// Load fills the table from the variables that getenv returns, and the files that they name.
func Load(table Table, getenv func(string) string) (Origin, error) {
	l := &loader{table: table, getenv: getenv, warned: map[string]bool{}}
	l.Origin = Origin{Sources: map[string]string{}, Secured: map[int]error{}}
	own, err := l.readGyreConfig()
	if err != nil {
		return Origin{}, err
	}
	// The domain comes first, because it selects the sections of Cyclone DDS's configuration.
	if err := l.loadDomain(own); err != nil {
		return Origin{}, err
	}
	if err := l.loadCyclone(); err != nil {
		return Origin{}, err
	}
	l.loadFastDDS()
	if err := l.loadROS(); err != nil {
		return Origin{}, err
	}
	if err := l.loadSecurity(own); err != nil {
		return Origin{}, err
	}
	if file := l.variable(traceVariable); file != "" {
		own = append(own, assignment{name: "trace_file", text: file, source: traceVariable})
	}
	if err := l.apply(own...); err != nil {
		return Origin{}, err
	}
	l.warnOfIgnored()
	return l.Origin, nil
}

func (l *loader) variable(name string) string { return strings.TrimSpace(l.getenv(name)) }

func (l *loader) apply(assignments ...assignment) error {
	for _, a := range assignments {
		field, _ := l.table.find(a.name)
		err := field.Set(a.text)
		if high, ok := errors.AsType[tooHigh](err); ok && a.capped {
			l.warn(a.name, "%s: %s is more than Gyre's %s can be; using %s", a.source, a.text, a.name, high.limit)
			err = field.Set(high.limit)
		}
		if err != nil {
			return fmt.Errorf("%s: %s %q: %w", a.source, field.Name, a.text, err)
		}
		l.Sources[field.Name] = a.source
	}
	return nil
}

// warn adds a warning, unless there is one about the same subject.
func (l *loader) warn(subject, format string, args ...any) {
	if !l.warned[subject] {
		l.warned[subject] = true
		l.Warnings = append(l.Warnings, fmt.Sprintf(format, args...))
	}
}

// tooHigh is the error for a number above its limit.
type tooHigh struct{ limit string }

func (e tooHigh) Error() string { return "the most is " + e.limit }
