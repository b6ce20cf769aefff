package rospolicy

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/fnmatch"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// Need is one use that a node makes of a name. Node and Name are full names.
type Need struct {
	Enclave, Node string
	Use           Use
	Name          string
}

// Extend returns the text of a policy file with profiles for the needs that it neither allows nor denies, and how many
// those are. What the file has stays as it is written, with its comments and includes. It need not exist.
func Extend(path string, needs []Need) (text string, added int, err error) {
	p := &Policy{}
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		if p, err = Read(path); err != nil {
			return "", 0, err
		}
	}
	needs = slices.DeleteFunc(slices.Clone(needs), p.decides)
	slices.SortFunc(needs, func(a, b Need) int {
		return cmp.Or(cmp.Compare(a.Enclave, b.Enclave), cmp.Compare(a.Node, b.Node), cmp.Compare(a.Use, b.Use), cmp.Compare(a.Name, b.Name))
	})
	needs = slices.Compact(needs)
	enclaves := enclavesFor(needs)
	if p.root == nil {
		return xmltree.New("policy", enclaves).With("version", version).String(), len(needs), nil
	}
	text, err = p.with(enclaves.Children)
	return text, len(needs), err
}

func (p *Policy) decides(n Need) bool {
	return slices.ContainsFunc(p.entries[n.Enclave], func(e entry) bool { return e.use == n.Use && fnmatch.Match(e.pattern, n.Name) })
}

// enclavesFor returns the <enclaves> that allows some sorted needs.
func enclavesFor(needs []Need) *xmltree.Element {
	enclaves := xmltree.New("enclaves")
	var profiles, profile, list *xmltree.Element
	var last Need
	for _, n := range needs {
		namespace, node := rosname.Split(n.Node)
		switch {
		case n.Enclave != last.Enclave:
			profiles = xmltree.New("profiles")
			enclaves.Add(xmltree.New("enclave", profiles).With("path", n.Enclave))
			fallthrough
		case n.Node != last.Node:
			profile = xmltree.New("profile").With("ns", namespace).With("node", node)
			profiles.Add(profile)
			fallthrough
		case n.Use != last.Use:
			list = xmltree.New(n.Use.element()+"s").With(n.Use.attribute(), "ALLOW")
			profile.Add(list)
		}
		name := n.Name
		if private, ok := strings.CutPrefix(name, n.Node+"/"); ok {
			name = "~/" + private
		}
		list.Add(xmltree.Leaf(n.Use.element(), name))
		last = n
	}
	return enclaves
}

// with returns the policy's text with more enclaves. Of one that it has already, only the profiles are added, since
// sros2 reads no second element for a path.
func (p *Policy) with(more []*xmltree.Element) (string, error) {
	enclaves := p.root.Children[0]
	insertions := map[int]string{} // by offset
	for _, enclave := range more {
		parent, children, indent := enclaves, []*xmltree.Element{enclave}, "    "
		for _, present := range enclaves.Children {
			if present.Attribute("path") == enclave.Attribute("path") && len(present.Children) > 0 {
				parent, children, indent = present.Children[0], enclave.Children[0].Children, "        "
			}
		}
		if parent.File != p.path || strings.HasSuffix(p.text[:parent.Offset], "/>") {
			return "", parent.Errorf("cannot add to a <%s> that is included or has no end tag: write to a new file, and merge the two", parent.Name)
		}
		for _, child := range children {
			insertions[parent.Offset] += "\n" + strings.TrimSuffix(child.Indented(indent), "\n")
		}
	}
	text := p.text
	for _, offset := range slices.Backward(slices.Sorted(maps.Keys(insertions))) {
		text = text[:offset] + insertions[offset] + text[offset:]
	}
	return text, nil
}
