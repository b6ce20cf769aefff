package ddspolicy

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/fnmatch"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// Action is what an endpoint does with a topic.
type Action uint8

// The actions.
const (
	Publish Action = iota
	Subscribe
)

// String returns the name of the action's element in permissions.
func (a Action) String() string { return [...]string{"publish", "subscribe"}[a] }

// Permissions is the grant of one subject (DDS Security 1.1, 9.4.1.3.2).
type Permissions struct {
	// Subject is spelled as the document has it.
	Subject string
	Expires time.Time

	subject        subject
	begins         time.Time
	rules          []rule
	allowByDefault bool
}

// rule is an <allow_rule> or a <deny_rule>.
type rule struct {
	allow    bool
	domains  domains
	criteria []criteria
}

// criteria is a <publish> or a <subscribe>. Gyre's endpoints have no data tags and relay nothing, so neither is kept.
type criteria struct {
	action             Action
	topics, partitions []string
}

// PermissionsDocument is the grants of a document, in their order.
type PermissionsDocument []*Permissions

// ParsePermissions reads the XML of a permissions document.
func ParsePermissions(text string) (document PermissionsDocument, err error) {
	var f fields
	for _, e := range f.list(f.open(text, "permissions"), "grant") {
		document = append(document, f.grant(e))
	}
	if f.err != nil {
		return nil, malformed("the permissions", f.err)
	}
	return document, nil
}

// Of returns the grants whose subject is a certificate's, valid or not.
func (d PermissionsDocument) Of(c *x509.Certificate) PermissionsDocument {
	own := subjectOf(c)
	return slices.DeleteFunc(slices.Clone(d), func(p *Permissions) bool { return !slices.Equal(p.subject, own) })
}

// valid returns the first grant for a certificate that is valid now.
func (d PermissionsDocument) valid(c *x509.Certificate, now time.Time) (*Permissions, error) {
	var first error
	for _, p := range d.Of(c) {
		err := p.checkDates(now)
		if err == nil {
			return p, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, cmp.Or(first, refuse(ErrNoGrant, "the permissions are for %q, and have no grant for %q: "+
		"take cert.pem and permissions.p7s from the same enclave", d[0].Subject, nameOf(c)))
}

func (p *Permissions) checkDates(now time.Time) error {
	if !now.Before(p.begins) && !now.After(p.Expires) {
		return nil // without making the text
	}
	return checkDates(fmt.Sprintf("the grant of %q", p.Subject), p.begins, p.Expires, now)
}

// mayJoin reports whether the grant allows anything in a domain. A rule with no topics is about the domain as a whole.
func (p *Permissions) mayJoin(domain int) bool {
	for _, r := range p.rules {
		if r.domains.has(domain) && (r.allow || len(r.criteria) == 0) {
			return r.allow
		}
	}
	return p.allowByDefault
}

// allows follows the first rule that matches.
func (p *Permissions) allows(domain int, a Action, topic string, partitions []string) bool {
	if len(partitions) == 0 {
		partitions = []string{""}
	}
	for _, r := range p.rules {
		if !r.domains.has(domain) {
			continue
		}
		for _, c := range r.criteria {
			if c.action == a && c.hasTopic(topic) && c.hasPartitions(partitions, r.allow) {
				return r.allow
			}
		}
	}
	return p.allowByDefault
}

func (c *criteria) hasTopic(topic string) bool {
	return slices.ContainsFunc(c.topics, func(pattern string) bool { return fnmatch.Match(pattern, topic) })
}

// hasPartitions reports whether an allow rule has all of an endpoint's partitions, or a deny rule any.
func (c *criteria) hasPartitions(partitions []string, allow bool) bool {
	for _, partition := range partitions {
		if allow && !slices.ContainsFunc(c.partitions, func(pattern string) bool { return covers(pattern, partition) }) {
			return false
		}
		if !allow && slices.ContainsFunc(c.partitions, func(pattern string) bool { return mayOverlap(pattern, partition) }) {
			return true
		}
	}
	return allow
}

// An endpoint's partition may itself be a pattern, which reaches every partition that it matches. So it is not
// enough to match its text: "*" would pass both a rule that allows "?" and one that denies "secret".

func covers(pattern, partition string) bool {
	if !isPattern(partition) {
		return fnmatch.Match(pattern, partition)
	}
	prefix := literalPrefix(pattern)
	return pattern == partition || pattern == prefix+"*" && strings.HasPrefix(partition, prefix)
}

func mayOverlap(pattern, partition string) bool {
	if !isPattern(pattern) || !isPattern(partition) {
		return fnmatch.Match(pattern, partition) || fnmatch.Match(partition, pattern)
	}
	a, b := literalPrefix(pattern), literalPrefix(partition)
	return strings.HasPrefix(a, b) || strings.HasPrefix(b, a)
}

func isPattern(text string) bool { return literalPrefix(text) != text }

func literalPrefix(pattern string) string {
	if i := strings.IndexAny(pattern, `*?[\`); i >= 0 {
		return pattern[:i]
	}
	return pattern
}

func (f *fields) grant(e *xmltree.Element) *Permissions {
	f.only(e, "subject_name", "validity", "allow_rule", "deny_rule", "default")
	name, validity := f.one(e, "subject_name"), f.only(f.one(e, "validity"), "not_before", "not_after")
	p := &Permissions{Subject: name.Text, begins: f.date(validity, "not_before"), Expires: f.date(validity, "not_after")}
	var err error
	if p.subject, err = parseSubject(name.Text); err != nil {
		f.fail(name.Errorf("%w", err))
	}
	for _, child := range e.Children {
		switch child.Name {
		case "allow_rule", "deny_rule":
			p.rules = append(p.rules, f.rule(child))
		case "default":
			p.allowByDefault = f.word(e, "default", "DENY", "ALLOW") == 1
		}
	}
	return p
}

func (f *fields) rule(e *xmltree.Element) rule {
	r := rule{allow: e.Name == "allow_rule", domains: f.domains(f.only(e, "domains", "publish", "subscribe", "relay"))}
	for _, action := range []Action{Publish, Subscribe} {
		for _, section := range e.All(action.String()) {
			f.only(section, "topics", "partitions", "data_tags")
			c := criteria{action: action, topics: f.patterns(section, "topics", "topic"), partitions: []string{""}}
			if len(section.All("partitions")) > 0 {
				c.partitions = f.patterns(section, "partitions", "partition")
			}
			r.criteria = append(r.criteria, c)
		}
	}
	return r
}

func (f *fields) patterns(parent *xmltree.Element, list, item string) (patterns []string) {
	for _, e := range f.list(f.one(parent, list), item) {
		patterns = append(patterns, f.pattern(e))
	}
	return patterns
}
