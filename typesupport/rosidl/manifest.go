package rosidl

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// errNoManifest reports a folder without a package.xml, or with one of another tool.
var errNoManifest = errors.New("no manifest of ROS")

// readOptional returns the text of a regular file. Anything else, such as a pipe, counts as absent.
func readOptional(path string) (text string, exists bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return "", false, nil
	}
	text, err = textfile.Read(path, MaxFileSize)
	return text, true, err
}

// packageName returns the name that a folder's package.xml declares.
func packageName(dir string) (string, error) {
	path := filepath.Join(dir, "package.xml")
	text, exists, err := readOptional(path)
	if !exists {
		return "", errNoManifest
	}
	if err != nil {
		return "", err
	}
	name, err := parseManifest(text)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return name, nil
}

// parseManifest returns the <name> in <package> (REP 149). What follows the name is not our concern.
func parseManifest(text string) (string, error) {
	var manifest struct {
		XMLName xml.Name
		Name    string `xml:"name"`
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	err := decoder.Decode(&manifest)
	switch root, name := manifest.XMLName, strings.TrimSpace(manifest.Name); {
	case root.Local != "" && root.Local != "package", root.Space != "": // as of Qt's installer, Salesforce or PEAR
		return "", errNoManifest
	case name != "":
		return name, nil
	case err != nil:
		return "", fmt.Errorf("cannot read the package's name: %w", err)
	}
	return "", errors.New("the package has no <name>")
}

// buildList is what a package's CMakeLists.txt says about its definitions. The zero value builds them all.
type buildList struct {
	exists bool
	words  map[string]bool
	text   string // without comments
}

func readBuildList(dir string) buildList {
	text, exists, err := readOptional(filepath.Join(dir, "CMakeLists.txt"))
	if !exists || err != nil {
		return buildList{}
	}
	return parseBuildList(text)
}

func parseBuildList(text string) buildList {
	var code strings.Builder
	for text != "" {
		before, comment, _ := strings.Cut(text, "#")
		code.WriteString(before + "\n")
		end := "\n"
		if strings.HasPrefix(comment, "[[") {
			end = "]]"
		}
		_, text, _ = strings.Cut(comment, end)
	}
	list := buildList{exists: true, words: map[string]bool{}, text: code.String()}
	for word := range strings.FieldsFuncSeq(list.text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`"()/;:`, r) }) {
		list.words[word] = true
	}
	return list
}

// mayBuild reports whether the list may take in a file: it names it, with or without its extension, or it
// takes the files that match a pattern, or it leaves the naming to a folder below it.
func (l buildList) mayBuild(path string) bool {
	name, extension := filepath.Base(path), filepath.Ext(path)
	folder := filepath.Base(filepath.Dir(path))
	return !l.exists || l.words[name] || l.words[strings.TrimSuffix(name, extension)] ||
		strings.Contains(l.text, "/"+name) || strings.Contains(l.text, "*"+extension) || strings.Contains(l.text, folder+"/*") ||
		strings.Contains(l.text, "add_subdirectory("+folder+")")
}
