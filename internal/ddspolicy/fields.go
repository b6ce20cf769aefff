package ddspolicy

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/fnmatch"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// fields reads the elements that governance and permissions share. It keeps the first error, after which
// its results mean nothing. An unknown element is an error, since a misspelt rule would otherwise be no rule.
type fields struct{ err error }

func (f *fields) fail(err error) { f.err = cmp.Or(f.err, err) }

// open parses a document, and returns the one child of its <dds>.
func (f *fields) open(text, section string) *xmltree.Element {
	root, err := xmltree.Parse(text, "")
	if err != nil {
		f.fail(err)
		return &xmltree.Element{}
	}
	if root.Name != "dds" {
		f.fail(root.Errorf("want <dds>, not <%s>", root.Name))
	}
	return f.one(f.only(root, section), section)
}

func (f *fields) only(e *xmltree.Element, names ...string) *xmltree.Element {
	f.fail(e.Only(names...))
	return e
}

func (f *fields) one(parent *xmltree.Element, name string) *xmltree.Element {
	e, err := parent.One(name)
	f.fail(err)
	return cmp.Or(e, &xmltree.Element{})
}

// list returns the children of parent, which are at least one, and all of a name.
func (f *fields) list(parent *xmltree.Element, name string) []*xmltree.Element {
	if len(parent.Children) == 0 {
		f.one(parent, name)
	}
	return f.only(parent, name).Children
}

// word returns the index of an element's text among words.
func (f *fields) word(parent *xmltree.Element, name string, words ...string) int {
	e := f.one(parent, name)
	i := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, e.Text) })
	if i < 0 {
		f.fail(e.Errorf("<%s> is %q; want one of %s", name, e.Text, strings.Join(words, ", ")))
	}
	return max(i, 0)
}

func (f *fields) boolean(parent *xmltree.Element, name string) bool {
	return f.word(parent, name, "false", "true", "0", "1")%2 == 1
}

func (f *fields) pattern(e *xmltree.Element) string {
	if !fnmatch.Valid(f.only(e).Text) {
		f.fail(e.Errorf("%q is not a pattern: a bracket or a backslash is left open", e.Text))
	}
	return e.Text
}

// DateLayout is how permissions write a time, which is in UTC.
const DateLayout = "2006-01-02T15:04:05"

func (f *fields) date(parent *xmltree.Element, name string) time.Time {
	e := f.one(parent, name)
	for _, layout := range []string{DateLayout, time.RFC3339} {
		if t, err := time.Parse(layout, e.Text); err == nil {
			return t
		}
	}
	f.fail(e.Errorf("<%s> is %q; want a time such as 2030-12-31T23:59:59", name, e.Text))
	return time.Time{}
}

// domains is a set of DDS domains, as ranges.
type domains []struct{ first, last int }

func (d domains) has(domain int) bool {
	return slices.ContainsFunc(d, func(r struct{ first, last int }) bool { return r.first <= domain && domain <= r.last })
}

func (d domains) String() string {
	var parts []string
	for _, r := range d {
		part := strconv.Itoa(r.first)
		if r.last != r.first {
			part += " to " + strconv.Itoa(r.last)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func (f *fields) domains(rule *xmltree.Element) domains {
	set := f.only(f.one(rule, "domains"), "id", "id_range")
	d := make(domains, len(set.Children))
	if len(d) == 0 {
		f.one(set, "id")
	}
	for i, e := range set.Children {
		if e.Name == "id" {
			d[i].first = f.domain(e)
			d[i].last = d[i].first
			continue
		}
		if len(f.only(e, "min", "max").All("min")) > 0 || len(e.Children) == 0 {
			d[i].first = f.domain(f.one(e, "min"))
		}
		d[i].last = math.MaxInt32
		if len(e.All("max")) > 0 {
			d[i].last = f.domain(f.one(e, "max"))
		}
	}
	return d
}

func (f *fields) domain(e *xmltree.Element) int {
	id, err := strconv.ParseUint(e.Text, 10, 32)
	if err != nil {
		f.fail(e.Errorf("<%s> is %q; want a domain's number", e.Name, e.Text))
	}
	return int(min(id, math.MaxInt32))
}
