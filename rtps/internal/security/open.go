package security

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// maxSubmessages bounds the submessages of one datagram. The smallest samples fill one with fewer.
const maxSubmessages = 4096

var (
	// ErrUnknownKey is for what is protected by a key that we do not have. That is usual while keys are on their way.
	ErrUnknownKey = errors.New("the key is unknown")
	// ErrTampered is for what its key does not vouch for.
	ErrTampered = errors.New("a protected message fails its check, so it was damaged or forged on the way: " +
		"if that goes on, look for a faulty link or an intruder")
	// ErrUnprotected is for what has less protection than governance asks for.
	ErrUnprotected = errors.New("a message in the name of an authenticated peer lacks the protection that governance " +
		"asks for, so it is probably forged: look for an intruder")

	errTooManySubmessages = fmt.Errorf("%w: more than %d submessages", wire.ErrMalformed, maxSubmessages)
)

// Datagram is a datagram that has been opened.
type Datagram struct {
	wire.Header
	Size int
	// Peer has the keys that it was opened with, and is nil if there were none for its sender.
	Peer        *Peer
	Submessages []Submessage
	// Err is what ended the submessages early. UnknownKeys counts those that were left out for want of a key.
	Err         error
	UnknownKeys int
}

// Submessage is a submessage in the clear, with what vouches for it.
type Submessage struct {
	wire.Submessage
	// sealedBy is the endpoint whose key protected it, if any did.
	sealedBy dds.EntityID
	// inMessage, inExchange and payloadOpened say that the keys for messages, for the key exchange and for
	// the sender's payloads did.
	inMessage, inExchange, payloadOpened bool
}

// Opener opens the datagrams of one socket. It needs no lock.
type Opener struct {
	keyring     *Keyring
	submessages []Submessage
}

// NewOpener returns an opener for one goroutine.
func (k *Keyring) NewOpener() *Opener { return &Opener{keyring: k} }

// Reset takes back the submessages of all datagrams so far.
func (o *Opener) Reset() {
	clear(o.submessages)
	o.submessages = o.submessages[:0]
}

// Open verifies a datagram and decrypts it in place.
func (o *Opener) Open(b []byte) Datagram {
	d := Datagram{Size: len(b)}
	b, d.Err = d.Parse(b)
	if d.Err != nil {
		return d
	}
	d.Peer = o.keyring.peer(d.Prefix)
	inMessage := len(b) > 0 && wire.Kind(b[0]) == wire.KindSRTPSPrefix
	if inMessage {
		b, d.Err = d.Peer.openMessage(b)
	}
	first := len(o.submessages)
	for d.Err == nil && len(b) > 0 {
		s := Submessage{inMessage: inMessage}
		b, d.Err = d.Peer.openNext(&s, b)
		switch {
		case d.Err == nil && len(o.submessages)-first == maxSubmessages:
			d.Err = errTooManySubmessages
		case d.Err == nil:
			o.submessages = append(o.submessages, s)
		case errors.Is(d.Err, ErrUnknownKey):
			d.Err = nil
			d.UnknownKeys++
		}
	}
	d.Submessages = slices.Clip(o.submessages[first:])
	return d
}

// openMessage returns the submessages in a protected message. It drops what follows the postfix.
func (p *Peer) openMessage(b []byte) ([]byte, error) {
	var e envelope
	if _, err := e.parse(b, wire.KindSRTPSPostfix); err != nil {
		return nil, err
	}
	if p == nil {
		return nil, ErrUnknownKey
	}
	p.keyring.mu.RLock()
	key := p.messageKey
	p.keyring.mu.RUnlock()
	if key == nil || key.id != e.keyID() {
		return nil, ErrUnknownKey
	}
	return e.open(key)
}

// openNext reads the submessage at the start of b, takes off its layers, and returns what follows it.
func (p *Peer) openNext(s *Submessage, b []byte) (rest []byte, err error) {
	if wire.Kind(b[0]) == wire.KindSecPrefix {
		rest, err = p.openSubmessage(s, b)
	} else {
		rest, err = s.Next(b)
	}
	if err == nil && p != nil && s.CarriesData() {
		err = p.openPayload(s)
	}
	return rest, err
}

