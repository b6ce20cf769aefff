package generate

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// Failure is a type that cannot be loaded.
type Failure struct {
	Name string
	Err  error
}

// Failures are some types that cannot be loaded.
type Failures []Failure

// LoadAll returns those of the named types that can be loaded, and the others.
func LoadAll(loader *rosidl.Loader, names []string) (types []*typesupport.Type, failures Failures) {
	for _, name := range names {
		if t, err := loader.Load(name); err != nil {
			failures = append(failures, Failure{name, err})
		} else {
			types = append(types, t)
		}
	}
	return types, failures
}

// SkipLeftovers warns of the files that their packages do not build, and returns the other failures.
func (f Failures) SkipLeftovers(warn func(string)) Failures {
	return slices.DeleteFunc(f, func(failure Failure) bool {
		leftover := errors.Is(failure.Err, rosidl.ErrLeftover)
		if leftover {
			warn("skipped " + failure.Err.Error())
		}
		return leftover
	})
}

// skipMissing warns of the types that need an unknown one, and returns the other failures.
func (f Failures) skipMissing(warn func(string)) Failures {
	return slices.DeleteFunc(f, func(failure Failure) bool {
		missing := rosidl.Missing(failure.Err)
		if missing != nil {
			warn("skipped " + failure.Name + ", which needs " + strings.Join(missing, ", "))
		}
		return missing != nil
	})
}

// Err joins the errors, but for those of types that merely contain a broken one which is reported too.
func (f Failures) Err() error {
	reported := map[string]bool{}
	for _, failure := range f {
		reported[failure.Err.Error()] = true
	}
	var errs []error
	for _, failure := range f {
		text, repeats := failure.Err.Error(), false
		for cause := errors.Unwrap(failure.Err); cause != nil && !repeats; cause = errors.Unwrap(cause) {
			repeats = cause.Error() != text && reported[cause.Error()]
		}
		if !repeats {
			errs = append(errs, failure.Err)
		}
	}
	return errors.Join(errs...)
}

// summarizeMissing returns a line for each package that lacks something, and one that says what to do.
// It returns nil if no type is unknown.
func (f Failures) summarizeMissing(loader *rosidl.Loader) error {
	var needy []string
	missing := map[string][]string{}
	for _, failure := range f {
		names := rosidl.Missing(failure.Err)
		for _, name := range names {
			missing[packageOf(name)] = append(missing[packageOf(name)], name)
		}
		if names != nil {
			needy = append(needy, failure.Name)
		}
	}
	if len(needy) == 0 {
		return nil
	}
	known := packagesOf(loader.Names())
	var lines []error
	for _, pkg := range slices.Sorted(maps.Keys(missing)) {
		slices.Sort(missing[pkg])
		what := strings.Join(slices.Compact(missing[pkg]), ", ")
		if !known[pkg] {
			what = "the package " + pkg + ", for " + what
		}
		lines = append(lines, errors.New("missing: "+what))
	}
	return errors.Join(append(lines,
		fmt.Errorf("so these cannot be generated: %s", strings.Join(needy, ", ")),
		errors.New("give the folders of what is missing with --path, or generate the rest with --skip-missing, --types or --exclude-types"))...)
}

func packageOf(name string) string {
	pkg, _, _ := strings.Cut(name, "/")
	return pkg
}

func packagesOf(names []string) map[string]bool {
	packages := map[string]bool{}
	for _, name := range names {
		packages[packageOf(name)] = true
	}
	return packages
}
