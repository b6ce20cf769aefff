// Package testenv finds what tests need outside the module, and keeps their traffic on this machine.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
)

// Root returns the folder that holds go.mod.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			t.Fatal("the test does not run inside a module")
		}
		dir = filepath.Dir(dir)
	}
}

// Data returns the path of a file or folder of the reference data, which lies in GYRE_TESTDATA or
// in ../shared. It skips the test where the data is absent.
func Data(t testing.TB, name string) string {
	t.Helper()
	base := os.Getenv("GYRE_TESTDATA")
	if base == "" {
		base = filepath.Join("..", "shared")
	}
	if !filepath.IsAbs(base) {
		base = filepath.Join(Root(t), base)
	}
	path := filepath.Join(base, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped: the reference data %s is absent; set GYRE_TESTDATA", name)
	}
	return path
}

// Long skips a test under "go test -short". Call it first in a test that needs a peer, a compiler or
// root, or that takes more than a second. [Tool] and [NeedIsolation] call it themselves.
func Long(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("skipped: too long for -short")
	}
}

// Race reports whether the program was built with the race detector. Ask this instead of using the build
// constraint, so that one build of the tests shows the linters every file.
func Race() bool {
	info, _ := debug.ReadBuildInfo()
	return info != nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Tool returns the path of a program from the named Debian package.
func Tool(t testing.TB, program, debianPackage string) string {
	t.Helper()
	Long(t)
	path, err := exec.LookPath(program)
	if err != nil {
		Missing(t, program+" is not installed (Debian package "+debianPackage+")")
	}
	return path
}

// Missing skips a test that lacks something which "make test" provides. Under CI=true it fails it.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(why)
	}
	t.Skip("skipped: " + why)
}

// isolatedVariable marks a process that Isolate started.
const isolatedVariable = "GYRE_TEST_ISOLATED"

var isolated bool

// NeedIsolation skips a test that may use the network unless [Isolate] gave it one of its own.
func NeedIsolation(t testing.TB) {
	t.Helper()
	Long(t)
	if !isolated {
		Missing(t, "no network namespace can be made here, and the test must not use the real network")
	}
}
