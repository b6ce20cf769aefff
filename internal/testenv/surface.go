package testenv

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// recordVariable lets Surface add to its files.
const recordVariable = "GYRE_RECORD_API"

// Surface compares what users can rely on, one fact a line, with a file in the api folder. A recorded
// fact that no longer holds fails the test. So does a new one, until "make api" has recorded it.
func Surface(t testing.TB, file string, facts []string) {
	t.Helper()
	path := filepath.Join(Root(t), "api", file)
	text, err := os.ReadFile(path)
	if err != nil && !os.IsNotExist(err) {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, fact := range absent(recorded, facts) {
		t.Errorf("removed or changed, which breaks programs that use it: %s", fact)
	}
	added := absent(facts, recorded)
	if len(added) > 0 && os.Getenv(recordVariable) == "" {
		t.Errorf("new, and a promise once \"make api\" has recorded it in api/%s:\n%s", file, strings.Join(added, "\n"))
	} else if len(added) > 0 {
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(recorded, added))))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// absent returns the lines that are not among the others.
func absent(lines, others []string) []string {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		_, found := slices.BinarySearch(others, line)
		return found
	})
}
