package peers

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/gyre-ros/gyre/internal/testenv"
)

// ErrMissing reports that a compiler, a tool or a library is not installed.
var ErrMissing = errors.New("not installed")

//go:embed cyclone fastdds nanosleep rclcpp udp zenoh
var sources embed.FS

const module = "github.com/gyre-ros/gyre"

// Each of these builds a program on its first call, and returns the program's path.
var (
	// GyreCommand is the gyre command.
	GyreCommand = sync.OnceValues(func() (string, error) { return buildGo("cmd/gyre", testenv.Race()) })
	// PlainGyre is the peer on Gyre, never with the race detector.
	PlainGyre = sync.OnceValues(func() (string, error) { return buildGo("test/peers/gyre", false) })
	// StaticGyre is the peer on Gyre without the C library, which package net otherwise links where there is a C compiler.
	StaticGyre = sync.OnceValues(func() (string, error) { return buildGo("test/peers/gyre", false, "CGO_ENABLED=0") })
	// Node is an ordinary node on Gyre, for the benchmarks.
	Node = sync.OnceValues(func() (string, error) { return buildGo("test/peers/node", false) })
	// Nanosleep measures a periodic loop in C.
	Nanosleep = sync.OnceValues(func() (string, error) {
		return buildNative("nanosleep", "gcc", []string{"time.h"}, compile("CC", "gcc", "-O2 main.c"))
	})
	// BareUDP measures plain sockets.
	BareUDP = sync.OnceValues(func() (string, error) {
		return buildNative("udp", "gcc", []string{"netinet/udp.h"}, compile("CC", "gcc", "-O2 main.c"))
	})

	gyrePeer    = sync.OnceValues(func() (string, error) { return buildGo("test/peers/gyre", testenv.Race()) })
	cyclonePeer = sync.OnceValues(func() (string, error) {
		return buildNative("cyclone", "gcc, cyclonedds-dev, cyclonedds-tools", []string{"dds/dds.h"},
			[]string{"idlc", "-t", "types.idl"},
			compile("CC", "gcc", "-O2 main.c topics.c services.c robot.c types.c -lddsc"))
	})
	fastDDSPeer = sync.OnceValues(func() (string, error) {
		return buildNative("fastdds", "g++, libfastrtps-dev, libfastcdr-dev", []string{"fastrtps/config.h", "fastcdr/config.h"},
			compile("CXX", "g++", "-std=c++17 -O2 main.cpp -lfastrtps -lfastcdr"))
	})
)

// FetchModules downloads the modules that the Go programs need, if any are missing. Call it while
// the network can still be reached.
func FetchModules() {
	// A failure comes up again, with its cause, when a program is built.
	_ = exec.Command("go", "list", "-deps", module+"/cmd/gyre", module+"/test/peers/gyre").Run()
}

func compile(variable, compiler, args string) []string {
	return strings.Fields(strings.Join([]string{
		cmp.Or(os.Getenv(variable), compiler), os.Getenv("CPPFLAGS"), os.Getenv("LDFLAGS"), args, "-Wall -pthread -o peer",
	}, " "))
}

func cachePath(name string, key ...any) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	sum := sha256.Sum256(fmt.Appendln(nil, key...))
	dir := filepath.Join(cache, "gyre-peers", fmt.Sprintf("%x", sum[:8]))
	return filepath.Join(dir, name), os.MkdirAll(dir, 0o700)
}

func run(dir string, command ...string) ([]byte, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%v: %w\n%s", cmd, err, output)
	}
	return output, nil
}

// buildGo builds a package of this module, with more variables in the compiler's environment.
func buildGo(pkg string, race bool, env ...string) (string, error) {
	goMod, err := run("", "go", "env", "GOMOD")
	if err != nil {
		return "", err
	}
	path, err := cachePath("gyre", goMod, pkg, race, env)
	if err != nil {
		return "", err
	}
	build := []string{"go", "build", "-buildvcs=false", fmt.Sprint("-race=", race), "-o", path, module + "/" + pkg}
	_, err = run("", slices.Concat([]string{"env"}, env, build)...)
	return path, err
}

// buildNative runs the steps in a copy of a folder of sources, unless their result is in the cache.
// The headers show that the library is there, and their macros which version it is.
func buildNative(name, packages string, headers []string, steps ...[]string) (string, error) {
	compiler := steps[len(steps)-1][0]
	probe := compile("", compiler, "-E -dM -x c "+os.DevNull+" -include "+strings.Join(headers, " -include "))
	macros, err := run("", append(probe[:len(probe)-1], "-")...)
	if _, missing := exec.LookPath(steps[0][0]); err != nil || missing != nil {
		return "", fmt.Errorf("what the %s peer needs is %w (Debian packages %s)", name, ErrMissing, packages)
	}
	return buildCached(name, slices.Sorted(strings.Lines(string(macros))), steps)
}

// buildCached is the part of buildNative that follows the look at the library, whose version it is given.
func buildCached(name string, version []string, steps [][]string) (string, error) {
	folder, err := fs.Sub(sources, name)
	if err != nil {
		return "", err
	}
	content, err := concatenate(folder)
	if err != nil {
		return "", err
	}
	path, err := cachePath(name, content, version, steps)
	if _, absent := os.Stat(path); err != nil || absent == nil {
		return path, err
	}
	return path, buildIn(folder, steps, path)
}

func concatenate(folder fs.FS) (string, error) {
	files, err := fs.Glob(folder, "*")
	var all []byte
	for _, file := range files {
		content, readErr := fs.ReadFile(folder, file)
		all = append(all, content...)
		err = errors.Join(err, readErr)
	}
	return string(all), err
}

func buildIn(folder fs.FS, steps [][]string, path string) (err error) {
	work, err := os.MkdirTemp(filepath.Dir(path), "build")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	if err := os.CopyFS(work, folder); err != nil {
		return err
	}
	for _, step := range steps {
		if _, err := run(work, step...); err != nil {
			return err
		}
	}
	return os.Rename(filepath.Join(work, "peer"), path)
}
