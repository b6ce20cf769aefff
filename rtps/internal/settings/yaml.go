package settings

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/gyre-ros/gyre/internal/rosyaml"
	"github.com/gyre-ros/gyre/internal/textfile"
)

const (
	gyreVariable  = "GYRE_CONFIG"
	traceVariable = "GYRE_TRACE"

	maxFileSize = 1 << 20
)

// readGyreConfig translates GYRE_CONFIG, which holds YAML or the name of a file of it.
func (l *loader) readGyreConfig() ([]assignment, error) {
	text, source := l.getenv(gyreVariable), gyreVariable
	name := l.variable(gyreVariable)
	if name == "" {
		return nil, nil
	}
	looksInline := strings.HasPrefix(name, "{") || strings.Contains(name, ": ") || strings.Contains(name, "\n")
	if _, err := os.Stat(name); err == nil || !looksInline {
		if text, err = textfile.Read(name, maxFileSize); err != nil {
			return nil, fmt.Errorf("%s: %w (it holds a file's name, or YAML such as \"domain: 3\")", gyreVariable, err)
		}
		source = name
	}
	documents, err := rosyaml.PyYAML.Documents(text)
	if err != nil {
		return nil, rosyaml.InFile(source, err)
	}
	var assignments []assignment
	for _, document := range documents {
		more, err := l.readMapping(document, source)
		if err != nil {
			return nil, err
		}
		assignments = append(assignments, more...)
	}
	return assignments, nil
}

func (l *loader) readMapping(mapping *rosyaml.Node, source string) (assignments []assignment, err error) {
	if mapping.Kind != rosyaml.MappingNode && !rosyaml.IsNull(mapping) {
		return nil, fmt.Errorf("%s:%d: want lines of \"setting: value\"", source, mapping.Line)
	}
	lines := map[string]int{}
	for _, entry := range rosyaml.Entries(mapping) {
		key, node := entry.Key, entry.Value
		a := assignment{source: fmt.Sprintf("%s:%d", source, key.Line)}
		field, known := l.table.find(key.Value)
		switch {
		case !known && strings.Contains(strings.ToLower(key.Value), "secur"):
			return nil, fmt.Errorf("%s: %w", a.source, errSecurity)
		case !known:
			return nil, fmt.Errorf("%s: there is no setting %q; \"gyre config\" lists them", a.source, key.Value)
		case lines[field.Name] != 0:
			return nil, fmt.Errorf("%s: %s was already set on line %d", a.source, field.Name, lines[field.Name])
		}
		a.name = field.Name
		lines[field.Name] = key.Line
		_, isList := field.Value.(value[[]string])
		if a.text, err = nodeText(node, isList); err != nil {
			return nil, fmt.Errorf("%s: %s: %w", a.source, a.name, err)
		}
		assignments = append(assignments, a)
	}
	return assignments, nil
}

// nodeText returns a scalar as it was written, or where isList allows it a sequence with commas.
func nodeText(node *rosyaml.Node, isList bool) (string, error) {
	switch {
	case rosyaml.IsNull(node):
		return "", nil
	case node.Kind == rosyaml.ScalarNode:
		return node.Value, nil
	case node.Kind != rosyaml.SequenceNode || !isList:
		return "", errors.New("want a plain value")
	}
	items := make([]string, len(node.Content))
	for i, item := range node.Content {
		var err error
		if items[i], err = nodeText(item, false); err != nil {
			return "", err
		}
	}
	return strings.Join(items, ","), nil
}
