package interop

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/test/internal/proc"
	"github.com/gyre-ros/gyre/test/peers"
)

// load is what a stream carries, as options of its peers.
type load []string

func stringsOf(size int) load { return load{"-type=string", peers.Option("size", size)} }
func imagesOf(size int) load  { return load{"-type=image", peers.Option("size", size)} }

// stream is a publisher and its subscribers.
type stream struct {
	t       *testing.T
	pub     *proc.Process
	subs    []*proc.Process
	written int
}

// connect starts a publisher and a subscriber, and waits until samples flow between them.
func connect(t *testing.T, d direction, from, to *host, l load) *stream {
	t.Helper()
	s := &stream{t: t, pub: from.peer(d.from, "pub", l...), subs: []*proc.Process{to.peer(d.to, "sub", l...)}}
	s.prime()
	return s
}

func (s *stream) write(count int) {
	s.t.Helper()
	s.written += count
	require.NoError(s.t, s.pub.Send(strconv.Itoa(s.written)))
}

// prime writes single samples until each subscriber has received one of them. Where a volatile
// reader starts is up to its vendor: Cyclone DDS skips all that precedes the first heartbeat it hears.
func (s *stream) prime() {
	s.t.Helper()
	const retry = time.Second
	awaitMatches(s.t, len(s.subs), s.pub)
	awaitMatches(s.t, 1, s.subs...)
	first, deadline := s.written, soon(s.t)
	flows := func(lines []string) bool { return slices.Max(append(numbers(lines, "sample"), -1)) >= first }
	for _, sub := range s.subs {
		for !flows(sub.Lines()) {
			require.NoError(s.t, deadline.Err(), "no sample arrives")
			s.write(1)
			ctx, cancel := context.WithTimeout(deadline, retry)
			_ = sub.Await(ctx, "a sample", flows) // the loop asks again
			cancel()
		}
	}
}

// transfer writes samples, and checks that each subscriber gets them all.
func (s *stream) transfer(count int) {
	s.t.Helper()
	first := s.written
	s.write(count)
	s.expectFrom(first)
}

// expectFrom checks that each subscriber's samples end with all those from first on, that each
// came once and in order, and that none was damaged.
func (s *stream) expectFrom(first int) {
	s.t.Helper()
	var want []int
	for n := first; n < s.written; n++ {
		want = append(want, n)
	}
	for _, sub := range s.subs {
		require.NoError(s.t, sub.AwaitLine(soon(s.t), fmt.Sprint("sample ", s.written-1)))
		require.Empty(s.t, numbers(sub.Lines(), "damaged"))
		got := numbers(sub.Lines(), "sample")
		require.IsIncreasing(s.t, got)
		require.Equal(s.t, want, got[max(0, len(got)-len(want)):])
	}
}

// awaitSuccessor waits until a peer has lost its first match and found a second, in either order.
func awaitSuccessor(t *testing.T, p *proc.Process) {
	t.Helper()
	require.NoError(t, p.Await(soon(t), "a new match", func(lines []string) bool { return len(numbers(lines, "matched")) >= 3 }))
}

// finish checks that the publisher and the subscribers leave cleanly.
func (s *stream) finish() {
	s.t.Helper()
	for _, p := range append(s.subs, s.pub) {
		require.NoError(s.t, p.Finish(soon(s.t)))
	}
}
