package system

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
)

// Policy says what clients may see and drive. Its patterns match the full names of topics, services,
// actions, nodes and parameters, and a parameter's is like /node.name.
type Policy struct {
	Control           bool
	Show, Hide, Drive []string
	// ListHidden has lists include the names that ROS 2 hides.
	ListHidden bool
	// FullImages forbids reducing images for a slow link.
	FullImages bool
}

const parameterEvents = "/parameter_events"

var parameterServices = []string{
	"describe_parameters", "get_parameter_types", "get_parameters", "list_parameters", "set_parameters", "set_parameters_atomically",
}

func (p *Policy) check() error {
	for _, pattern := range slices.Concat(p.Show, p.Hide, p.Drive) {
		if !strings.HasPrefix(pattern, "/") && !strings.HasPrefix(pattern, "*") || strings.ContainsAny(pattern, `?[](){}|^$+\, `) {
			return fmt.Errorf("the pattern %q matches nothing: write a full name like /robot/camera/*, in which * stands for any text", pattern)
		}
	}
	if len(p.Drive) > 0 && !p.Control {
		return errors.New("--drive narrows what --control allows, so it needs --control")
	}
	return nil
}

// Match reports whether a text fits a pattern, in which * stands for any text.
func Match(pattern, text string) bool {
	prefix, pattern, wild := strings.Cut(pattern, "*")
	text, fits := strings.CutPrefix(text, prefix)
	if !wild || !fits {
		return fits && text == ""
	}
	for {
		piece, rest, more := strings.Cut(pattern, "*")
		if !more {
			return strings.HasSuffix(text, piece)
		}
		_, after, found := strings.Cut(text, piece)
		if !found {
			return false
		}
		pattern = rest
		text = after
	}
}

// matches also tries what a name is a part of: the action of a topic or service, or the node of a parameter.
func matches(patterns []string, name string) bool {
	whole, _, _ := strings.Cut(name, "/_action/")
	whole, _, _ = strings.Cut(whole, ".")
	return slices.ContainsFunc(patterns, func(pattern string) bool { return Match(pattern, name) || Match(pattern, whole) })
}

// hides also covers the topic and the services through which a hidden parameter could be read.
func (p *Policy) hides(name string) bool {
	return len(p.Hide) > 0 && (matches(p.Hide, name) || name == parameterEvents || slices.Contains(parameterServices, path.Base(name)))
}

// Sees reports whether clients may know of a name.
func (p *Policy) Sees(name string) bool {
	return (len(p.Show) == 0 || matches(p.Show, name)) && !p.hides(name)
}

// MaySee is [Policy.Sees] with a reason.
func (p *Policy) MaySee(name string) error {
	if !p.Sees(name) {
		return fmt.Errorf("%s is not among the names that the bridge shows; see --show and --hide", name)
	}
	return nil
}

// MayDrive says why clients may not publish on, call, serve or set a name.
func (p *Policy) MayDrive(name string) error {
	switch {
	case !p.Control:
		return fmt.Errorf("%s: the bridge only reads; start it with --control to allow publishing, calls and changes of parameters", name)
	case len(p.Drive) > 0 && !matches(p.Drive, name):
		return fmt.Errorf("%s is not among the names that clients may drive; see --drive", name)
	}
	return p.MaySee(name)
}
