package security

import (
	"bytes"
	"errors"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// A key travels as a token of this class, with this one property (section 9.5.2.1.3).
const (
	tokenClass       = "DDS:Crypto:AES_GCM_GMAC"
	materialProperty = "dds.cryp.keymat"
)

var errMalformedKey = errors.New("a key is malformed")

// token returns the key as it is sent to a receiver, whose own key may be nil.
func (k *localKey) token(receiver *masterKey) wire.Token {
	appendOctets := func(b, octets []byte) []byte { return append(be.AppendUint32(b, uint32(len(octets))), octets...) }
	if receiver == nil {
		receiver = &masterKey{}
	}
	b := appendOctets(be.AppendUint32(nil, uint32(k.kind)), k.salt)
	b = appendOctets(be.AppendUint32(b, k.id), k.key)
	b = appendOctets(be.AppendUint32(b, receiver.id), receiver.key)
	return wire.Token{Class: tokenClass, Properties: []wire.Property{{Name: materialProperty, Value: b}}}
}

// parseKey reads a token, and checks that its key gives the protection that governance asks for.
func parseKey(t *wire.Token, p ddspolicy.Protection) (*remoteKey, error) {
	m := material{rest: t.Get(materialProperty)}
	kind := transformation(m.word())
	salt := m.key(kind)
	k := &remoteKey{kind: kind, masterKey: &masterKey{id: m.word(), label: senderLabel, key: m.key(kind), salt: salt}}
	if id := m.word(); id != 0 && p.OriginAuthenticated() {
		k.receivers = []*masterKey{{id: id, label: receiverLabel, key: m.key(kind), salt: salt}}
	}
	switch {
	case m.malformed || t.Class != tokenClass || kind < aes128GMAC || kind > aes256GCM || k.id == exchangeKeyID:
		return nil, errMalformedKey
	case kind.encrypts() != p.Encrypted() || p.OriginAuthenticated() && k.receivers == nil:
		return nil, ddspolicy.ErrGovernanceDiffers
	}
	return k, nil
}

// material reads a KeyMaterial_AES_GCM_GMAC (section 9.5.2.1.1).
type material struct {
	rest      []byte
	malformed bool
}

func (m *material) take(size int) []byte {
	if len(m.rest) < size {
		m.malformed = true
		return make([]byte, size)
	}
	b := m.rest[:size]
	m.rest = m.rest[size:]
	return b
}

func (m *material) word() uint32 { return be.Uint32(m.take(4)) }

func (m *material) key(kind transformation) []byte {
	if m.word() != uint32(kind.keySize()) {
		m.malformed = true
	}
	return bytes.Clone(m.take(kind.keySize()))
}
