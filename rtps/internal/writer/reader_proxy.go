package writer

import (
	"iter"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/history"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
)

// ReaderProxy is a remote reader as one writer sees it (RTPS 2.5, section 8.4.7.5).
type ReaderProxy struct {
	writer      *Writer
	reader      *RemoteReader
	peer        *peer.Peer
	destination *destination
	reliable    bool
	// start is the first number that is meant for it, and lastAtMatch the writer's latest when it was matched.
	start, lastAtMatch int64
	acked              int64
	// answered is set once it has answered a heartbeat, which shows that it knows the writer.
	answered bool
	// retransmitted is set while retransmissions have gone to it that no heartbeat has followed.
	retransmitted bool
	// unicastOnly is set while it is kept out of multicast, because it held the others back.
	unicastOnly bool

	// lastHeartbeat is when it was last sent one, and unanswered counts those since its last ACKNACK.
	lastHeartbeat timer.Instant
	unanswered    int
	// timeouts counts the heartbeats that the timer has sent since it last got further or asked for
	// something. requests counts its requests since it last got further.
	timeouts, requests  int
	ackNacks, nackFrags local.CountFilter
}

// Writer returns the writer whose proxy it is.
func (p *ReaderProxy) Writer() *Writer { return p.writer }

// Peer returns the reader's participant.
func (p *ReaderProxy) Peer() *peer.Peer { return p.peer }

// Reliable reports whether the reader is reliable.
func (p *ReaderProxy) Reliable() bool { return p.reliable }

// Acked returns the number up to which the reader has acknowledged.
func (p *ReaderProxy) Acked() int64 { return p.acked }

// Unanswered returns the number of heartbeats that the reader has been sent since its last ACKNACK.
func (p *ReaderProxy) Unanswered() int { return p.unanswered }

// AwaitsAck reports whether the reader has yet to acknowledge something that was sent.
func (p *ReaderProxy) AwaitsAck() bool {
	return p.reliable && (!p.answered || p.acked < p.destination.next-1)
}

func (p *ReaderProxy) durable() bool { return local.Durable(&p.reader.Info.QoS) }

func (p *ReaderProxy) id() dds.EntityID { return p.reader.Info.GUID.Entity }

// siblings yields the writer's reliable proxies in the reader's participant or its siblings. That includes
// p itself once it has been added.
func (p *ReaderProxy) siblings() iter.Seq[*ReaderProxy] {
	return func(yield func(*ReaderProxy) bool) {
		for _, other := range p.writer.proxies {
			if other.reliable && other.peer.SiblingOf(p.peer) && !yield(other) {
				return
			}
		}
	}
}

// firstNumber returns the first number that is meant for a new reader.
func (p *ReaderProxy) firstNumber() int64 {
	if p.durable() && p.reliable {
		return 1
	}
	first := p.writer.last + 1
	if p.peer.Quirks.SharedAcrossParticipants {
		// It takes its place beside the other volatile readers of its process, wherever they are.
		for sibling := range p.siblings() {
			if !sibling.durable() {
				first = min(first, sibling.acked+1)
			}
		}
	}
	return first
}

// Reset takes the reader not to know the writer, because its participant had forgotten ours.
func (p *ReaderProxy) Reset() {
	if !p.reliable {
		return
	}
	p.answered = false
	if p.needsEmptyHeartbeat() {
		p.start = p.acked + 1
	}
	p.destination.updateAcked()
	p.SendHeartbeat()
}

// needsEmptyHeartbeat reports that the next heartbeat must announce nothing that is meant for the reader.
func (p *ReaderProxy) needsEmptyHeartbeat() bool {
	return !p.answered && p.peer.Quirks.EmptyFirstHeartbeat && !p.durable()
}

// receives reports whether a change is sent to the reader, or at least must not be declared a gap to it.
// Where readers share a sequence, a GAP for one would take the change from the reader that it is for.
func (p *ReaderProxy) receives(c *history.Change) bool {
	guid := p.reader.Info.GUID
	switch quirks := &p.peer.Quirks; {
	case c.To.IsZero() || c.To == guid:
		return true
	case c.To.Prefix == guid.Prefix:
		return quirks.SharedSequence
	case quirks.SharedAcrossParticipants:
		addressee := p.writer.byGUID[c.To]
		return addressee != nil && addressee.peer.SiblingOf(p.peer)
	}
	return false
}

// readerID returns the reader id with which a change goes to the reader.
func (p *ReaderProxy) readerID(c *history.Change) dds.EntityID {
	switch quirks := &p.peer.Quirks; {
	case quirks.DirectedSubmessages:
		return c.To.Entity
	case quirks.SharedSequence:
		return 0
	}
	return p.id()
}