func (p *Peer) openSubmessage(s *Submessage, b []byte) (rest []byte, err error) {
	var e envelope
	if rest, err = e.parse(b, wire.KindSecPostfix); err != nil {
		return nil, err
	}
	var content []byte
	switch {
	case p == nil:
		err = ErrUnknownKey
	case e.keyID() == exchangeKeyID:
		content, err = p.openExchange(&e)
		s.inExchange = true
	default:
		content, s.sealedBy, err = p.openFromEndpoint(&e)
	}
	if err == nil {
		_, err = s.Next(content)
	}
	return rest, err
}

func (p *Peer) openExchange(e *envelope) ([]byte, error) {
	// Both sides have the same key, so what we have sealed could be sent back to us.
	if be.Uint32(e.nonce()) == p.ownSession {
		return nil, ErrTampered
	}
	content, err := e.open(p.exchange)
	if err != nil {
		return nil, ErrUnknownKey // The key of another handshake has the same id.
	}
	return content, nil
}

func (p *Peer) openFromEndpoint(e *envelope) (content []byte, sender dds.EntityID, err error) {
	var key *remoteKey
	p.keyring.mu.RLock()
	if endpoint := p.senders[e.keyID()]; endpoint != nil {
		sender, key = endpoint.id, endpoint.submessage
	}
	p.keyring.mu.RUnlock()
	if key == nil {
		return nil, 0, ErrUnknownKey
	}
	content, err = e.open(key)
	return content, sender, err
}

// openPayload opens the payload of a DATA or a DATA_FRAG, if its writer has a key for that.
func (p *Peer) openPayload(s *Submessage) error {
	var key *remoteKey
	p.keyring.mu.RLock()
	if writer := p.endpoints[s.Sender()]; writer != nil {
		key = writer.payload
	}
	p.keyring.mu.RUnlock()
	if key == nil {
		return nil
	}
	sealed, err := s.Payload()
	if len(sealed) == 0 {
		return err
	}
	offset, size, err := key.openPayload(sealed)
	if err != nil {
		return err
	}
	// The fields move up to the plaintext, so that the submessage reads as if it had never been protected.
	fields := len(s.Body) - len(sealed)
	copy(s.Body[offset:], s.Body[:fields])
	s.Body = s.Body[offset : offset+fields+size]
	s.payloadOpened = true
	return nil
}

// openPayload opens a payload in place, and returns where its plaintext lies.
func (k *remoteKey) openPayload(b []byte) (offset, size int, err error) {
	if len(b) < headerSize+footerSize || be.Uint32(b) != uint32(k.kind) || be.Uint32(b[4:]) != k.id {
		return 0, 0, ErrUnprotected
	}
	nonce, content := b[nonceOffset:headerSize], b[headerSize:]
	if k.kind.encrypts() {
		size := int64(be.Uint32(content))
		if size > int64(len(content)-lengthSize-footerSize) {
			return 0, 0, ErrTampered
		}
		return headerSize + lengthSize, int(size), k.decrypt(nonce, content[lengthSize:][:size+tagSize])
	}
	// A signed payload has no length, and Fast DDS pads between the tag and the count.
	longest := len(content) - footerSize
	for size = longest; size >= max(longest-3, 0); size-- {
		if k.verify(nonce, content[:size], content[size:][:tagSize]) == nil {
			return headerSize, size, nil
		}
	}
	return 0, 0, ErrTampered
}

// decrypt opens a ciphertext that is followed by its tag, in place.
func (k *masterKey) decrypt(nonce, sealed []byte) error { return k.open(nonce, sealed, nil) }

// verify checks the GMAC of some bytes.
func (k *masterKey) verify(nonce, content, tag []byte) error { return k.open(nonce, tag, content) }

func (k *masterKey) open(nonce, sealed, signed []byte) error {
	s := k.session(be.Uint32(nonce))
	if _, err := s.Open(sealed[:0:len(sealed)-tagSize], nonce, sealed, signed); err != nil {
		return ErrTampered
	}
	k.keep(s)
	return nil
}
