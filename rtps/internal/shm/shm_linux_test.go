package shm

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

const mib = 1 << 20

func open(t testing.TB, limit int) (*Arena, *Peer) {
	t.Helper()
	a, err := NewArena(limit)
	require.NoError(t, err)
	p, err := Attach(a.Locator())
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, errors.Join(a.Close(), p.Close())) })
	return a, p
}

// publish fills a block with one value, frees it and returns its descriptor, or nil if there is no block.
func publish(a *Arena, size int, value byte) []byte {
	b := a.Alloc(size)
	if b == nil {
		return nil
	}
	defer b.Release()
	copy(b.Bytes(), bytes.Repeat([]byte{value}, size))
	return b.AppendDescriptor(nil, size)
}

func uniform(b []byte, value byte) bool { return bytes.Count(b, []byte{value}) == len(b) }

func resident(t *testing.T, a *Arena) int {
	var status unix.Stat_t
	require.NoError(t, unix.Fstat(int(a.file), &status))
	return int(status.Blocks) * 512
}

// traces counts this process's descriptors and mappings of arenas.
func traces(t *testing.T) int {
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	entries, err := os.ReadDir("/proc/self/fd")
	require.NoError(t, err)
	for _, entry := range entries {
		target, _ := os.Readlink("/proc/self/fd/" + entry.Name())
		maps = append(maps, target...)
	}
	return bytes.Count(maps, []byte(namePrefix))
}

func TestPinnedBlockIsNotReused(t *testing.T) {
	a, p := open(t, 2*mib)
	first := publish(a, mib, 1)
	v, err := p.Pin(first)
	require.NoError(t, err)
	again, err := p.Pin(first)
	require.NoError(t, err)
	again.Release()

	second, err := p.Pin(publish(a, mib, 2))
	require.NoError(t, err)
	assert.Nil(t, a.Alloc(mib), "both blocks are pinned")
	assert.Nil(t, a.Alloc(1), "a pinned block is not discarded for one of another size")
	assert.Len(t, v.Bytes(), mib)
	assert.True(t, uniform(v.Bytes(), 1) && uniform(second.Bytes(), 2))

	v.Release()
	require.NotNil(t, publish(a, mib, 3))
	_, err = p.Pin(first)
	assert.ErrorIs(t, err, ErrStale)
	second.Release()
}

func TestMostRecentlyFreedBlockComesFirst(t *testing.T) {
	a, _ := open(t, 8*mib)
	older, newer := a.Alloc(mib), a.Alloc(mib)
	older.Release()
	newer.Release()
	b := a.Alloc(mib - 100)
	assert.Same(t, newer, b)
	b.Release()
}

func TestMemoryIsBoundedAndGivenBack(t *testing.T) {
	const limit = 8 * mib
	a, p := open(t, limit)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 100 {
		size := 1 + random.IntN(limit>>random.IntN(8))
		v, err := p.Pin(publish(a, size, byte(i)))
		require.NoError(t, err)
		require.True(t, len(v.Bytes()) == size && uniform(v.Bytes(), byte(i)))
		v.Release()
		require.LessOrEqual(t, resident(t, a), limit+granule)
	}
	assert.Nil(t, a.Alloc(limit+1))
	assert.Nil(t, a.Alloc(0))
	a.Trim()
	assert.Greater(t, resident(t, a), granule, "blocks are kept for one period")
	a.Trim()
	assert.LessOrEqual(t, resident(t, a), granule)
}

func TestSlotsRunOut(t *testing.T) {
	a, _ := open(t, 2*maxSlots*granule)
	for range maxSlots {
		b := a.Alloc(1)
		require.NotNil(t, b)
		defer b.Release()
	}
	assert.Nil(t, a.Alloc(1))
}

func TestBlocksAndViewsOutliveClose(t *testing.T) {
	before := traces(t)
	a, p := open(t, 4*mib)
	b := a.Alloc(mib)
	descriptor := publish(a, mib, 7)
	require.NoError(t, a.Close())
	assert.Nil(t, a.Alloc(mib))
	b.Bytes()[0] = 1
	b.Release()

	v, err := p.Pin(descriptor)
	require.NoError(t, err)
	require.NoError(t, p.Close())
	_, err = p.Pin(descriptor)
	assert.ErrorIs(t, err, errClosed)
	assert.True(t, uniform(v.Bytes(), 7))
	v.Release()
	assert.Equal(t, before, traces(t))
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	a, p := open(t, 4*mib)
	descriptor := make([]byte, 0, MaxDescriptor)
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		b := a.Alloc(mib)
		v, _ := p.Pin(b.AppendDescriptor(descriptor, mib))
		b.Release()
		v.Release()
	}))
}

