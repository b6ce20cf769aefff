package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestGeneratedCodeIsCurrent(t *testing.T) {
	const msgs = "../.."
	files, err := generate(msgs)
	require.NoError(t, err)
	for name, want := range files {
		got, err := os.ReadFile(filepath.Join(msgs, name))
		require.NoError(t, err)
		assert.True(t, string(want) == string(got), "msgs/%s is stale: run go generate ./msgs", name)
	}
	present, err := filepath.Glob(msgs + "/*/types.gen.go")
	require.NoError(t, err)
	for _, path := range present {
		pkg := filepath.Base(filepath.Dir(path))
		assert.NotNil(t, files[pkg+"/types.gen.go"], "msgs/%s has no definitions any more", pkg)
	}
}
