package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/bag"
)

const keptBag = "../../rmw/bag/testdata/trip"

// awaitRecorded waits until a bag that is being written has some messages on the disk.
func awaitRecorded(t *testing.T, dir string, count int64) {
	t.Helper()
	require.Eventually(t, func() bool {
		b, err := bag.Open(t.Context(), dir)
		return err == nil && b.Count >= count
	}, patience, 20*time.Millisecond)
}

func TestAKilledRecorderLeavesItsMessages(t *testing.T) {
	y := newSystem(t)
	dir := filepath.Join(t.TempDir(), "drive")
	chat(y.node("robot"), "text", "hi")
	recorder := y.spawn("bag record /text -b 4000 -o", dir)
	awaitRecorded(t, dir, 40)
	require.NoError(t, recorder.cmd.Process.Kill())
	recorder.wait()

	got := y.spawn("bag cat --json", dir).wait()
	require.Zero(t, got.status, got.stderr)
	assert.Contains(t, got.stderr, "interrupted")
	count := len(jsonLines[map[string]any](t, got.stdout))
	assert.GreaterOrEqual(t, count, 40)
	assert.Contains(t, y.output("bag info", dir), fmt.Sprintf("Messages:          %d\n", count))
}

func TestAFullOutputIsAnError(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("skipped:", err)
	}
	defer full.Close()
	p := prepare(t, nil, "bag", "cat", keptBag)
	p.cmd.Stdout = full
	got := p.start().wait()
	assert.Equal(t, statusFailed, got.status)
	assert.Contains(t, got.stderr, "no space left")
}
