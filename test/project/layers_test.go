package project

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// assertRows checks that each package in a folder imports only those of lower rows. A package in a
// subfolder counts as its parent.
func assertRows(t *testing.T, folder string, rows ...string) {
	partOf := func(importPath string) (string, bool) {
		path, inside := strings.CutPrefix(importPath, module+folder+"/")
		part, _, _ := strings.Cut(path, "/")
		return part, inside
	}
	rowOf := func(part string) int {
		return slices.IndexFunc(rows, func(row string) bool { return slices.Contains(strings.Fields(row), part) })
	}
	for _, p := range list(t, "./"+folder+"/...") {
		own, _ := partOf(p.ImportPath)
		if len(p.GoFiles) == 0 || !assert.GreaterOrEqual(t, rowOf(own), 0, "%s needs its row", p.path()) {
			continue
		}
		for _, imported := range p.Imports {
			if other, inside := partOf(imported); inside && other != own {
				assert.Greater(t, rowOf(other), rowOf(own), "%s imports %s", p.path(), other)
			}
		}
	}
}

func TestThePartsOfTheProtocolImportDownwards(t *testing.T) {
	assertRows(t, "rtps/internal",
		"simulation",
		"engine settings",
		"discovery",
		"writer server session",
		"reader",
		"peer",
		"local",
		"packer",
		"history congestion security",
		"timer transport shm trace",
		"wire",
	)
}
