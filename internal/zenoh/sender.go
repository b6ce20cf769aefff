package zenoh

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/internal/zenoh/transport"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// sender writes a session's messages, without a timer.
//
// A lone message is written by its sender, with a call that cannot block. What the socket does not take then is
// left to the link's writing goroutine. So are the messages of a burst, and all that come during one write
// share the next.
type sender struct {
	stats *Stats

	mu sync.Mutex
	// link is the one that samples go to. It is nil while there is none.
	link *link
	// progress, unless it is nil, is closed when a flow may have stopped waiting.
	progress chan struct{}
}

// output is the sender's part of a link.
type output struct {
	outbox *transport.Outbox
	// direct is nil for a stream whose writes may block.
	direct *directWriter
	// writing is set while some goroutine has the stream. wake gives it to the writing goroutine, which starts
	// with unwritten.
	writing   bool
	wake      chan struct{}
	unwritten [][]byte
	// burst counts the messages in close succession, and wrote is when the last write ended.
	burst int
	wrote time.Time

	sentBlocking, finishing, detached bool
}

func (s *sender) attach(l *link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.link = l
}

func (s *sender) detach(l *link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.link = nil
	l.detached = true
	l.outbox.Discard()
	s.signalProgress()
}

// finish has the writing goroutine say goodbye once all else is written.
func (s *sender) finish(l *link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l.finishing = true
	l.handOver()
}

func (s *sender) takeSentBlocking(l *link) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	sent := l.sentBlocking
	l.sentBlocking = false
	return sent
}

func (s *sender) signalProgress() {
	if s.progress != nil {
		close(s.progress)
		s.progress = nil
	}
}

// await waits until a flow has no message that is waiting. It needs s.mu, and releases that meanwhile.
func (s *sender) await(ctx context.Context, f *transport.Flow) error {
	for f.IsWaiting() {
		if s.progress == nil {
			s.progress = make(chan struct{})
		}
		progress := s.progress
		s.mu.Unlock()
		select {
		case <-progress:
			s.mu.Lock()
		case <-ctx.Done():
			s.mu.Lock()
			return context.Cause(ctx)
		}
	}
	return nil
}

// queue leaves a message to the writing goroutine, and returns a buffer for the next.
func (s *sender) queue(l *link, f *transport.Flow, message []byte) (next []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	next = l.add(f, transport.Message{Buffer: message})
	l.handOver()
	return next
}

// add queues a message on a link, unless that has ended. It returns a buffer for the next, and needs sender.mu.
func (l *link) add(f *transport.Flow, m transport.Message) (next []byte) {
	if l.detached {
		return m.Buffer
	}
	next, err := l.outbox.Add(f, m)
	if err != nil {
		l.fail(err)
	}
	return next
}

// handOver gives the stream to the writing goroutine, unless someone has it.
func (o *output) handOver() {
	if !o.writing {
		o.writing = true
		o.wake <- struct{}{}
	}
}

// flush sees to it that what a flow has just added is written. It needs s.mu, and may release that meanwhile.
func (s *sender) flush(l *link, f *transport.Flow, now time.Time) {
	if l.writing || l.detached {
		return
	}
	l.burst = min(l.burst+1, burstLength)
	if now.Sub(l.wrote) > burstGap {
		l.burst = 0
	}
	if l.direct == nil || l.burst == burstLength {
		l.handOver()
		return
	}
	l.writing = true
	pieces := s.take(l)
	for writes := 1; pieces != nil; writes++ {
		s.mu.Unlock()
		pieces = s.writeDirectly(l, pieces)
		s.mu.Lock()
		if pieces != nil {
			break
		}
		isOwn := l.outbox.IsSending(f)
		pieces = s.take(l)
		if !isOwn || writes == maxDirectWrites {
			break
		}
	}
	l.writing = false
	l.wrote = time.Now()
	if pieces != nil || l.finishing {
		l.unwritten = pieces
		l.handOver()
	}
}

// take returns what is to be written next. It needs s.mu.
func (s *sender) take(l *link) [][]byte {
	if l.detached {
		return nil
	}
	s.signalProgress()
	return l.outbox.Take()
}

// writeDirectly returns what the socket has not taken. The writing goroutine then meets the error, if there was one.
func (s *sender) writeDirectly(l *link, pieces [][]byte) [][]byte {
	n := l.direct.write(pieces)
	s.count(n)
	for len(pieces) > 0 && n >= len(pieces[0]) {
		n -= len(pieces[0])
		pieces = pieces[1:]
	}
	if len(pieces) == 0 {
		return nil
	}
	pieces[0] = pieces[0][n:]
	return pieces
}

func (s *sender) count(written int) {
	s.stats.Writes.Add(1)
	s.stats.BytesSent.Add(uint64(written))
}

// writeAll is the goroutine that writes what senders have left to it.
func (s *sender) writeAll(l *link) {
	var buffers net.Buffers
	for {
		select {
		case <-l.wake:
		case <-l.ctx.Done():
			return
		}
		for {
			pieces, finishing := s.next(l)
			if finishing {
				l.writeGoodbye()
				return
			}
			if pieces == nil {
				break
			}
			buffers = pieces
			n, err := buffers.WriteTo(l.stream)
			s.count(int(n))
			if err != nil {
				l.fail(err)
				return
			}
		}
	}
}

// next returns what the writing goroutine is to write. With nothing, that has given up the stream, unless the
// link is finishing.
func (s *sender) next(l *link) (pieces [][]byte, finishing bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	pieces = l.unwritten
	l.unwritten = nil
	if pieces == nil {
		pieces = s.take(l)
	}
	if pieces == nil && !l.finishing {
		l.writing = false
		l.wrote = time.Now()
	}
	return pieces, pieces == nil && l.finishing
}

func (l *link) writeGoodbye() {
	goodbye := wire.Transport{Kind: wire.Close, Reason: wire.CloseGeneric}
	if _, err := l.stream.Write(goodbye.AppendBatch(nil)); err != nil {
		l.fail(err)
	}
}
