package project

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

var (
	goBlock   = regexp.MustCompile("(?ms)^ *```go\n(.*?)^ *```")
	anyBlock  = regexp.MustCompile("(?ms)^ *```.*?^ *```|`[^`\n]*`")
	wholeFile = regexp.MustCompile(`(?m)^package \w+$`)
	link      = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

// read returns the files of the module that have an extension, by their paths from its root.
func read(t *testing.T, extension string) map[string]string {
	t.Helper()
	root, texts := os.DirFS(testenv.Root(t)), map[string]string{}
	require.NoError(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && (path == "dist" || entry.Name() == "node_modules") {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != extension {
			return err
		}
		text, err := fs.ReadFile(root, path)
		texts[path] = strings.ReplaceAll(string(text), "\r\n", "\n")
		return err
	}))
	return texts
}

func flatten(code string) string { return strings.Join(strings.Fields(code), " ") }

// A block of Go in the manual is either a whole file, which is compiled here, or an excerpt of a file that
// the module compiles.
func TestTheCodeInTheManualCompiles(t *testing.T) {
	testenv.Long(t)
	var compiled []string
	for _, code := range read(t, ".go") {
		compiled = append(compiled, flatten(code))
	}
	overlay, build := map[string]string{}, []string{"./netbuf"} // with two packages or more, nothing is written
	for page, text := range read(t, ".md") {
		for i, block := range goBlock.FindAllStringSubmatch(text, -1) {
			code := block[1]
			if !wholeFile.MatchString(code) {
				excerpt := flatten(code)
				assert.True(t, slices.ContainsFunc(compiled, func(file string) bool { return strings.Contains(file, excerpt) }),
					"%s has code that is in no Go file:\n%s", page, code)
				continue
			}
			pkg, file := fmt.Sprintf("./%s-%d", page, i+1), filepath.Join(t.TempDir(), "block.go")
			require.NoError(t, os.WriteFile(file, []byte(code), 0o600))
			overlay[pkg+"/block.go"] = file
			build = append(build, pkg)
		}
	}
	require.NotEmpty(t, overlay)
	text, err := json.Marshal(map[string]map[string]string{"Replace": overlay})
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(file, text, 0o600))
	goCommand(t, append([]string{"build", "-overlay", file}, build...)...)
}

func TestTheLinksOfTheManualLeadSomewhere(t *testing.T) {
	pages := read(t, ".md")
	for page, text := range pages {
		for _, found := range link.FindAllStringSubmatch(anyBlock.ReplaceAllString(text, ""), -1) {
			target := page
			if found[1] != "" {
				target = filepath.ToSlash(filepath.Join(filepath.Dir(page), found[1]))
			}
			_, err := os.Stat(filepath.Join(testenv.Root(t), target))
			if assert.NoError(t, err, page) && found[2] != "" {
				assert.Contains(t, anchors(pages[target]), found[2], "%s links to %s", page, target)
			}
		}
		if strings.HasPrefix(page, "docs/") {
			assert.Contains(t, pages["README.md"], "("+page+")", "the README's table lacks a page")
		}
	}
}

func anchors(text string) (names []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return names
}