func TestBadLocators(t *testing.T) {
	a, _ := open(t, mib)
	pipe, other, err := os.Pipe()
	require.NoError(t, err)
	defer pipe.Close()
	require.NoError(t, other.Close()) // opening it would now block
	imitation := func(size int64, seal int) string {
		fd, err := unix.MemfdCreate(namePrefix+"X", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, unix.Close(fd)) })
		require.NoError(t, unix.Ftruncate(fd, size))
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, seal)
		require.NoError(t, err)
		return fmt.Sprintf("%d/%d/X", os.Getpid(), fd)
	}
	for locator, cause := range map[string]string{
		"":                                      "malformed",
		"self/3/X":                              "malformed",
		"../../X":                               "malformed",
		a.Locator() + strings.Repeat("X", 64):   "malformed",
		a.Locator() + "X":                       "another host",
		fmt.Sprintf("%d/999999/X", os.Getpid()): "another host",
		fmt.Sprintf("%d/%d/X", os.Getpid(), pipe.Fd()): "another host",
		imitation(fileSize, 0):                         "not a sealed arena",
		imitation(tableSize, seals):                    "not a sealed arena",
	} {
		_, err := Attach(locator)
		assert.ErrorContains(t, err, cause, "%q", locator)
	}
}

func TestArenaIsPrivateToItsUser(t *testing.T) {
	a, _ := open(t, mib)
	var status unix.Stat_t
	require.NoError(t, unix.Fstat(int(a.file), &status))
	assert.EqualValues(t, 0o400, status.Mode&0o777)
	if unix.Fchown(int(a.file), os.Geteuid()+1, -1) == nil {
		_, err := Attach(a.Locator())
		assert.ErrorIs(t, err, errForeign)
	}
}

func FuzzPin(f *testing.F) {
	a, p := open(f, mib)
	good := publish(a, granule, 9)
	// The input is a change to a good descriptor, whose generation cannot be guessed.
	f.Add(make([]byte, MaxDescriptor))
	f.Add([]byte{0, 0, 0})
	for _, change := range []descriptor{{slot: 1}, {slot: maxSlots}, {size: 1}, {size: granule}, {size: slotStride}, {generation: 1}} {
		f.Add(change.append(nil))
	}
	f.Fuzz(func(t *testing.T, change []byte) {
		changed := bytes.Clone(change)
		for i := range min(len(changed), len(good)) {
			changed[i] ^= good[i]
		}
		if v, err := p.Pin(changed); err == nil {
			assert.True(t, len(v.Bytes()) <= granule && uniform(v.Bytes(), 9))
			v.Release()
		}
		assert.Zero(t, p.views)
	})
}

func TestViewsNeverChangeUnderABusyWriter(t *testing.T) {
	a, _ := open(t, 4*granule)
	descriptors := make(chan []byte, 2)
	var readers sync.WaitGroup
	for range 3 {
		p, err := Attach(a.Locator())
		require.NoError(t, err)
		readers.Go(func() {
			defer p.Close()
			for d := range descriptors {
				if v, err := p.Pin(d[1:]); err == nil {
					assert.True(t, uniform(v.Bytes(), d[0]))
					v.Release()
				} else {
					assert.ErrorIs(t, err, ErrStale)
				}
			}
		})
	}
	for i := range 2000 {
		if d := publish(a, granule, byte(i)); d != nil {
			descriptors <- append([]byte{byte(i)}, d...)
		}
	}
	close(descriptors)
	readers.Wait()
}

const roleVariable = "GYRE_TEST_SHM_ROLE"

// TestMain lets the test binary play a writer or a reader that is to be killed.
func TestMain(m *testing.M) {
	switch role := strings.Fields(os.Getenv(roleVariable)); len(role) {
	case 0:
		m.Run()
		return
	case 1:
		a, _ := NewArena(mib)
		fmt.Printf("%s %x\n", a.Locator(), publish(a, mib, 5))
	default:
		p, _ := Attach(role[0])
		descriptor, _ := hex.DecodeString(role[1])
		_, err := p.Pin(descriptor)
		fmt.Println(err)
	}
	time.Sleep(time.Minute)
}

// start returns the first line that a child prints, and a function that kills it.
func start(t *testing.T, role string) (line string, kill func()) {
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	line, err = bufio.NewReader(out).ReadString('\n')
	require.NoError(t, err)
	return strings.TrimSpace(line), func() {
		require.NoError(t, cmd.Process.Kill())
		require.Error(t, cmd.Wait())
	}
}

func TestKilledReaderUnpins(t *testing.T) {
	a, _ := open(t, mib)
	result, kill := start(t, fmt.Sprintf("%s %x", a.Locator(), publish(a, mib, 1)))
	require.Equal(t, "<nil>", result)
	assert.Nil(t, publish(a, mib, 2))
	kill()
	assert.NotNil(t, publish(a, mib, 2))
}

func TestSamplesOutliveAKilledWriter(t *testing.T) {
	line, kill := start(t, "writer")
	locator, text, _ := strings.Cut(line, " ")
	descriptor, err := hex.DecodeString(text)
	require.NoError(t, err)
	p, err := Attach(locator)
	require.NoError(t, err)
	defer p.Close()
	kill()
	v, err := p.Pin(descriptor)
	require.NoError(t, err)
	assert.True(t, uniform(v.Bytes(), 5))
	v.Release()
	_, err = Attach(locator)
	assert.ErrorIs(t, err, errForeign)
}

func BenchmarkAllocPinRelease(b *testing.B) {
	a, p := open(b, 4*mib)
	descriptor := make([]byte, 0, MaxDescriptor)
	for b.Loop() {
		block := a.Alloc(mib)
		v, _ := p.Pin(block.AppendDescriptor(descriptor, mib))
		block.Release()
		v.Release()
	}
}
