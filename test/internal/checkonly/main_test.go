package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
)

func TestBodiesMoveToBlankFunctions(t *testing.T) {
	got, err := withoutCode("a.go", []byte(`package a

//go:nosplit
func (l *List[T]) Len() (n int) { return len(l.items) }

func inAssembly()

func Map[T any](x T) T {
	return x
}
`))
	require.NoError(t, err)
	assert.Equal(t, `package a

//go:nosplit
func (l *List[T]) Len() (n int) { for {} }; func (l *List[T]) _() (n int) { return len(l.items) }

func inAssembly()

func Map[T any](x T) T { for {} }; func _[T any](x T) T {
	return x
}
`, string(got))
}

// The compiler reports the first fault when it checks types, and the second only when it generates code.
func TestDependenciesAreCheckedAndTheModuleIsCompiled(t *testing.T) {
	testenv.Long(t)
	folder, err := exec.Command("go", "env", "GOTOOLDIR").Output()
	require.NoError(t, err)
	compile := func(importPath, code string) error {
		t.Setenv("TOOLEXEC_IMPORTPATH", importPath)
		source := filepath.Join(t.TempDir(), "a.go")
		require.NoError(t, os.WriteFile(source, []byte("package a\n"+code), 0o600))
		tool := filepath.Join(strings.TrimSpace(string(folder)), "compile")
		return run("example.com/robot", tool, []string{"-o", filepath.Join(t.TempDir(), "a.a"), "-p", importPath, source})
	}
	const wrongType, hugeFrame = `func F() int { return "" }`, `func F(g func([1 << 30]int8), a *[1 << 30]int8) { g(*a) }`
	assert.Error(t, compile("example.com/robotics", wrongType))
	assert.NoError(t, compile("example.com/robotics", hugeFrame))
	assert.Error(t, compile("example.com/robot", hugeFrame))
	assert.Error(t, compile("example.com/robot/arm", hugeFrame))
}
