package security

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// usesPerSession is how often a session key is used. With datagrams of 64 KB that is 2^34 blocks, which keeps
// within the limit that TLS 1.3 sets for AES-GCM.
const usesPerSession = 1 << 22

const (
	keySize = 32
	tagSize = 16
)

var be = binary.BigEndian

// transformation is a CryptoTransformKind (section 9.5.2.1.1).
type transformation uint32

const (
	aes128GMAC transformation = iota + 1
	aes128GCM
	aes256GMAC
	aes256GCM
)

func (t transformation) encrypts() bool { return t == aes128GCM || t == aes256GCM }

func (t transformation) keySize() int {
	if t <= aes128GCM {
		return keySize / 2
	}
	return keySize
}

// masterKey is a key from which one is derived for each session (section 9.5.3.3.3).
type masterKey struct {
	id        uint32
	label     string
	key, salt []byte
	latest    atomic.Pointer[session]
}

// The labels of a sender's key, and of a key for one receiver.
const (
	senderLabel   = "SessionKey"
	receiverLabel = "SessionReceiverKey"
)

type session struct {
	id uint32
	cipher.AEAD
}

// session returns the cipher of a session. Deriving one takes as long as opening 3 KB, so the caller passes it
// to keep once it has proved genuine.
func (k *masterKey) session(id uint32) *session {
	if s := k.latest.Load(); s != nil && s.id == id {
		return s
	}
	key := mac(k.key, be.AppendUint32(slices.Concat([]byte(k.label), k.salt), id))
	block, _ := aes.NewCipher(key[:len(k.key)]) // Its size is 16 or 32.
	gcm, _ := cipher.NewGCM(block)              // That fails only for another cipher than AES.
	return &session{id, gcm}
}

func (k *masterKey) keep(s *session) {
	if k.latest.Load() != s {
		k.latest.Store(s)
	}
}

func mac(key, data []byte) []byte {
	h := hmac.New(sha256.New, key)
	h.Write(data)
	return h.Sum(nil)
}

func random(size int) []byte {
	b := make([]byte, size)
	rand.Read(b)
	return b
}

// localKey is a key that we seal with.
type localKey struct {
	*masterKey
	kind transformation
	// forEachReceiver is set under origin authentication.
	forEachReceiver bool
	// A nonce is the id of the session and the number of uses so far, so none repeats.
	firstSession uint32
	uses         uint64
}

func newLocalKey(id uint32, p ddspolicy.Protection) *localKey {
	k := &localKey{
		masterKey: &masterKey{id: id, label: senderLabel, key: random(keySize), salt: random(keySize)},
		kind:      aes256GMAC, forEachReceiver: p.OriginAuthenticated(), firstSession: be.Uint32(random(4)),
	}
	if p.Encrypted() {
		k.kind = aes256GCM
	}
	return k
}

// newReceiverKey returns a key for the MACs that are meant for one receiver.
func (k *localKey) newReceiverKey(id uint32) *masterKey {
	return &masterKey{id: id, label: receiverLabel, key: random(keySize), salt: k.salt}
}

// remoteKey is a key that a peer seals with. It is never changed.
type remoteKey struct {
	*masterKey
	kind transformation
	// receivers are our keys for origin authentication, of which one must vouch if there are any.
	receivers []*masterKey
}

// exchangeKeyID is the id of the key that protects the exchange of all others.
const exchangeKeyID = 0

// Secret is what a handshake has agreed on.
type Secret struct{ Shared, Challenge1, Challenge2 []byte }

// exchangeKey derives the key of the key exchange (section 9.5.2.1.2).
func (s *Secret) exchangeKey() *masterKey {
	derive := func(first []byte, cookie string, last []byte) []byte {
		digest := sha256.Sum256(slices.Concat(first, []byte(cookie), last))
		return mac(digest[:], s.Shared)
	}
	return &masterKey{
		id: exchangeKeyID, label: senderLabel,
		salt: derive(s.Challenge1, "keyexchange salt", s.Challenge2),
		key:  derive(s.Challenge2, "key exchange key", s.Challenge1),
	}
}
