package console

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func contents(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		content, _ := os.ReadFile(filepath.Join(dir, entry.Name())) // a folder has none
		files[entry.Name()] = string(content)
	}
	return files
}

func TestALogRotatesBetweenLines(t *testing.T) {
	const lines = "a\nbb\ncc\nlonger than a file\nd\ne\n"
	for rotation, want := range map[Rotation]map[string]string{
		{Size: 6, Files: 9}: {"log.3": "a\nbb\n", "log.2": "cc\n", "log.1": "longer than a file\n", "log": "d\ne\n"},
		{Size: 6, Files: 2}: {"log.1": "longer than a file\n", "log": "d\ne\n"},
		{Size: 6, Files: 1}: {"log": "d\ne\n"},
		{Files: 2}:          {"log": lines},
	} {
		for _, writes := range [][]string{{lines}, strings.SplitAfter(lines, "\n")} {
			dir := t.TempDir()
			file := &rotatingFile{Rotation: rotation, path: filepath.Join(dir, "log")}
			for _, text := range writes {
				_, err := file.Write([]byte(text))
				require.NoError(t, err)
			}
			require.NoError(t, file.close())
			assert.Equal(t, want, contents(t, dir), "%+v", rotation)
		}
	}
}

func TestALogThatCannotRotateLosesNothing(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(dir, "log.1", "in the way"), 0o755))
	file := &rotatingFile{Rotation: Rotation{Size: 2, Files: 2}, path: filepath.Join(dir, "log")}
	_, err := file.Write([]byte("a\nb\nc\n"))
	require.ErrorContains(t, err, "log.1")
	require.NoError(t, file.close())
	assert.Equal(t, "a\nb\nc\n", contents(t, dir)["log"])
}

func TestOnlyOldRunsOfTheSameFileAreRemoved(t *testing.T) {
	root := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(root, "0 unmarked"), 0o755))
	for _, run := range []string{"1 other", "2 robot", "3 robot", "4 robot", "5 robot", "6 robot"} {
		c, err := New(io.Discard, false, filepath.Join(root, run), Rotation{})
		require.NoError(t, err)
		require.NoError(t, c.RemoveOldRuns(run[2:], 2, []string{filepath.Join(root, "3 robot")}))
		c.Close(nil)
	}
	assert.Equal(t, map[string]string{"0 unmarked": "", "1 other": "", "3 robot": "", "5 robot": "", "6 robot": ""}, contents(t, root))
}
