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

var soak = flag.Duration("soak", 0, "how long TestSoak goes on after its usual rounds")

const (
	soakRounds = 4
	// housekeeping is how often the participants of the soak test give back idle memory. At the usual
	// interval their pools would take a minute to settle.
	housekeeping = 25 * time.Millisecond
)

// footprint is what a leak would make grow.
type footprint struct{ heapKiB, goroutines, descriptors, mappings int }

func measure() footprint {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	descriptors, _ := os.ReadDir("/proc/self/fd")
	return footprint{int(stats.HeapAlloc >> 10), runtime.NumGoroutine(), len(descriptors), arenas()}
}

// least returns the lower of each figure, which leaves out what was in flight when one was measured.
func (f footprint) least(g footprint) footprint {
	return footprint{min(f.heapKiB, g.heapKiB), min(f.goroutines, g.goroutines), min(f.descriptors, g.descriptors), min(f.mappings, g.mappings)}
}

// TestSoak streams over UDP and shared memory while participants come and go and garbage arrives. Once at
// rest again, the process must hold no more than it did after the first round.
func TestSoak(t *testing.T) {
	tidy := func(c *rtps.Config) { c.AnnounceInterval = housekeeping }
	writing, sharing, plain := join(t, tidy), join(t, tidy), join(t, tidy, withoutSharedMemory)
	poses := newStream(t, "pose", writing, plain, 100)
	scans := newStream(t, "scan", writing, plain, 200_000)
	images := newStream(t, "image", writing, sharing, 1<<20)
	_, err := sharing.NewReader(rtps.ReaderConfig{Topic: topic("pose"), QoS: dds.QoS{Depth: 100}}) // never read
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(3, 3))
	round := func() {
		var running sync.WaitGroup
		running.Go(func() { poses.write(500) })
		running.Go(func() { scans.write(15) })
		running.Go(func() { litter(t, plain, random) })
		for range 3 {
			visit(t, images)
		}
		running.Wait()
	}

	round()
	early := measure()
	for range 8 {
		time.Sleep(housekeeping)
		early = early.least(measure())
	}
	for range soakRounds {
		round()
	}
	for end := time.Now().Add(*soak); time.Now().Before(end); {
		round()
	}
	limit, late := early, measure()
	limit.heapKiB = early.heapKiB * 5 / 4
	for end := time.Now().Add(patience); late.least(limit) != late && time.Now().Before(end); {
		time.Sleep(housekeeping)
		late = late.least(measure())
	}
	t.Logf("%d participants, %d malformed datagrams; after the first round %+v, after the last %+v",
		plain.Stats().ParticipantsFound, plain.Stats().Malformed, early, late)
	assert.Positive(t, plain.Stats().Malformed)
	assert.Equal(t, late.least(limit), late, "something has leaked")
}

// stream is a writer whose reader checks each sample.
type stream struct {
	t                 *testing.T
	writer            *rtps.Writer
	size              int
	written, received atomic.Int64
}

func newStream(t *testing.T, name string, from, to *rtps.Participant, size int) *stream {
	st := &stream{t: t, size: size}
	st.writer, _ = connect(t, from, to, rtps.ReaderConfig{Topic: topic(name), QoS: keepAll, OnSample: func(s *dds.Sample) {
		previous := st.received.Swap(s.ID.Seq)
		assert.True(t, intact(s) && previous+1 == s.ID.Seq, name)
	}})
	return st
}

// write writes samples and waits until they have arrived.
func (st *stream) write(count int) {
	for range count {
		assert.NoError(st.t, st.writer.Write(st.t.Context(), content(st.written.Add(1), st.size)))
	}
	assert.Eventually(st.t, func() bool { return st.received.Load() == st.written.Load() }, patience, time.Millisecond)
}

// visit is a participant that reads a few images and leaves, with one of them unread.
func visit(t *testing.T, images *stream) {
	p, err := rtps.NewParticipant(localConfig())
	require.NoError(t, err)
	defer p.Close()
	r, err := p.NewReader(rtps.ReaderConfig{Topic: topic("image"), QoS: dds.QoS{Depth: 2}})
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	_, err = images.writer.WaitReader(ctx, func(e *dds.EndpointInfo) bool { return e.GUID == r.GUID() })
	require.NoError(t, err)
	images.write(3)
	require.NoError(t, r.Take(ctx, func(s *dds.Sample) { assert.True(t, intact(s)) }))
}

// litter sends a participant garbage, half of it behind a valid header.
func litter(t *testing.T, to *rtps.Participant, random *rand.Rand) {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(to.Participants()[0].Addresses[1]))
	if !assert.NoError(t, err) {
		return
	}
	defer conn.Close()
	for i := range 100 {
		garbage := slices.Clone(content(random.Int64N(1<<20), 30+random.IntN(1400)))
		if i%2 == 0 {
			copy(garbage, "RTPS\x02\x05")
		}
		_, err := conn.Write(garbage)
		assert.NoError(t, err)
	}
}
