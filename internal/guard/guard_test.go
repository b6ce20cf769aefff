package guard

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func newGuard(onPanic func()) (*Guard, *bytes.Buffer) {
	log := new(bytes.Buffer)
	return New(slog.New(slog.NewTextHandler(log, nil)), onPanic), log
}

func stacksIn(log *bytes.Buffer) int { return strings.Count(log.String(), "[running") }

func TestErrorsPassAndPanicsBecomeErrors(t *testing.T) {
	panics := 0
	g, log := newGuard(func() { panics++ })
	require.Equal(t, io.EOF, g.Call("reader", func() error { return io.EOF }))
	assert.Empty(t, log.String())

	err := g.Call("reader", func() error { panic("no disk") })
	require.ErrorIs(t, err, ErrPanic)
	assert.EqualError(t, err, "panicked: no disk")
	assert.Contains(t, log.String(), "reader panicked: no disk")
	assert.Contains(t, log.String(), "guard_test.go")
	assert.Equal(t, 1, panics)
}

func TestGoexitIsLoggedAndIsNoReasonToExit(t *testing.T) {
	g, log := newGuard(func() { t.Error("that was no panic") })
	var exited sync.WaitGroup
	exited.Go(func() { _ = g.Run("timer", runtime.Goexit) })
	exited.Wait()
	assert.Contains(t, log.String(), "timer called runtime.Goexit")
}

func TestRepeatsAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, log := newGuard(nil)
		for i := range 12_500 {
			_ = g.Run("timer", func() { _ = []int{}[i] })
			time.Sleep(2 * time.Millisecond)
		}
		assert.Equal(t, 1, stacksIn(log))
		assert.Equal(t, promptLines+2, strings.Count(log.String(), "\n"))
		assert.Regexp(t, `\[5002\] with length 0 \(at guard_test.go:\d+, 5003 times so far\)`, log.String())
		assert.Contains(t, strings.Join(g.Unlogged(), ""), "12500 times")
		assert.Empty(t, g.Unlogged())

		_ = g.Run("timer", func() { panic("another fault") })
		assert.Equal(t, 2, stacksIn(log))
	})
}

func TestFailuresThatAreToldApartAreBounded(t *testing.T) {
	g, log := newGuard(nil)
	for i := range 4 * maxFailures {
		_ = g.Run(fmt.Sprint("subscription ", i), func() { panic("fault") })
	}
	assert.Len(t, g.failures, maxFailures+1)
	assert.Equal(t, maxFailures+1, stacksIn(log))
}
