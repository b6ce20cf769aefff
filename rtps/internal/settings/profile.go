package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// This file finds Fast DDS's XML profiles, and keeps track of which of their elements are followed.

const skipProfileVariable = "SKIP_DEFAULT_XML_FILE"

// profiles is what has been read of the files of profiles.
type profiles struct {
	*loader
	// participant is the default participant's profile, or nil, and transports are the descriptors by their ids.
	participant *element
	transports  map[string]*element
	// followed has the elements that need no warning, with all that is in them.
	followed map[*element]bool
}

// profileFile is the top element of a file, and what led to the file.
type profileFile struct {
	top          *element
	name, source string
}

// loadProfiles looks wherever Fast DDS 2 and 3 look: in a variable, and in the working folder. A default
// participant in a later file replaces that of an earlier one.
func (l *loader) loadProfiles() {
	p := &profiles{loader: l, transports: map[string]*element{}, followed: map[*element]bool{}}
	var files []profileFile
	for _, product := range []string{"FASTRTPS", "FASTDDS"} {
		variable := product + "_DEFAULT_PROFILES_FILE"
		if name := l.variable(variable); name != "" {
			files = p.read(files, variable, name, true)
		}
		if !strings.HasPrefix(l.variable(skipProfileVariable), "1") {
			files = p.read(files, "the working folder", "DEFAULT_"+product+"_PROFILES.xml", false)
		}
	}
	if p.participant != nil {
		p.loadParticipant()
	}
	for _, f := range files {
		p.warnOfRest(f)
	}
}

// read appends a file to files, unless that is empty, is there already or cannot be read.
func (p *profiles) read(files []profileFile, source, name string, mustExist bool) []profileFile {
	if slices.ContainsFunc(files, func(f profileFile) bool { return f.name == name }) {
		return files
	}
	top, err := readProfiles(name)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !mustExist:
	case err != nil:
		p.warn(name, "%s names a Fast DDS profile that cannot be read, and Gyre does not follow it: %v", source, err)
	case top != nil:
		p.index(top)
		files = append(files, profileFile{top, name, source})
	}
	return files
}

// readProfiles returns the top element of a file, or nil if that has none.
func readProfiles(name string) (*element, error) {
	text, err := textfile.Read(name, maxFileSize)
	if err != nil {
		return nil, err
	}
	top, err := parseDocument(text, name)
	if top != nil && top.name != "dds" && top.name != "profiles" {
		return nil, fmt.Errorf("%s: want <dds> or <profiles>, not <%s>", top.source, top.name)
	}
	return top, err
}

// index notes the default participant and the transports of a file.
func (p *profiles) index(top *element) {
	sections := top.all("profiles")
	if top.name == "profiles" {
		sections = []*element{top}
	}
	for _, section := range sections {
		for _, participant := range section.all("participant") {
			if p.text(participant, "is_default_profile") == "true" {
				p.participant = participant
			}
		}
		for _, transport := range section.all("transport_descriptors", "transport_descriptor") {
			p.transports[p.text(transport, "transport_id")] = transport
			p.followed[transport] = true // unless the participant uses it
		}
	}
}

// all returns the elements at a path below e, which may be nil.
func (e *element) all(path ...string) (found []*element) {
	if e == nil {
		return nil
	}
	if len(path) == 0 {
		return []*element{e}
	}
	for _, child := range e.children {
		if child.name == path[0] {
			found = append(found, child.all(path[1:]...)...)
		}
	}
	return found
}

// first returns the first element at a path below e, or nil.
func (e *element) first(path ...string) *element {
	if found := e.all(path...); len(found) > 0 {
		return found[0]
	}
	return nil
}

// take returns the elements at a path below e, and notes that they are followed.
func (p *profiles) take(e *element, path ...string) []*element {
	found := e.all(path...)
	for _, f := range found {
		p.followed[f] = true
	}
	return found
}

// text takes the elements at a path below e, and returns the text of the first with its variables replaced.
func (p *profiles) text(e *element, path ...string) string {
	found := p.take(e, path...)
	if len(found) == 0 {
		return ""
	}
	text, err := p.expand(found[0].text, 0)
	if err != nil {
		p.warn(found[0].source, "%s: %v", found[0].source, err)
	}
	return text
}

// set gives a setting a value that an element asks for.
func (p *profiles) set(name, text string, from *element) {
	p.follow(assignment{name: name, text: text, source: sourceOf(from), capped: true})
}

func sourceOf(e *element) string { return fmt.Sprintf("%s (%s)", e.source, e.name) }

// profileFrame names the elements and attributes that hold a profile's settings or name it, and set nothing
// themselves. Any other element counts even when it is empty.
var profileFrame = []string{
	"dds", "profiles", "participant", "rtps", "builtin", "discovery_config", "data_writer", "data_reader", "publisher",
	"subscriber", "topic", "qos", "transport_descriptors", "transport_descriptor", "profile_name", "is_default_profile", "name",
}

// warnOfRest names what a file sets and Gyre does not follow.
func (p *profiles) warnOfRest(f profileFile) {
	const shown = 8
	rest := split(strings.Join(p.rest(f.top), ","), ",")
	if len(rest) > shown {
		rest = append(rest[:shown], fmt.Sprintf("and %d more", len(rest)-shown))
	}
	if len(rest) > 0 {
		p.warn(f.name, "%s has the Fast DDS profile %s, of which Gyre ignores %s", f.source, f.name, strings.Join(rest, ", "))
	}
}

// rest returns the names of the outermost elements in e that set something and are not followed.
func (p *profiles) rest(e *element) (names []string) {
	switch {
	case p.followed[e]:
	case slices.Contains(profileFrame, e.name):
		for _, child := range e.children {
			names = append(names, p.rest(child)...)
		}
	default:
		names = []string{"<" + e.name + ">"}
	}
	return names
}
