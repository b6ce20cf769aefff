package transport

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

var usualTerms = Terms{BatchSize: 49152, SequenceMask: 1<<28 - 1, HasPriorities: true}

// push returns a message whose alias names its flow, and whose payload repeats one byte.
func push(flow int, mark byte, size int) Message {
	m := wire.Message{Kind: wire.Push, Key: wire.Key{Alias: uint16(flow)}, Sample: wire.Sample{Payload: bytes.Repeat([]byte{mark}, size)}}
	return Message{Buffer: m.Append([]byte("room")), Start: len("room")}
}

type arrival struct {
	flow int
	mark byte
	size int
}

// feed gives bytes to an inbox, and returns the messages that they complete.
func feed(t require.TestingT, in *Inbox, stream []byte) (arrived []arrival) {
	for len(stream) > 0 {
		n := copy(in.Room(), stream)
		require.Positive(t, n)
		in.Received(n)
		stream = stream[n:]
		var m wire.Message
		for ok, err := in.Next(&m); ok || err != nil; ok, err = in.Next(&m) {
			require.NoError(t, err)
			require.Equal(t, len(m.Payload), bytes.Count(m.Payload, m.Payload[:1]))
			arrived = append(arrived, arrival{int(m.Key.Alias), m.Payload[0], len(m.Payload)})
		}
	}
	return arrived
}

func drain(o *Outbox) (stream []byte) {
	for pieces := o.Take(); pieces != nil; pieces = o.Take() {
		stream = append(stream, slices.Concat(pieces...)...)
	}
	return stream
}

func add(t require.TestingT, o *Outbox, f *Flow, m Message) {
	_, err := o.Add(f, m)
	require.NoError(t, err)
}

func TestEachFlowArrivesWholeAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		terms := Terms{
			BatchSize:     rapid.SampledFrom([]int{minBatchSize, 1000, 49152, wire.MaxBatchSize}).Draw(t, "batch size"),
			SequenceMask:  rapid.SampledFrom([]uint32{127, 1<<28 - 1}).Draw(t, "mask"),
			HasPriorities: rapid.Bool().Draw(t, "priorities"),
		}
		o, in := NewOutbox(terms), &Inbox{SequenceMask: terms.SequenceMask}
		flows := []*Flow{{Priority: wire.Control, Reliable: true}, {Priority: wire.Data}, {Priority: wire.Data, Reliable: true}}
		var sent, arrived []arrival
		var stream []byte
		for i := range rapid.IntRange(1, 30).Draw(t, "steps") {
			a := arrival{rapid.IntRange(0, 2).Draw(t, "flow"), byte(i), rapid.OneOf(rapid.IntRange(1, 100), rapid.IntRange(1, 120_000)).Draw(t, "size")}
			if a.flow == 2 && a.size >= LargeSize {
				flows[a.flow].Priority = wire.DataLow
			}
			add(t, o, flows[a.flow], push(a.flow, a.mark, a.size))
			sent = append(sent, a)
			if rapid.Bool().Draw(t, "writes") {
				stream = append(stream, slices.Concat(o.Take()...)...)
			}
		}
		stream = append(stream, drain(o)...)
		for rest := stream; len(rest) > 0; {
			size := wire.LengthSize + int(rest[0]) + int(rest[1])<<8
			require.LessOrEqual(t, size, terms.BatchSize)
			rest = rest[size:]
		}
		for piece := range slices.Chunk(stream, rapid.IntRange(500, 300_000).Draw(t, "read size")) {
			arrived = append(arrived, feed(t, in, piece)...)
		}
		byFlow := func(a, b arrival) int { return a.flow - b.flow }
		slices.SortStableFunc(sent, byFlow)
		slices.SortStableFunc(arrived, byFlow)
		require.Equal(t, sent, arrived)
	})
}

func TestASmallMessageOvertakesAnImageThatHasBegun(t *testing.T) {
	o := NewOutbox(usualTerms)
	add(t, o, &Flow{Priority: wire.DataLow}, push(1, 'i', 2<<20))
	stream := slices.Concat(o.Take()...)
	assert.LessOrEqual(t, len(stream), fragmentsPerWrite*usualTerms.BatchSize)
	add(t, o, &Flow{Priority: wire.Data}, push(2, 's', 10))
	in := &Inbox{SequenceMask: usualTerms.SequenceMask}
	assert.Equal(t, []arrival{{2, 's', 10}}, feed(t, in, append(stream, slices.Concat(o.Take()...)...)))
	assert.Equal(t, []arrival{{1, 'i', 2 << 20}}, feed(t, in, drain(o)))
}

