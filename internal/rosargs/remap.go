package rosargs

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosname"
)

// nameKinds is a set of the kinds of name that a rule applies to.
type nameKinds uint8

const (
	nodeNames nameKinds = 1 << iota
	namespaces
	topics
	services
)

// rule is one remap rule: [node:][rostopic://|rosservice://]match:=replacement.
type rule struct {
	node        string // the only node that it applies to, or empty
	kinds       nameKinds
	match       string
	replacement string
}

// CheckRemap checks the syntax of a remap rule.
func CheckRemap(text string) error {
	_, err := parseRule(text)
	return err
}

func parseRule(text string) (rule, error) {
	var r rule
	if err := r.parse(text); err != nil {
		return rule{}, fmt.Errorf("remap rule %.600q: %w", text, err)
	}
	return r, nil
}

func (r *rule) parse(text string) error {
	var ok bool
	if r.match, r.replacement, ok = strings.Cut(text, ":="); !ok {
		return errors.New("want [node:]from:=to")
	}
	if node, rest, ok := strings.Cut(r.match, ":"); ok && !strings.HasPrefix(rest, "//") {
		if err := rosname.CheckNode(node); err != nil {
			return err
		}
		r.node = node
		r.match = rest
	}
	switch r.match {
	case "__node", "__name":
		r.kinds = nodeNames
		return rosname.CheckNode(r.replacement)
	case "__ns":
		r.kinds = namespaces
		return rosname.CheckNamespace(r.replacement)
	}
	r.kinds = topics | services
	if r.match, ok = strings.CutPrefix(r.match, "rostopic://"); ok {
		r.kinds = topics
	} else if r.match, ok = strings.CutPrefix(r.match, "rosservice://"); ok {
		r.kinds = services
	}
	if strings.ContainsAny(text, `*\`) {
		return errors.New("ROS 2 has no wildcards or back-references in remap rules")
	}
	if err := rosname.CheckTopic(r.match); err != nil {
		return err
	}
	return rosname.CheckTopic(r.replacement)
}

func (r rule) appliesTo(kind nameKinds, node string) bool {
	return r.kinds&kind != 0 && (r.node == "" || r.node == node)
}

// Node checks the name and namespace that a program gives a node, and remaps them. The name goes
// first, so a rule for the namespace names the node by its new name.
func (a *Args) Node(name, namespace string) (newName, newNamespace string, err error) {
	if err := rosname.CheckNode(name); err != nil {
		return "", "", err
	}
	if namespace, err = rosname.Namespace(namespace); err != nil {
		return "", "", err
	}
	name = a.replace(nodeNames, name, name)
	return name, a.replace(namespaces, name, namespace), nil
}

func (a *Args) replace(kind nameKinds, node, otherwise string) string {
	for _, r := range a.rules {
		if r.appliesTo(kind, node) {
			return r.replacement
		}
	}
	return otherwise
}

// Topic expands and remaps a topic's name for a node, whose name and namespace are results of Node.
func (a *Args) Topic(name, node, namespace string) (string, error) {
	return a.resolve(topics, name, node, namespace)
}

// Service is Topic for a service's name.
func (a *Args) Service(name, node, namespace string) (string, error) {
	return a.resolve(services, name, node, namespace)
}

func (a *Args) resolve(kind nameKinds, name, node, namespace string) (string, error) {
	full, err := rosname.Expand(name, node, namespace)
	if err != nil {
		return "", err
	}
	for _, r := range a.rules {
		if !r.appliesTo(kind, node) {
			continue
		}
		if match, err := rosname.Expand(r.match, node, namespace); err == nil && match == full {
			return rosname.Expand(r.replacement, node, namespace)
		}
	}
	return full, nil
}
