package simulation

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	defaultSeeds = "1-200"
	shortSeeds   = "1-20"
	// watchdog is the real time after which a seed counts as hung. Virtual time stands still while a
	// goroutine spins or waits for a mutex.
	watchdog = 2 * time.Minute
)

func TestMain(m *testing.M) {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1) // runs repeat better, and no thread spins while it looks for work
	}
	// A collection changes the order of goroutines, so there is one between seeds and seldom another.
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(1 << 30)
	debug.SetTraceback("all")
	m.Run()
}

func seeds(t *testing.T, usual, short string) (first, last uint64) {
	text := os.Getenv("GYRE_SIM_SEEDS")
	switch {
	case text != "":
	case testing.Short():
		text = short
	default:
		text = usual
	}
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	const usage = "GYRE_SIM_SEEDS is a seed such as 17, or a range such as 1-20000"
	first, err := strconv.ParseUint(from, 10, 63)
	require.NoError(t, err, usage)
	last, err = strconv.ParseUint(to, 10, 63)
	require.NoError(t, err, usage)
	require.LessOrEqual(t, first, last, usage)
	return first, last
}

func TestSimulation(t *testing.T) {
	first, last := seeds(t, defaultSeeds, shortSeeds)
	runSeeds(t, first, last, func(*world) {})
}

func runSeeds(t *testing.T, first, last uint64, prepare func(*world)) {
	for seed := first; seed <= last; seed++ {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) { runSeed(t, seed, first == last, prepare) })
	}
}

func runSeed(t *testing.T, seed uint64, verbose bool, prepare func(*world)) {
	test, _, _ := strings.Cut(t.Name(), "/")
	replay := fmt.Sprintf("replay with: GYRE_SIM_SEEDS=%d go test -count=5 -failfast -run %s ./rtps/internal/simulation", seed, test)
	hung := time.AfterFunc(watchdog, func() { panic("the simulation hangs; " + replay) })
	defer hung.Stop()
	defer func() {
		if cause := recover(); cause != nil { // synctest panics if goroutines are left
			stacks := make([]byte, 1<<20)
			t.Errorf("%v\n%s", cause, stacks[:runtime.Stack(stacks, true)])
		}
		if t.Failed() {
			t.Log(replay)
		}
	}()
	runtime.GC()
	cryptotest.SetGlobalRandom(t, seed)
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, seed)
		prepare(w)
		w.planHosts()
		w.planFaults()
		w.planWork()
		w.run()
		if verbose {
			t.Log("\n" + w.journal.String())
		}
	})
}

// planWork picks a few kinds of work. A run with few is cheap, and one kind does not hide another's faults.
func (w *world) planWork() {
	if w.random.chance(0.3) {
		w.planCamera()
	}
	kinds := []func(){w.planTopic, w.planTopic, w.planTopic, w.planService, w.planService, w.planAction, w.planParams, w.planGuestNode}
	for range 1 + w.random.IntN(3) {
		pick(w.random, kinds...)()
	}
	w.expect(w.graphsAgree)
}