func TestAStalledFlowKeepsItsNewestMessages(t *testing.T) {
	o, f := NewOutbox(usualTerms), &Flow{Priority: wire.Data, Depth: 3}
	const count, size = 250, 10_000
	for i := range count {
		add(t, o, f, push(1, byte(i), size))
	}
	arrived := feed(t, new(Inbox), drain(o))
	assert.Len(t, arrived, maxBatched/size+1+f.Depth)
	assert.EqualValues(t, count-len(arrived), f.Dropped)
	assert.Equal(t, []arrival{{1, 247, size}, {1, 248, size}, {1, 249, size}}, arrived[len(arrived)-f.Depth:])
}

func TestAFlowThatDropsNothingHasALimitToo(t *testing.T) {
	o, f, m := NewOutbox(usualTerms), &Flow{Priority: wire.Data}, push(1, 0, 1<<20)
	for range maxBacklog >> 20 {
		add(t, o, f, m)
	}
	_, err := o.Add(f, m)
	assert.ErrorIs(t, err, ErrOverflow)
	o.Discard()
	assert.False(t, f.IsWaiting())
}

func TestSendingAllocatesNothing(t *testing.T) {
	for _, size := range []int{10, 1 << 20} {
		o, f, m := NewOutbox(usualTerms), &Flow{Priority: wire.Data}, push(1, 0, size)
		assert.Zero(t, testing.AllocsPerRun(20, func() {
			_, _ = o.Add(f, m)
			for o.Take() != nil {
				continue
			}
		}))
	}
}

func fragment(t wire.Transport, piece []byte) []byte {
	t.Kind = wire.Fragment
	batch := append(t.Append(nil), piece...)
	return append([]byte{byte(len(batch)), byte(len(batch) >> 8)}, batch...)
}

func TestAMessageThatLacksAFragmentIsDroppedAlone(t *testing.T) {
	m, in := push(1, 'x', 30).bytes(), &Inbox{SequenceMask: 127}
	assert.Equal(t, []arrival{{1, 'x', 30}}, feed(t, in, slices.Concat(
		fragment(wire.Transport{Sequence: 1, First: true, More: true}, m[:10]),
		fragment(wire.Transport{Sequence: 3}, m[20:]),
		fragment(wire.Transport{Sequence: 4, First: true, More: true}, m[:10]),
		// A router gives a message up with an empty fragment that has the mark Drop.
		[]byte{6, 0, 0x86, 5, 0xb1, 0, 0x03, 0},
		fragment(wire.Transport{Sequence: 127, First: true, More: true}, m[:10]),
		fragment(wire.Transport{Sequence: 0}, m[10:]),
	)))
	assert.EqualValues(t, 2, in.Incomplete)
}

func TestTheHandshakeNamesWhatIsWrong(t *testing.T) {
	for want, answer := range map[string]wire.Transport{
		"version 8":             {Kind: wire.Init, Ack: true, Version: 8, BatchSize: 1000},
		"batches of 9 bytes":    {Kind: wire.Init, Ack: true, Version: wire.Version, BatchSize: 9},
		"earlier connection":    {Kind: wire.Close, Reason: wire.CloseMaxLinks},
		"does not speak Zenoh":  {Kind: wire.Open, Ack: true},
		"the session: too many": {Kind: wire.Close, Reason: 3},
	} {
		_, err := new(Handshake).Answer(answer.Append(nil))
		assert.ErrorContains(t, err, want)
	}
}

func TestARouterGetsItsOwnLeaseOnlyAfterBlockingSamples(t *testing.T) {
	silenceUntilExpiry := func(l *Lease) (expired time.Duration) {
		for expired == 0 {
			expired = l.Tick(false, false)
		}
		return expired
	}
	l := &Lease{Own: 10 * time.Second, Router: time.Minute}
	assert.Equal(t, 10*time.Second, silenceUntilExpiry(l))
	l.Tick(true, true)
	assert.Equal(t, time.Minute, silenceUntilExpiry(l))
	l.Tick(true, false)
	l.Tick(true, false)
	assert.Equal(t, 10*time.Second, silenceUntilExpiry(l))
}

func FuzzInbox(f *testing.F) {
	o := NewOutbox(Terms{BatchSize: minBatchSize, SequenceMask: 127, HasPriorities: true})
	add(f, o, new(Flow), push(1, 'a', 5))
	add(f, o, new(Flow), push(1, 'b', 150))
	f.Add(drain(o))
	f.Add(new(Handshake).Start())
	f.Fuzz(func(t *testing.T, stream []byte) {
		_, _ = new(Handshake).Answer(stream)
		in := Inbox{SequenceMask: 127}
		in.Received(copy(in.Room(), stream))
		var m wire.Message
		for ok := true; ok; {
			ok, _ = in.Next(&m)
			require.LessOrEqual(t, len(m.Payload)+in.reassembling(), 2*len(stream))
		}
	})
}
