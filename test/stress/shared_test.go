package stress

import (
	"bytes"
	"context"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	roleVariable = "GYRE_TEST_STRESS_ROLE"
	imageSize    = 256 << 10
	kills        = 6
)

// play is a child process that writes or reads images until it is killed. Its lease is short, so that
// the test soon sees it go.
func play(role string) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	config := localConfig()
	config.LeaseDuration = 500 * time.Millisecond
	p, err := rtps.NewParticipant(config)
	var w *rtps.Writer
	if err == nil && role == "writer" {
		w, err = p.NewWriter(rtps.WriterConfig{Topic: topic("image"), QoS: keepAll})
		for seq := int64(1); err == nil; seq++ {
			if _, err = w.WaitReader(ctx, nil); err == nil {
				err = w.Write(ctx, content(seq, imageSize))
			}
		}
	} else if err == nil {
		// It never takes a sample, so that it dies with as many pinned as it can hold.
		if _, err = p.NewReader(rtps.ReaderConfig{Topic: topic("image"), QoS: dds.QoS{Depth: 4}}); err == nil {
			<-ctx.Done()
		}
	}
	cancel()
	log.Fatal(role, ": ", err)
}

// live starts a child, waits for progress, and kills it at a random moment after that.
func live(t *testing.T, role string, random *rand.Rand, progress func() bool) {
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env, cmd.Stderr = append(os.Environ(), roleVariable+"="+role), os.Stderr
	require.NoError(t, cmd.Start())
	assert.Eventually(t, progress, patience, time.Millisecond)
	time.Sleep(time.Duration(random.Int64N(int64(20 * time.Millisecond))))
	require.NoError(t, cmd.Process.Kill())
	require.ErrorContains(t, cmd.Wait(), "killed")
}

// arenas returns the number of this process's mappings of shared memory.
func arenas() int {
	maps, _ := os.ReadFile("/proc/self/maps")
	return bytes.Count(maps, []byte("memfd:gyre"))
}

func TestWritersKilledAtAnyMoment(t *testing.T) {
	p, random := join(t), rand.New(rand.NewPCG(1, 1))
	mapped := arenas()
	// The history still holds samples of each writer when that has been killed and forgotten.
	late, err := p.NewReader(rtps.ReaderConfig{Topic: topic("image"), QoS: dds.QoS{Depth: 3}})
	require.NoError(t, err)
	_, err = p.NewReader(rtps.ReaderConfig{Topic: topic("image"), QoS: keepAll, OnSample: func(s *dds.Sample) {
		assert.True(t, s.Size() == imageSize && intact(s))
	}})
	require.NoError(t, err)
	for range kills {
		before := p.Stats().SharedMemorySamples
		live(t, "writer", random, func() bool { return p.Stats().SharedMemorySamples > before+10 })
		require.Eventually(t, func() bool { return len(p.Participants()) == 1 }, patience, time.Millisecond)
		kept := 0
		for late.TryTake(func(s *dds.Sample) { assert.True(t, intact(s)) }) {
			kept++
		}
		assert.Equal(t, 3, kept)
	}
	assert.Eventually(t, func() bool { return arenas() == mapped && p.Stats().BufferBytes == 0 }, patience, time.Millisecond, "the memory of the dead is kept")
}

func TestReadersKilledAtAnyMoment(t *testing.T) {
	writing, reading, random := join(t), join(t), rand.New(rand.NewPCG(2, 2))
	var last atomic.Int64
	w, _ := connect(t, writing, reading, rtps.ReaderConfig{Topic: topic("image"), QoS: keepAll, OnSample: func(s *dds.Sample) {
		assert.True(t, intact(s))
		assert.Equal(t, last.Swap(s.ID.Seq)+1, s.ID.Seq)
	}})
	seq := int64(0)
	write := func() {
		seq++
		assert.NoError(t, w.Write(limited(t), content(seq, imageSize)))
	}
	for range kills {
		served := 0
		live(t, "reader", random, func() bool {
			write()
			if len(w.Matched()) == 2 {
				served++
			}
			return served > 20
		})
		// More than the watermark, so the writer has to outwait the dead reader's lease.
		for range 20 {
			write()
		}
		require.NoError(t, w.WaitAcknowledged(limited(t)))
	}
	require.Eventually(t, func() bool { return last.Load() == seq }, patience, time.Millisecond)
	assert.Greater(t, reading.Stats().SharedMemorySamples, uint64(seq*9/10), "shared memory stays in use")
}

func TestOtherReadersStillGetUDP(t *testing.T) {
	writing, sharing, plain := join(t), join(t), join(t, withoutSharedMemory)
	config := rtps.ReaderConfig{Topic: topic("image"), QoS: keepAll}
	w, first := connect(t, writing, sharing, config)
	second, err := plain.NewReader(config)
	require.NoError(t, err)
	_, err = w.WaitReader(limited(t), func(e *dds.EndpointInfo) bool { return e.GUID == second.GUID() })
	require.NoError(t, err)
	const count = 20
	for seq := int64(1); seq <= count; seq++ {
		size := []int{imageSize, 1 << 20, 100, imageSize}[seq%4]
		require.NoError(t, w.Write(limited(t), content(seq, size)))
		for _, r := range []*rtps.Reader{first, second} {
			require.NoError(t, r.Take(limited(t), func(s *dds.Sample) { assert.True(t, s.ID.Seq == seq && s.Size() == size && intact(s)) }))
		}
	}
	assert.GreaterOrEqual(t, sharing.Stats().SharedMemorySamples, uint64(count/2))
	assert.Less(t, sharing.Stats().BytesReceived, plain.Stats().BytesReceived/4)
	assert.Zero(t, plain.Stats().SharedMemorySamples)
}

// A reader that keeps all it gets pins more than the writer may share, and the rest comes by UDP.
func TestExhaustedSharedMemoryFallsBackToUDP(t *testing.T) {
	const count, size = 250, 1 << 20
	reading := join(t)
	w, r := connect(t, join(t), reading, rtps.ReaderConfig{Topic: topic("image"), QoS: dds.QoS{Depth: count}})
	for seq := int64(1); seq <= count; seq++ {
		require.NoError(t, w.Write(limited(t), content(seq, size)))
		require.NoError(t, w.WaitAcknowledged(limited(t)))
	}
	assert.InDelta(t, count-25, reading.Stats().SharedMemorySamples, 20)
	for range count {
		require.NoError(t, r.Take(limited(t), func(s *dds.Sample) { assert.True(t, s.Lost == 0 && intact(s)) }))
	}
}
