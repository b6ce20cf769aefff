package peers

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
)

// ZenohC builds the program on zenoh-c at its first call, and returns its path.
//
// It is run as PROGRAM ROLE -OPTION=NUMBER... KEY=JSON5..., where each KEY is a setting of Zenoh's. It never
// scouts by multicast, and listens only where it is told to.
//
//	router  Prints "ready", and leaves when its input ends.
//	pong    Prints "ready", and sends each sample of ping back until its input ends.
//	ping    Keeps one sample of -size bytes in flight for -duration-ms, and prints [Figures].
//	drain   Prints "ready", and [Figures] once it has all samples of flood. It leaves when its input ends.
//	flood   Sends samples of -size bytes for -duration-ms. It leaves when its input ends.
var ZenohC = sync.OnceValues(func() (string, error) {
	prefix := ZenohPrefix()
	version, err := os.ReadFile(filepath.Join(prefix, "include", "zenoh_configure.h"))
	if err != nil {
		return "", fmt.Errorf(`libzenohc is %w in %s ("make peers" installs conda-forge's, if micromamba is there)`, ErrMissing, prefix)
	}
	lib := filepath.Join(prefix, "lib")
	step := append(compile("CC", "gcc", "-O2 main.c perf.c -lzenohc"), "-I"+filepath.Join(prefix, "include"), "-L"+lib, "-Wl,-rpath,"+lib)
	if _, err := exec.LookPath(step[0]); err != nil {
		return "", fmt.Errorf("%s is %w", step[0], ErrMissing)
	}
	return buildCached("zenoh", []string{string(version)}, [][]string{step})
})

// Fleet builds the program in test/peers/fleet at its first call, and returns its path.
var Fleet = sync.OnceValues(func() (string, error) { return buildGo("test/peers/fleet", false) })

// ZenohPrefix returns the folder in which zenoh-c is looked for: ZENOHC_PREFIX, or where "make peers" puts it.
func ZenohPrefix() string {
	cache := cmp.Or(os.Getenv("XDG_CACHE_HOME"), filepath.Join(os.Getenv("HOME"), ".cache"))
	return cmp.Or(os.Getenv("ZENOHC_PREFIX"), filepath.Join(cache, "gyre-peers", "libzenohc"))
}

// rosSettings are where rmw_zenoh's router and its nodes both differ from Zenoh's defaults.
var rosSettings = []string{
	"timestamping/enabled=true",
	"queries_default_timeout=600000",
	"transport/unicast/open_timeout=60000",
	"transport/unicast/accept_timeout=60000",
	"transport/unicast/accept_pending=10000",
	"transport/unicast/max_sessions=10000",
	"transport/link/tx/lease=60000",
	"transport/link/tx/keep_alive=2",
	"transport/shared_memory/enabled=false",
}

// ZenohCommand returns the command that runs [ZenohC] in a role, with the settings of rmw_zenoh unless the
// options change them.
func ZenohCommand(role string, options ...string) (*exec.Cmd, error) {
	path, err := ZenohC()
	if err != nil {
		return nil, err
	}
	return Command(path, slices.Concat([]string{role}, rosSettings, options)...), nil
}

// RouterCommand returns the command that runs a router like rmw_zenohd, but at one endpoint such as
// "tcp/10.0.0.1:7447". It prints "ready" once it listens.
func RouterCommand(endpoint string, settings ...string) (*exec.Cmd, error) {
	own := []string{`mode="router"`, fmt.Sprintf("listen/endpoints=[%q]", endpoint), "routing/router/peers_failover_brokering=false"}
	return ZenohCommand("router", append(own, settings...)...)
}
