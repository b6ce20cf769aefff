package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

var (
	mayNameGo = regexp.MustCompile(`\bgo["']?\s*[:=]`)
	xmlLaunch = regexp.MustCompile(`<launch\b`)
	// yamlLaunch matches the top key, also in flow style.
	yamlLaunch   = regexp.MustCompile(`(?m)^[\s{"']*launch["']?\s*:`)
	xmlAttribute = regexp.MustCompile(`[^\s=]+\s*=\s*("[^"]*"|'[^']*')`)
	goAttribute  = regexp.MustCompile(`^go\s*=`)
)

func isNode(tag string) bool {
	return slices.Contains([]string{"node", "lifecycle_node", "node_container"}, tag)
}

// rewriter puts pkg and exec in the place of each attribute go, which ros2 launch does not know and which
// needs the source. It edits the text, so that all else reads exactly as before.
type rewriter struct {
	file, rosPackage string
	// executable returns the name under which a Go package is installed.
	executable func(pkg string) (string, error)
}

// withInstalledPrograms returns a launch file whose Go nodes are programs of a ROS package. It returns
// any other text as it is.
func withInstalledPrograms(file, text, rosPackage string, executable func(pkg string) (string, error)) (string, error) {
	r := rewriter{file, rosPackage, executable}
	isYAML := strings.HasSuffix(file, ".yaml") || strings.HasSuffix(file, ".yml")
	switch {
	case !mayNameGo.MatchString(text):
	case isYAML && yamlLaunch.MatchString(text):
		root, err := rosyaml.PyYAML.Document(text)
		lines := strings.Split(text, "\n")
		if err == nil {
			err = r.inYAML(lines, root, "", map[*rosyaml.Node]bool{})
		}
		if err != nil {
			return "", rosyaml.InFile(file, err)
		}
		return strings.Join(lines, "\n"), nil
	case !isYAML && xmlLaunch.MatchString(text):
		root, err := xmltree.Parse(text, file)
		if err != nil {
			return "", err
		}
		return r.inXML(text, root)
	}
	return text, nil
}

// inXML works backwards, so that the offsets of the elements that remain stay true.
func (r rewriter) inXML(text string, e *xmltree.Element) (_ string, err error) {
	for _, child := range slices.Backward(e.Children) {
		text, err = r.inXML(text, child)
		if err != nil {
			return "", err
		}
	}
	if !isNode(e.Name) || e.Attribute("go") == "" {
		return text, nil
	}
	name, err := r.executable(e.Attribute("go"))
	if err != nil {
		return "", e.Errorf("%w", err)
	}
	start := strings.LastIndexByte(text[:e.Offset], '<')
	tag := xmlAttribute.ReplaceAllStringFunc(text[start:e.Offset], func(attribute string) string {
		if goAttribute.MatchString(attribute) {
			return fmt.Sprintf("pkg=%q exec=%q", r.rosPackage, name)
		}
		return attribute
	})
	return text[:start] + tag + text[e.Offset:], nil
}

// inYAML rewrites the lines of a node that stands under a key. A key that is done may come again through an alias.
func (r rewriter) inYAML(lines []string, n *rosyaml.Node, under string, done map[*rosyaml.Node]bool) error {
	if n.Kind == rosyaml.SequenceNode {
		for _, item := range n.Content {
			if err := r.inYAML(lines, item, "", done); err != nil {
				return err
			}
		}
	}
	for _, entry := range rosyaml.Entries(n) {
		var err error
		switch {
		case done[entry.Key]:
		case isNode(under) && entry.Key.Value == "go":
			err = r.replaceEntry(lines, entry, n.Style&yaml.FlowStyle != 0)
		default:
			err = r.inYAML(lines, entry.Value, entry.Key.Value, done)
		}
		if err != nil {
			return err
		}
		done[entry.Key] = true
	}
	return nil
}

func (r rewriter) replaceEntry(lines []string, entry rosyaml.Entry, inFlow bool) error {
	name, err := r.executable(entry.Value.Value)
	if err != nil {
		return rosyaml.Errorf(entry.Key, "%w", err)
	}
	written := regexp.MustCompile(`(?:^|[\s{,])(["']?go["']?\s*:\s*["']?` + regexp.QuoteMeta(entry.Value.Value) + `["']?)(?:[\s,}]|$)`)
	i := min(entry.Key.Line, len(lines)) - 1
	span := written.FindStringSubmatchIndex(lines[i])
	if span == nil {
		return rosyaml.Errorf(entry.Key, "write go and its package on one line, without an anchor, an alias or a tag")
	}
	separator := "\n" + strings.Repeat(" ", span[2])
	if inFlow {
		separator = ", "
	}
	lines[i] = fmt.Sprintf("%spkg: %q%sexec: %q%s", lines[i][:span[2]], r.rosPackage, separator, name, lines[i][span[3]:])
	return nil
}
