// Package rospolicy reads and extends SROS 2's policy files, which say in the names of ROS what each enclave may do,
// and translates them into the rules of DDS permissions.
package rospolicy

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/fnmatch"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/internal/suggest"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// version is the only one that sros2 reads.
const version = "0.2.0"

// Use is what a node does with a topic, a service or an action.
type Use uint8

// The uses. Each pair is of one kind of name.
const (
	Publish Use = iota
	Subscribe
	Reply
	Request
	Execute
	Call
)

var uses = []Use{Publish, Subscribe, Reply, Request, Execute, Call}

// attribute and element are the use's in a policy, such as publish and topic.
func (u Use) attribute() string {
	return [...]string{"publish", "subscribe", "reply", "request", "execute", "call"}[u]
}

func (u Use) element() string { return [...]string{"topic", "service", "action"}[u/2] }

// topics returns the DDS topics that the use of a name writes and reads.
func (u Use) topics(name string) (written, read []string) {
	switch u {
	case Publish:
		return []string{"rt" + name}, nil
	case Reply:
		return []string{"rr" + name + "Reply"}, []string{"rq" + name + "Request"}
	case Execute:
		written = []string{"rt" + name + "/_action/feedback", "rt" + name + "/_action/status"}
		for _, service := range []string{"send_goal", "cancel_goal", "get_result"} {
			replies, requests := Reply.topics(name + "/_action/" + service)
			written = append(written, replies...)
			read = append(read, requests...)
		}
		return written, read
	}
	read, written = (u - 1).topics(name)
	return written, read
}

// IsAllowed reports whether an enclave's own permissions allow the use of a full name.
func (u Use) IsAllowed(e *ddspolicy.Enclave, name string, now time.Time) bool {
	written, read := u.topics(name)
	for action, topics := range [][]string{ddspolicy.Publish: written, ddspolicy.Subscribe: read} {
		for _, topic := range topics {
			if e.Allow(e.Permissions, ddspolicy.Action(action), topic, nil, now) != nil {
				return false
			}
		}
	}
	return true
}

// entry allows or denies the use of the full names that match a pattern.
type entry struct {
	use     Use
	pattern string
	deny    bool
}

// Policy is a policy file, with all that it includes.
type Policy struct {
	path, text string
	root       *xmltree.Element
	entries    map[string][]entry // by enclave
}

// Read reads a policy file. An error gives the file and the line.
func Read(path string) (*Policy, error) {
	var in includer
	text, root, err := in.read(path)
	if err != nil {
		return nil, err
	}
	p := &Policy{path: path, text: text, root: root, entries: map[string][]entry{}}
	if root.Name != "policy" || root.Attribute("version") != version {
		return nil, root.Errorf("want <policy version=%q>", version)
	}
	if err := root.Only("enclaves"); err != nil {
		return nil, err
	}
	enclaves, err := root.One("enclaves")
	if err != nil {
		return nil, err
	}
	return p, each(enclaves, p.readEnclave, "enclave")
}

// each checks the names of an element's children, and reads those of the first name.
func each(parent *xmltree.Element, read func(*xmltree.Element) error, names ...string) error {
	if err := parent.Only(names...); err != nil {
		return err
	}
	for _, child := range parent.All(names[0]) {
		if err := read(child); err != nil {
			return err
		}
	}
	return nil
}

func (p *Policy) readEnclave(e *xmltree.Element) error {
	name := e.Attribute("path")
	if err := keystore.CheckName(name); err != nil {
		return e.Errorf("path of <enclave>: %w", err)
	}
	p.entries[name] = slices.Clip(p.entries[name]) // so that an enclave without entries is listed too
	readProfile := func(profile *xmltree.Element) error {
		entries, err := entriesOf(profile)
		p.entries[name] = append(p.entries[name], entries...)
		return err
	}
	return each(e, func(profiles *xmltree.Element) error { return each(profiles, readProfile, "profile", "metadata") }, "profiles")
}

func entriesOf(profile *xmltree.Element) (entries []entry, err error) {
	namespace, node := profile.Attribute("ns"), profile.Attribute("node")
	if !strings.HasPrefix(namespace, "/") || node == "" {
		return nil, profile.Errorf(`<profile> needs a node, and an ns that begins with "/"`)
	}
	if err := profile.Only("topics", "services", "actions"); err != nil {
		return nil, err
	}
	for _, list := range profile.Children {
		for _, a := range list.Attributes {
			i := slices.IndexFunc(uses, func(u Use) bool { return u.attribute() == a.Name && u.element()+"s" == list.Name })
			if i < 0 || a.Value != "ALLOW" && a.Value != "DENY" {
				return nil, list.Errorf("<%s> cannot have %s=%q: topics take publish and subscribe, services reply and request, "+
					"and actions execute and call, each as ALLOW or DENY", list.Name, a.Name, a.Value)
			}
			err := each(list, func(item *xmltree.Element) error {
				if item.Text == "" || !fnmatch.Valid(item.Text) {
					return item.Errorf("%q is neither a name nor a pattern", item.Text)
				}
				entries = append(entries, entry{uses[i], qualify(item.Text, namespace, node), a.Value == "DENY"})
				return nil
			}, uses[i].element())
			if err != nil {
				return nil, err
			}
		}
	}
	return entries, nil
}

// qualify expands a name as ROS does, but lets a pattern through.
func qualify(name, namespace, node string) string {
	if private, ok := strings.CutPrefix(name, "~"); ok {
		name = node + private
	}
	if strings.HasPrefix(name, "/") {
		return name
	}
	return strings.TrimSuffix(namespace, "/") + "/" + name
}

// Enclaves returns the names of the policy's enclaves, sorted.
func (p *Policy) Enclaves() []string { return slices.Sorted(maps.Keys(p.entries)) }

// Rules returns the permissions of an enclave. As in sros2, what any profile denies is denied, and the list of nodes is allowed.
func (p *Policy) Rules(enclave string) ([]keystore.Rule, error) {
	entries, ok := p.entries[enclave]
	if !ok {
		return nil, fmt.Errorf("%s has no <enclave path=%q>%s", p.path, enclave, suggest.Hint(enclave, maps.Keys(p.entries)))
	}
	rules := []keystore.Rule{{Deny: true}, {Publish: []string{keystore.GraphTopic}, Subscribe: []string{keystore.GraphTopic}}}
	for _, e := range entries {
		rule := &rules[1]
		if e.deny {
			rule = &rules[0]
		}
		written, read := e.use.topics(e.pattern)
		rule.Publish = append(rule.Publish, written...)
		rule.Subscribe = append(rule.Subscribe, read...)
	}
	for i := range rules {
		rules[i].Publish = distinct(rules[i].Publish)
		rules[i].Subscribe = distinct(rules[i].Subscribe)
	}
	return slices.DeleteFunc(rules, func(r keystore.Rule) bool { return len(r.Publish)+len(r.Subscribe) == 0 }), nil
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
