package engine_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
)

func withMemory(bytes int) func(*node) {
	return func(n *node) { n.settings.MaxReceiveMemory = bytes }
}

func TestTheLargestSampleFitsUnderLoss(t *testing.T) {
	for _, memory := range []int{1 << 20, 3 << 20} {
		eachVendor(t, func(t *testing.T, w *world) {
			p, s := w.pair(keepAll, withMemory(memory))
			size := reader.SampleLimit(defaults.MaxSampleSize, defaults.ReceiveBufferSize, memory)
			w.loss = 0.05
			p.write(4, size)
			w.await(time.Minute, s.has(4))
			assert.Less(t, p.node.Stats().BytesSent, uint64(3*4*size))
		})
	}
}

func TestWritersWhoseSamplesDoNotFitTogetherTakeTurns(t *testing.T) {
	const memory = 4 << 20
	w := newWorld(t)
	to, size := w.add(withMemory(memory)), reader.SampleLimit(defaults.MaxSampleSize, defaults.ReceiveBufferSize, memory)
	s := to.subscribe("topic", durableAll)
	for range 4 {
		w.add().publish("topic", durableAll).write(1, size)
	}
	w.await(time.Minute, s.has(4))
	assert.Positive(t, to.Stats().Evicted)
	assert.Less(t, to.Stats().BytesReceived, uint64(3*4*size))
}

func TestASampleWhoseFragmentsNeverFitIsGivenUp(t *testing.T) {
	const memory = 2 << 20
	w := newWorld(t)
	from := w.add(func(n *node) { n.settings.FragmentSize, n.settings.MaxMessageSize = 64, 160 })
	p, s := connect("topic", keepAll, from, w.add(withMemory(memory)))
	size := reader.SampleLimit(defaults.MaxSampleSize, defaults.ReceiveBufferSize, memory)
	p.write(1, size)
	p.write(1, 100)
	w.await(time.Minute, p.done)
	assert.Equal(t, []int64{2}, s[0].got[p.GUID()])
	assert.EqualValues(t, 1, s[0].Stats().Lost)
	assert.Less(t, p.node.Stats().RetransmittedBytes, uint64(3*size))
}

// fakeShared is the shared memory of all nodes of a machine. A descriptor is the index of a block.
type fakeShared struct {
	blocks [][]byte
	// held counts the blocks and the views that have not been released.
	held int
	// stale makes pinning fail.
	stale bool
}

type fakeBlock struct {
	memory *fakeShared
	index  int
	bytes  []byte
}

func (m *fakeShared) Locator() string                     { return "fake" }
func (m *fakeShared) Trim()                               {}
func (m *fakeShared) Attach(string) (peer.Segment, error) { return m, nil }
func (m *fakeShared) Close() error                        { return nil }

func (m *fakeShared) NewBlock(size int) history.Block {
	m.held++
	m.blocks = append(m.blocks, make([]byte, size))
	return fakeBlock{m, len(m.blocks) - 1, m.blocks[len(m.blocks)-1]}
}

func (m *fakeShared) Pin(descriptor []byte) (peer.View, error) {
	if m.stale {
		return nil, peer.ErrStale
	}
	m.held++
	return fakeBlock{memory: m, bytes: m.blocks[descriptor[0]]}, nil
}

func (b fakeBlock) Bytes() []byte { return b.bytes }
func (b fakeBlock) Release()      { b.memory.held-- }

func (b fakeBlock) AppendDescriptor(dst []byte, size int) []byte {
	b.memory.blocks[b.index] = b.bytes[:size]
	return append(dst, byte(b.index), 0, 0, 0)
}

func TestLargeSamplesGoBySharedMemoryOrElseByUDP(t *testing.T) {
	w, memory := newWorld(t), new(fakeShared)
	share := func(n *node) { n.settings.SharedMemory = memory }
	from := w.add(share)
	p, s := connect("image", keepAll, from, w.add(beside(from, 1), share))
	p.write(3, 100_000)
	w.await(time.Second, s[0].has(3))
	assert.Less(t, from.Stats().BytesSent, uint64(20_000))

	memory.stale = true
	p.write(1, 100_000)
	w.await(time.Second, s[0].has(4))
	assert.EqualValues(t, 3, s[0].node.Stats().SharedMemorySamples)
	w.close()
	assert.Zero(t, memory.held)
}
