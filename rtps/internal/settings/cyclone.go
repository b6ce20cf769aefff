package settings

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// visit is an element or an attribute with its full path, and its text with variables expanded.
type visit struct {
	path, text, source string
}

// to returns the assignment of text to a setting, with the source of v.
func (v visit) to(setting, text string) assignment {
	return assignment{name: setting, text: text, source: v.source}
}

// cyclone translates the configuration of Cyclone DDS.
type cyclone struct {
	*loader
	rules schema
	// remembered holds, by path, what has a meaning only together with something else.
	remembered map[string]visit
	interfaces []networkInterface
	peers      []visit
}

func (l *loader) loadCyclone() error {
	tops, err := l.readURI(l.getenv(cycloneVariable))
	if err != nil {
		return err
	}
	c := &cyclone{loader: l, rules: newSchema(l.table), remembered: map[string]visit{}}
	for _, top := range tops {
		for _, domain := range sections(top) {
			if err := c.section(domain); err != nil {
				return err
			}
		}
	}
	for _, finish := range []func() error{c.finishInterfaces, c.finishPeers, c.finishBuffers, c.finishMonitor, c.finishTrace, c.finishSecurity} {
		if err := finish(); err != nil {
			return err
		}
	}
	return nil
}

// sections returns the <Domain> elements of top. What stands outside any is a section for every domain.
func sections(top *element) (domains []*element) {
	children := top.children
	if !strings.EqualFold(top.name, "CycloneDDS") {
		children = []*element{top}
	}
	for _, child := range children {
		name := strings.ToLower(child.name)
		abbreviated := child.inline && slices.Contains([]string{"do", "dom", "doma", "domai"}, name)
		if !abbreviated && !slices.Contains([]string{"domain", "ddsi2", "ddsi2e"}, name) {
			child = &element{children: []*element{child}}
		}
		domains = append(domains, child)
	}
	return domains
}

func (c *cyclone) section(domain *element) error {
	id, err := c.sectionDomain(domain)
	if err != nil {
		return err
	}
	refusal := c.findSecurity(domain, id == c.domain)
	switch {
	case id != c.domain && refusal != nil:
		c.Secured[id] = refusal
	case id == c.domain && refusal != nil:
		return refusal
	case id == c.domain:
		return c.walk("", domain)
	}
	return nil
}

// sectionDomain returns the domain that a section is for: the one in use, if it is for any.
func (c *cyclone) sectionDomain(domain *element) (int, error) {
	for _, child := range domain.children {
		if path, _, _ := c.rules.resolve("", child); path != pathID {
			continue
		}
		v, err := c.visit(pathID, child)
		if err != nil || v.text == "" || strings.EqualFold(v.text, "any") {
			return c.domain, err
		}
		id, err := strconv.ParseUint(v.text, 10, 31)
		if err != nil {
			return 0, fmt.Errorf("%s: want a number or \"any\", not %q", v.source, v.text)
		}
		return int(id), nil
	}
	return c.domain, nil
}

// findSecurity returns the error for a section that asks for security in a way that is not followed: in a misspelled
// or misplaced element, or in a <Security> that is not applied.
func (c *cyclone) findSecurity(parent *element, applied bool) error {
	for _, e := range parent.children {
		path, _, _ := c.rules.resolve("", e)
		if path == pathSecurity && applied {
			continue
		}
		asks := path == pathSecurity || strings.Contains(strings.ToLower(e.name), "secur")
		if path == "SSL" {
			asks = slices.ContainsFunc(e.children, c.enablesTLS)
		}
		if asks {
			return fmt.Errorf("%s (%s): %w", e.source, path, errSecurity)
		}
		if err := c.findSecurity(e, false); err != nil {
			return err
		}
	}
	return nil
}

func (c *cyclone) enablesTLS(e *element) bool {
	path, _, _ := c.rules.resolve("SSL/", e)
	v, _ := c.visit(path, e)
	return path == "SSL/Enable" && !strings.EqualFold(v.text, "false")
}

func (c *cyclone) visit(path string, e *element) (visit, error) {
	v := visit{path: path, source: fmt.Sprintf("%s (%s)", e.source, path)}
	text, err := c.expand(e.text, 0)
	if err != nil {
		return v, fmt.Errorf("%s: %w", v.source, err)
	}
	v.text = strings.TrimSpace(text)
	return v, nil
}

// walk applies the children of an element, whose path and a slash are in parent.
func (c *cyclone) walk(parent string, e *element) error {
	for _, child := range e.children {
		path, known, err := c.rules.resolve(parent, child)
		if err != nil {
			return err
		}
		if path == pathID {
			continue
		}
		v, err := c.visit(path, child)
		if err != nil {
			return err
		}
		if !known && strings.HasPrefix(path, pathSecurity+"/") {
			return fmt.Errorf("%s: %w", v.source, errSecurity)
		}
		if !known {
			c.warnUnknown(v)
			continue
		}
		if err := c.follow(v); err != nil {
			return err
		}
		if err := c.walk(path+"/", child); err != nil {
			return err
		}
	}
	return nil
}

// follow applies the rule of one element.
func (c *cyclone) follow(v visit) error {
	r := c.rules[v.path]
	switch {
	case r.read != nil:
		return r.read(c, v)
	case v.text == "" || isDefault(v) && r.setting != "domain_tag":
	case r.setting != "":
		a := v.to(r.setting, v.text)
		a.capped = r.capped
		return c.apply(a)
	case v.path != "SSL/Enable" && !strings.EqualFold(v.text, r.same):
		c.warnUnknown(v)
	}
	return nil
}

func isDefault(v visit) bool { return strings.EqualFold(v.text, "default") }

// warnUnknown warns of a setting that Gyre does not have.
func (c *cyclone) warnUnknown(v visit) {
	if !isDefault(v) {
		c.warn(strings.ToLower(v.path), "%s: Gyre has no such setting, and ignores it", v.source)
	}
}

func (c *cyclone) remember(v visit) error {
	if v.text == "" || isDefault(v) {
		delete(c.remembered, v.path)
	} else {
		c.remembered[v.path] = v
	}
	return nil
}

// isTrue reads a boolean, of which "default" and no text are false.
func isTrue(v visit) (bool, error) {
	if v.text == "" || isDefault(v) {
		return false, nil
	}
	set, err := parseBool(v.text)
	if err != nil {
		return false, fmt.Errorf("%s: %q: %w", v.source, v.text, err)
	}
	return set, nil
}
