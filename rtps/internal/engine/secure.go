package engine

import (
	"errors"

	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/session"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Under DDS Security a packet is taken in two steps. [Input.Open] verifies and decrypts it without the lock.
// [Input.Receive] then hands on only those of its submessages that have the protection which governance asks for.

var errOtherSource = errors.New("an INFO_SRC names another participant, for which no key vouches")

// opened is the packets of the last read, in the clear.
type opened struct {
	opener *security.Opener
	// datagrams has those of each packet.
	datagrams [][]security.Datagram
}

// Seal protects the datagrams of the last [Engine.Poll]. It needs no lock.
func (e *Engine) Seal() { e.Env.Packer.Seal() }

// Open takes the protection off the packets that have been received after the last [Input.Reserve]. It needs no lock.
func (in *Input) Open(packets []transport.Packet) {
	if in.opened != nil {
		in.opened.open(packets)
	}
}

func (o *opened) open(packets []transport.Packet) {
	o.opener.Reset()
	for i := range packets {
		if i == len(o.datagrams) {
			o.datagrams = append(o.datagrams, nil)
		}
		clear(o.datagrams[i])
		o.datagrams[i] = o.datagrams[i][:0]
		for rest := packets[i].Buf[:packets[i].N]; len(rest) > 0; {
			var datagram []byte
			datagram, rest = nextDatagram(rest, packets[i].Segment)
			o.datagrams[i] = append(o.datagrams[i], o.opener.Open(datagram))
		}
	}
}

// interpretOpened handles the datagrams of packet i.
func (in *Input) interpretOpened(i int) {
	datagrams := in.opened.datagrams[i]
	in.opened.datagrams[i] = datagrams[:0]
	for i := range datagrams {
		d := &datagrams[i]
		in.env.Stats.PacketsReceived++
		in.env.Stats.BytesReceived += uint64(d.Size)
		if d.Size > 1 && d.Prefix != in.env.Prefix {
			in.endDatagram(in.interpretSecured(d))
		}
	}
}

func (in *Input) interpretSecured(d *security.Datagram) error {
	traced := in.env.Tracing(trace.Trace)
	if traced {
		in.traceHeader(d.Header, d.Size)
	}
	in.forUs = true
	in.source.Prefix = d.Prefix
	in.source.Vendor = d.Vendor
	in.source.Time = 0
	in.env.Stats.Security.UnknownKeys += uint64(d.UnknownKeys)
	in.findParticipant()
	remote := in.engine.sessions.Remote(d.Prefix)
	if in.participant != nil && !remote.Admitted() {
		in.participant.OnHeard(&in.source) // It need not authenticate, so nothing could vouch for it.
	}
	uncounted := d.Size
	for i := range d.Submessages {
		s := &d.Submessages[i]
		if traced {
			in.env.BeginLine(in.describe(&s.Submessage))
		}
		accepted, err := in.dispatchSecured(remote, d, s)
		if traced {
			in.env.EndLine()
		}
		if err != nil {
			return err
		}
		if accepted && uncounted > 0 && in.participant != nil {
			in.participant.CountDatagram(uncounted)
			uncounted = 0
		}
	}
	if d.Err != nil && in.engine.sessions.OnDropped(&in.source, d.Err) {
		return nil
	}
	return d.Err
}

// dispatchSecured hands a submessage on if it may be acted on, and reports whether an endpoint was given it.
func (in *Input) dispatchSecured(remote *session.Remote, d *security.Datagram, s *security.Submessage) (bool, error) {
	switch sender := s.Sender(); {
	case s.Kind == wire.KindInfoSrc:
		return false, in.checkInfoSrc(&s.Submessage)
	case s.Kind == wire.KindInfoTS || s.Kind == wire.KindInfoDst:
		return false, in.dispatchInfo(&s.Submessage)
	case !in.forUs:
		in.env.Note("not-for-me")
	case sender == 0 && s.Kind != wire.KindProbe && s.Kind != wire.KindEcho:
	case sender == wire.SPDPWriter && s.CarriesData():
		return false, in.dispatch(&s.Submessage)
	case sender == wire.HandshakeWriter:
		return false, in.dispatchToHandshake(&s.Submessage)
	case session.IsKeyExchange(&s.Submessage):
		if remote.Verify(d, s, &in.source) {
			return false, in.dispatchToKeyExchange(remote, &s.Submessage)
		}
	case !remote.Admitted():
		return true, in.dispatch(&s.Submessage) // It reaches only what a participant without a handshake has matched.
	case remote.Verify(d, s, &in.source):
		return true, in.dispatchVerified(s)
	}
	return false, nil
}

func (in *Input) checkInfoSrc(s *wire.Submessage) error {
	var from wire.InfoSrc
	if err := from.Parse(s); err != nil {
		return err
	}
	if from.Prefix != in.source.Prefix {
		return errOtherSource
	}
	in.source.Time = 0
	return nil
}

func (in *Input) dispatchVerified(s *security.Submessage) (err error) {
	if s.Kind != wire.KindData || !s.PayloadOpened() {
		return in.dispatch(&s.Submessage)
	}
	if err = in.data.Parse(&s.Submessage); err == nil {
		// Beside a protected payload, which has the key, a key hash is an MD5 even of a short key (section 7.3.4).
		in.data.QoS.HasKey = false
		in.onData()
	}
	return err
}

func (in *Input) dispatchToHandshake(s *wire.Submessage) (err error) {
	sessions := in.engine.sessions
	switch s.Kind {
	case wire.KindData:
		if err = in.data.Parse(s); err == nil {
			sessions.OnHandshake(&in.source, in.data.Payload)
		}
	case wire.KindDataFrag:
		if err = in.frag.Parse(s); err == nil && sessions.TakesHandshake(&in.source, int64(in.frag.SampleSize)) {
			if whole := in.engine.Discovery.Reassemble(&in.source, &in.frag); whole != nil {
				sessions.OnHandshake(&in.source, whole)
			}
		}
	}
	return err
}

func (in *Input) dispatchToKeyExchange(remote *session.Remote, s *wire.Submessage) (err error) {
	defer in.findParticipant() // It may have been admitted.
	if s.Kind != wire.KindDataFrag {
		return remote.OnKeyExchange(s)
	}
	if err = in.frag.Parse(s); err == nil {
		if whole := in.engine.Discovery.Reassemble(&in.source, &in.frag); whole != nil {
			remote.OnKeyMessage(in.frag.Seq, whole)
		}
	}
	return err
}
