package bag_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/bag"
)

// fill writes until the writer fails, and returns that error and what the bag then holds.
func fill(t *testing.T, dir string, config bag.WriterConfig) (*bag.Bag, error) {
	config.CacheSize = 1 << 20
	w, err := bag.Create(dir, config)
	require.NoError(t, err)
	want := series(2000, 5000)
	for _, message := range want {
		if err = w.Write(t.Context(), message); err != nil {
			break
		}
	}
	require.Equal(t, err, w.Close())
	b := open(t, dir)
	requireSame(t, want[:b.Count], read(t, b, bag.Filter{}))
	return b, err
}

func TestAFileAtItsSizeLimitKeepsWhatWasWritten(t *testing.T) {
	var before syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &before))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 3_500_000, Max: before.Max}))
	defer func() { require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &before)) }()
	b, err := fill(t, filepath.Join(t.TempDir(), "trip"), bag.WriterConfig{})
	require.ErrorIs(t, err, syscall.EFBIG)
	assert.Greater(t, b.Size, int64(2_400_000))
}

func TestAFullDiskLeavesAFinishedBag(t *testing.T) {
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=3500k"); err != nil {
		t.Skip("skipped: no small file system can be mounted:", err)
	}
	defer func() { require.NoError(t, syscall.Unmount(dir, syscall.MNT_DETACH)) }()
	for _, config := range []bag.WriterConfig{{}, {MaxFileSize: 300_000}} {
		b, err := fill(t, filepath.Join(dir, "trip"), config)
		require.ErrorIs(t, err, syscall.ENOSPC)
		assert.Empty(t, b.Warnings)
		assert.Greater(t, b.Size, int64(2_300_000))
		require.NoError(t, os.RemoveAll(filepath.Join(dir, "trip")))
	}
}
