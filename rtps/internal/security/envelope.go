package security

import (
	"fmt"
	"slices"

	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

var errEnvelope = fmt.Errorf("%w: a protected message or submessage is incomplete", wire.ErrMalformed)

// envelope is a protected message or submessage, from its prefix to its postfix (section 7.3.6).
type envelope struct {
	header []byte
	// content is all between the prefix and the postfix. Its capacity reaches to the end of the postfix.
	content []byte
	// footer starts with the tag.
	footer []byte
}

// parse reads the envelope at the start of b, and returns what follows it.
func (e *envelope) parse(b []byte, postfix wire.Kind) (rest []byte, err error) {
	var s wire.Submessage
	if rest, err = s.Next(b); err != nil || len(s.Body) != headerSize {
		return nil, errEnvelope
	}
	e.header = s.Body
	content := rest
	for s.Kind != postfix {
		e.content = content[:len(content)-len(rest)]
		if rest, err = s.Next(rest); err != nil {
			return nil, errEnvelope
		}
	}
	e.footer = s.Body
	if len(e.footer) < footerSize || uint64(len(e.footer)-footerSize) != uint64(be.Uint32(e.footer[tagSize:]))*receiverMACSize {
		return nil, errEnvelope
	}
	return rest, nil
}

func (e *envelope) keyID() uint32 { return be.Uint32(e.header[4:]) }
func (e *envelope) nonce() []byte { return e.header[nonceOffset:] }

// open returns the content in the clear, if a key vouches for it.
func (e *envelope) open(key *remoteKey) ([]byte, error) {
	if be.Uint32(e.header) != uint32(key.kind) {
		return nil, ErrTampered
	}
	if err := e.checkOrigin(key.receivers); err != nil {
		return nil, err
	}
	tag := e.footer[:tagSize]
	if !key.kind.encrypts() {
		return e.content, key.verify(e.nonce(), e.content, tag)
	}
	const framing = subHeaderSize + lengthSize
	if len(e.content) < framing || wire.Kind(e.content[0]) != wire.KindSecBody {
		return nil, ErrTampered
	}
	ciphertext := e.content[framing:]
	size := int64(be.Uint32(e.content[subHeaderSize:]))
	if size > int64(len(ciphertext)) {
		return nil, ErrTampered
	}
	// The cipher wants the tag right behind the ciphertext, where the postfix begins.
	ciphertext = append(ciphertext[:size], tag...)
	return ciphertext[:size], key.decrypt(e.nonce(), ciphertext)
}

// checkOrigin looks for a MAC of the tag under one of our own keys, if we have any (section 9.5.3.3.4.3).
func (e *envelope) checkOrigin(receivers []*masterKey) error {
	if len(receivers) == 0 {
		return nil
	}
	for mac := range slices.Chunk(e.footer[footerSize:], receiverMACSize) {
		id := be.Uint32(mac)
		if i := slices.IndexFunc(receivers, func(k *masterKey) bool { return k.id == id }); i >= 0 {
			return receivers[i].verify(e.nonce(), e.footer[:tagSize], mac[4:])
		}
	}
	return ErrUnknownKey
}
