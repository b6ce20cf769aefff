package rospolicy

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

const (
	// maxFileSize bounds one file, maxTotalSize all that a policy includes, and maxIncludes how often it does.
	maxFileSize  = 4 << 20
	maxTotalSize = 32 << 20
	maxIncludes  = 20_000
	// maxIncludeDepth ends a circle of includes that links hide.
	maxIncludeDepth = 32
)

// includer resolves XInclude as far as policies use it: files on disk, whole or by a plain path of elements.
type includer struct {
	open        []string
	size, count int
}

// read returns the text of a file, and its tree with the includes resolved.
func (in *includer) read(path string) (text string, root *xmltree.Element, err error) {
	if text, err = textfile.Read(path, maxFileSize); err != nil {
		return "", nil, err
	}
	if root, err = xmltree.Parse(text, path); err != nil {
		return "", nil, err
	}
	in.size += len(text)
	in.open = append(in.open, filepath.Clean(path))
	err = in.resolve(root)
	in.open = in.open[:len(in.open)-1]
	return text, root, err
}

func (in *includer) resolve(parent *xmltree.Element) error {
	var children []*xmltree.Element
	for _, child := range parent.Children {
		replacement := []*xmltree.Element{child}
		var err error
		switch child.Name {
		case "include":
			replacement, err = in.include(child)
		case "metadata": // it may hold anything
		default:
			err = in.resolve(child)
		}
		if err != nil {
			return err
		}
		children = append(children, replacement...)
	}
	parent.Children = children
	return nil
}

func (in *includer) include(e *xmltree.Element) ([]*xmltree.Element, error) {
	href := strings.TrimPrefix(e.Attribute("href"), "file://")
	path := filepath.FromSlash(href)
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(e.File), path)
	}
	in.count++
	switch {
	case href == "" || strings.Contains(href, "://"):
		return nil, e.Errorf("href of <include> must name a file, not %q", href)
	case slices.Contains(in.open, path) || len(in.open) > maxIncludeDepth:
		return nil, e.Errorf("%s includes itself", path)
	case in.size > maxTotalSize || in.count > maxIncludes:
		return nil, e.Errorf("the policy includes more than %d files or %d MiB", maxIncludes, maxTotalSize>>20)
	}
	_, root, err := in.read(path)
	if err != nil {
		return nil, e.Errorf("%w", err)
	}
	return selectIn(root, e)
}

var elementPath = regexp.MustCompile(`^xpointer\(((?:/(?:\w+|\*))+)\)$`)

// selectIn returns the elements that an include's xpointer selects.
func selectIn(root, include *xmltree.Element) ([]*xmltree.Element, error) {
	pointer := include.Attribute("xpointer")
	if pointer == "" {
		return []*xmltree.Element{root}, nil
	}
	match := elementPath.FindStringSubmatch(pointer)
	if match == nil {
		return nil, include.Errorf("want a plain path such as xpointer(/profile/*), not %q", pointer)
	}
	selected := []*xmltree.Element{xmltree.New("", root)}
	for step := range strings.SplitSeq(match[1][1:], "/") {
		var next []*xmltree.Element
		for _, parent := range selected {
			if step == "*" {
				next = append(next, parent.Children...)
			} else {
				next = append(next, parent.All(step)...)
			}
		}
		selected = next
	}
	if len(selected) == 0 {
		return nil, include.Errorf("%s selects nothing in %s", pointer, root.File)
	}
	return selected, nil
}
