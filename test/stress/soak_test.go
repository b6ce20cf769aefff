package stress

import (
	"context"
	"flag"
	"math/rand/v2"
	"net"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var soak = flag.Duration("soak", 2*time.Second, "how long TestSoak runs")

// repeat calls f with 1, 2 and so on, once a period, until the context ends.
func repeat(ctx context.Context, period time.Duration, f func(int64)) {
	ticks := time.Tick(period)
	for i := int64(1); ctx.Err() == nil; i++ {
		f(i)
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}

// footprint is what a leak would make grow.
type footprint struct{ heapKiB, goroutines, descriptors, mappings int }

func measure() footprint {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	descriptors, _ := os.ReadDir("/proc/self/fd")
	return footprint{int(stats.HeapAlloc >> 10), runtime.NumGoroutine(), len(descriptors), arenas()}
}

// least returns the lowest of each figure, which leaves out what was in flight when it was measured.
func least(all []footprint) footprint {
	low := all[0]
	for _, f := range all {
		low = footprint{min(low.heapKiB, f.heapKiB), min(low.goroutines, f.goroutines), min(low.descriptors, f.descriptors), min(low.mappings, f.mappings)}
	}
	return low
}

// TestSoak streams over UDP and shared memory while participants come and go and garbage arrives.
func TestSoak(t *testing.T) {
	writing, sharing, plain := join(t), join(t), join(t, withoutSharedMemory)
	ctx, stop := context.WithTimeout(t.Context(), *soak)
	defer stop()
	var running sync.WaitGroup
	var samples atomic.Int64
	stream := func(name string, to *rtps.Participant, period time.Duration, size int) {
		var last atomic.Int64
		w, _ := connect(t, writing, to, rtps.ReaderConfig{Topic: topic(name), QoS: keepAll, OnSample: func(s *dds.Sample) {
			assert.True(t, intact(s) && last.Swap(s.ID.Seq)+1 == s.ID.Seq, name)
			samples.Add(1)
		}})
		running.Go(func() {
			repeat(ctx, period, func(seq int64) { assert.NoError(t, w.Write(t.Context(), content(seq, size))) })
			assert.Eventually(t, func() bool { return uint64(last.Load()) == w.Stats().Written }, patience, time.Millisecond)
		})
	}
	stream("pose", plain, 2*time.Millisecond, 100)
	stream("scan", plain, 20*time.Millisecond, 200_000)
	stream("image", sharing, 30*time.Millisecond, 1<<20)
	_, err := sharing.NewReader(rtps.ReaderConfig{Topic: topic("pose"), QoS: dds.QoS{Depth: 100}}) // never read
	require.NoError(t, err)
	running.Go(func() { repeat(ctx, 500*time.Millisecond, func(int64) { visit(ctx, t) }) })
	running.Go(func() { litter(ctx, t, plain) })

	var history []footprint
	repeat(ctx, *soak/60, func(int64) { history = append(history, measure()) })
	running.Wait()
	assert.Positive(t, plain.Stats().Malformed)
	if *soak < time.Minute {
		return // too short for the pools to settle
	}
	var sixths []footprint
	for part := range slices.Chunk(history, (len(history)+5)/6) {
		sixths = append(sixths, least(part))
	}
	t.Logf("%d samples, %d participants, %d malformed datagrams; each sixth of the run: %+v",
		samples.Load(), plain.Stats().ParticipantsFound, plain.Stats().Malformed, sixths)
	early, late := sixths[1], sixths[len(sixths)-1]
	assert.Less(t, late.heapKiB, early.heapKiB*5/4)
	assert.LessOrEqual(t, late.goroutines, early.goroutines+2)
	assert.LessOrEqual(t, late.descriptors, early.descriptors+2)
	assert.LessOrEqual(t, late.mappings, early.mappings+20)
}

// visit is a participant that reads a few images and leaves.
func visit(ctx context.Context, t *testing.T) {
	p, err := rtps.NewParticipant(localConfig())
	if !assert.NoError(t, err) {
		return
	}
	defer p.Close()
	r, err := p.NewReader(rtps.ReaderConfig{Topic: topic("image"), QoS: dds.QoS{Depth: 2}})
	for i := 0; i < 3 && assert.NoError(t, err); i++ {
		if r.Take(ctx, func(s *dds.Sample) { assert.True(t, intact(s)) }) != nil {
			return
		}
	}
}

// litter sends a participant garbage, half of it behind a valid header.
func litter(ctx context.Context, t *testing.T, to *rtps.Participant) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to.Participants()[0].Addresses[1]))
	if !assert.NoError(t, err) {
		return
	}
	defer conn.Close()
	random := rand.New(rand.NewPCG(3, 3))
	repeat(ctx, 5*time.Millisecond, func(i int64) {
		garbage := slices.Clone(content(i, 30+random.IntN(1400)))
		if i%2 == 0 {
			copy(garbage, "RTPS\x02\x05")
		}
		_, err := conn.Write(garbage)
		assert.NoError(t, err)
	})
}
