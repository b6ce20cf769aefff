package engine_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/reader"
	"github.com/gyre-ros/gyre/rtps/internal/writer"
)

var (
	keepAll    = dds.QoS{History: dds.KeepAll}
	durableAll = dds.QoS{History: dds.KeepAll, Durability: dds.TransientLocal}
	bestEffort = dds.QoS{History: dds.KeepAll, Reliability: dds.BestEffort}
)

// noise is where payloads come from, so that making and checking one costs a copy and a comparison.
var noise = func() []byte {
	b := make([]byte, 11<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}()

// payload returns what a writer's sample holds.
func payload(from dds.GUID, seq int64, size int) []byte {
	start := (int64(from.Prefix[3])*7919 + int64(from.Entity) + seq*104729) % (1 << 19)
	return noise[start:][:size]
}

// publisher is a writer with an application that writes as soon as there is room.
type publisher struct {
	*writer.Writer
	node *node
	qos  dds.QoS
	// sizes are those of all its samples. The ones past Last are still to be written.
	sizes   []int
	draft   *history.Change
	blocked bool
	// matchedAt is the number of its latest sample when each reader was first matched.
	matchedAt map[dds.GUID]int64
	unmatched map[dds.GUID]bool
}

func (n *node) publish(topic string, qos dds.QoS) *publisher {
	p := &publisher{node: n, qos: qos, matchedAt: map[dds.GUID]int64{}, unmatched: map[dds.GUID]bool{}}
	onEvent := func(e dds.Event) {
		if _, known := p.matchedAt[e.Peer.GUID]; e.Kind == dds.Matched && !known {
			p.matchedAt[e.Peer.GUID] = p.Last()
		} else if e.Kind == dds.Unmatched {
			p.unmatched[e.Peer.GUID] = true
		}
	}
	n.do(func() {
		var err error
		p.Writer, err = n.NewWriter(writer.Options{Options: local.Options{
			Topic: local.Topic{Name: topic, Type: "T"}, QoS: qos, OnEvent: onEvent, Wake: func() { p.blocked = false },
		}})
		require.NoError(n.world.t, err)
	})
	n.publishers, n.world.writers[p.GUID().Bytes()] = append(n.publishers, p), p
	return p
}

// write queues count samples of a size.
func (p *publisher) write(count, size int) {
	p.node.do(func() {
		for range count {
			p.sizes = append(p.sizes, size)
		}
	})
}

func (p *publisher) feed() bool {
	seq := p.Last() + 1
	if p.blocked || p.Closed() || seq > int64(len(p.sizes)) {
		return false
	}
	if p.draft == nil {
		p.draft = p.NewChange()
		p.draft.Payload = append(p.draft.Payload, payload(p.GUID(), seq, p.sizes[seq-1])...)
		if err := p.Finish(p.draft); err != nil {
			p.node.world.t.Fatal(err)
		}
	}
	p.blocked = !p.HasRoom(p.draft)
	if p.blocked {
		return true // it may have asked for acknowledgements
	}
	if _, err := p.Write(p.draft); err != nil {
		p.node.world.t.Fatal(err)
	}
	p.draft = nil
	return true
}

// done reports whether all has been written and acknowledged.
func (p *publisher) done() bool { return p.AckedByAll() == int64(len(p.sizes)) }

func (p *publisher) readyFor(s *subscriber) bool {
	return slices.ContainsFunc(p.ReadyReaders(), func(r *dds.EndpointInfo) bool { return r.GUID == s.GUID() })
}

// subscriber is a reader with an application that requires every sample to be intact, and newer than the
// one before it.
type subscriber struct {
	*reader.Reader
	node *node
	qos  dds.QoS
	// got holds the numbers of each writer's samples, and delays the time that each sample took.
	got       map[dds.GUID][]int64
	delays    []time.Duration
	bytes     int
	unmatched map[dds.GUID]bool
}

// subscribe makes a reader with a callback.
func (n *node) subscribe(topic string, qos dds.QoS) *subscriber {
	return n.newSubscriber(topic, qos, true)
}

// subscribeWithHistory makes a reader with a history, which is read by take.
func (n *node) subscribeWithHistory(topic string, qos dds.QoS) *subscriber {
	return n.newSubscriber(topic, qos, false)
}

func (n *node) newSubscriber(topic string, qos dds.QoS, callback bool) *subscriber {
	s := &subscriber{node: n, qos: qos, got: map[dds.GUID][]int64{}, unmatched: map[dds.GUID]bool{}}
	o := reader.Options{Options: local.Options{Topic: local.Topic{Name: topic, Type: "T"}, QoS: qos, OnEvent: func(e dds.Event) {
		if e.Kind == dds.Unmatched {
			s.unmatched[e.Peer.GUID] = true
		}
	}}}
	if callback {
		o.OnSample = s.check
	}
	n.do(func() {
		var err error
		s.Reader, err = n.NewReader(o)
		require.NoError(n.world.t, err)
	})
	n.subscribers = append(n.subscribers, s)
	return s
}

// take reads at most so many samples from the history.
func (s *subscriber) take(most int) {
	s.node.do(func() {
		for range most {
			entry := s.Take()
			if entry == nil {
				return
			}
			s.check(entry.Sample())
			s.Return(entry)
		}
	})
}

func (s *subscriber) check(sample *dds.Sample) {
	w, id := s.node.world, sample.ID
	if sample.State != dds.Alive {
		return
	}
	if got := s.got[id.GUID]; len(got) > 0 && got[len(got)-1] >= id.Seq {
		w.t.Fatalf("at %v reader %v got sample %d of %v after %d", w.now, s.GUID(), id.Seq, id.GUID, got[len(got)-1])
	}
	size := sample.Size()
	if p := w.writers[id.GUID.Bytes()]; p != nil {
		size = p.sizes[id.Seq-1]
	}
	if !intact(sample, payload(id.GUID, id.Seq, size)) {
		w.t.Fatalf("at %v reader %v got sample %d of %v damaged", w.now, s.GUID(), id.Seq, id.GUID)
	}
	s.got[id.GUID], s.bytes = append(s.got[id.GUID], id.Seq), s.bytes+size
	s.delays = append(s.delays, time.Duration(s.node.wall()-sample.SourceTime))
}

func intact(sample *dds.Sample, want []byte) bool {
	if sample.Size() != (len(want)+3)&^3 {
		return false
	}
	for _, piece := range sample.Payload {
		n := min(len(piece), len(want))
		if !bytes.Equal(piece[:n], want[:n]) {
			return false
		}
		want = want[n:]
	}
	return true
}

func (s *subscriber) count() int { return len(s.delays) }

// has returns the condition that the subscriber has got so many samples.
func (s *subscriber) has(count int) func() bool { return func() bool { return s.count() >= count } }

// connect makes a writer on the first node and a reader on each of the others, and waits until all is quiet.
func connect(topic string, qos dds.QoS, from *node, to ...*node) (*publisher, []*subscriber) {
	w := from.world
	w.t.Helper()
	p := from.publish(topic, qos)
	var all []*subscriber
	for _, n := range to {
		s := n.subscribe(topic, qos)
		w.await(time.Minute, func() bool { return p.readyFor(s) && len(s.Matched()) > 0 })
		all = append(all, s)
	}
	w.run(500 * ms)
	return p, all
}

// pair connects two new nodes, both made with the options.
func (w *world) pair(qos dds.QoS, options ...func(*node)) (*publisher, *subscriber) {
	w.t.Helper()
	p, all := connect("topic", qos, w.add(options...), w.add(options...))
	return p, all[0]
}
