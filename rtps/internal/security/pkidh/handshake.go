// Package pkidh is the handshake of DDS Security 1.1's built-in authentication (section 9.3). The participant
// with the lower GUID is the initiator.
//
//	initiator                             replier
//	Begin         ---- request ---->      Reply
//	TakeReply     <---- reply -----
//	              ----- final ----->      TakeFinal
//
// Each step is a pure function of its arguments, apart from its randomness, and takes up to a few milliseconds.
// A step that fails changes nothing. A request has no signature, so anyone can make one that [Reply] takes.
package pkidh

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The classes of the three tokens.
const (
	RequestClass = wire.IdentityClass + "+Req"
	ReplyClass   = wire.IdentityClass + "+Reply"
	FinalClass   = wire.IdentityClass + "+Final"
)

const challengeSize = 32

// ErrHandshake matches the errors for a message that breaks the protocol, or is not signed by whom it names.
var ErrHandshake = errors.New("a handshake message is malformed or forged: if that goes on, look for an intruder")

// Malformed returns an [ErrHandshake] that says what is wrong.
func Malformed(format string, args ...any) error {
	return fmt.Errorf("%s, so %w", fmt.Sprintf(format, args...), ErrHandshake)
}

// Self is the local participant at one time.
type Self struct {
	Enclave *ddspolicy.Enclave
	// Announcement is what [wire.ParticipantData.Signed] returns.
	Announcement []byte
	Now          time.Time
}

// Result is what a handshake has established.
type Result struct {
	Peer
	Secret security.Secret
}

// Handshake is one that waits for the peer's answer. It is never changed.
type Handshake struct {
	prefix dds.Prefix
	key    agreement
	// Only a replier knows the peer, the shared secret and the other side's part by now.
	initiator, replier part
	peer               Peer
	shared             []byte
}

// part is what one side contributes to the signatures.
type part struct{ hash, challenge, dh []byte }

// properties returns the parts under their names, which end in 1 for the initiator and 2 for the replier.
func (p *part) properties(side string) (hash, challenge, dh wire.Property) {
	return wire.Property{Name: "hash_c" + side, Value: p.hash}, wire.Property{Name: "challenge" + side, Value: p.challenge},
		wire.Property{Name: "dh" + side, Value: p.dh}
}

// signed returns what a reply and a final message sign (sections 9.3.2.5.2 and 9.3.2.5.3). It is also all
// that they repeat. Some of that is optional, but Fast DDS insists on it.
func (h *Handshake) signed(class string) []wire.Property {
	hash1, challenge1, dh1 := h.initiator.properties("1")
	hash2, challenge2, dh2 := h.replier.properties("2")
	if class == ReplyClass {
		return []wire.Property{hash2, challenge2, dh2, challenge1, dh1, hash1}
	}
	return []wire.Property{hash1, challenge1, dh1, challenge2, dh2, hash2}
}

// sign returns a token with the given properties, what its class signs, and the signature.
func (h *Handshake) sign(self *Self, class string, properties []wire.Property) (*wire.Token, error) {
	signed := h.signed(class)
	signature, err := self.Enclave.Sign(wire.EncodeProperties(signed...))
	if err != nil {
		return nil, fmt.Errorf("signing a handshake: %w", err)
	}
	properties = append(append(properties, signed...), wire.Property{Name: "signature", Value: signature})
	return &wire.Token{Class: class, Properties: properties}, nil
}

func (h *Handshake) verify(t *wire.Token) error {
	if h.peer.Identity.Verify(wire.EncodeProperties(h.signed(t.Class)...), t.Get("signature")) != nil {
		return Malformed("its signature is not that of %q", h.peer.Identity.Subject)
	}
	return nil
}

// ownPart returns our credentials, and what we contribute with them.
func (h *Handshake) ownPart(self *Self, algorithm string) (credentials []wire.Property, own part, err error) {
	if h.key, err = newAgreement(algorithm); err != nil {
		return nil, part{}, err
	}
	credentials = self.credentials(algorithm)
	own = part{hash: hash(credentials), challenge: make([]byte, challengeSize), dh: h.key.public()}
	rand.Read(own.challenge)
	return credentials, own, nil
}

// takePart returns what the peer contributes with a token, and agrees on the shared secret.
func (h *Handshake) takePart(t *wire.Token, side string) (part, error) {
	theirs := part{hash: hash(credentialsOf(t)), challenge: bytes.Clone(t.Get("challenge" + side)), dh: bytes.Clone(t.Get("dh" + side))}
	if len(theirs.challenge) != challengeSize {
		return part{}, Malformed("its challenge has %d bytes", len(theirs.challenge))
	}
	agreed, err := h.key.agree(theirs.dh)
	shared := sha256.Sum256(agreed)
	h.shared = shared[:]
	return theirs, err
}

// Begin starts a handshake with a participant, and returns the request.
func Begin(self *Self, prefix dds.Prefix) (h *Handshake, request *wire.Token, err error) {
	h = &Handshake{prefix: prefix}
	var credentials []wire.Property
	if credentials, h.initiator, err = h.ownPart(self, algorithmECDH); err != nil {
		return nil, nil, err
	}
	hash1, challenge1, dh1 := h.initiator.properties("1")
	return h, &wire.Token{Class: RequestClass, Properties: append(credentials, hash1, dh1, challenge1)}, nil
}

// Reply answers a participant's request. If it refuses the participant's credentials it still returns a reply,
// from which that side can tell whether it would refuse ours too.
func Reply(self *Self, prefix dds.Prefix, request *wire.Token) (h *Handshake, reply *wire.Token, err error) {
	h = &Handshake{prefix: prefix}
	var credentials []wire.Property
	if credentials, h.replier, err = h.ownPart(self, text(request.Get(propertyAgreement))); err != nil {
		return nil, nil, err
	}
	if h.initiator, err = h.takePart(request, "1"); err != nil {
		return nil, nil, err
	}
	if reply, err = h.sign(self, ReplyClass, credentials); err != nil {
		return nil, nil, err
	}
	if h.peer, err = self.verifyCredentials(prefix, request); err != nil {
		return nil, reply, err
	}
	return h, reply, nil
}

// SlowOperations returns how many of the operations that answer a token take about as long as all the rest together:
// an agreement by MODP, and a signature by RSA.
func SlowOperations(enclave *ddspolicy.Enclave, t *wire.Token) (count int) {
	if text(t.Get(propertyAgreement)) == algorithmMODP {
		count++
	}
	if enclave.Identity.Certificate.PublicKeyAlgorithm == x509.RSA {
		count++
	}
	return count
}

// Concerns reports whether a token belongs to the handshake, going by the challenges and by a request's public
// key. That is quick.
func (h *Handshake) Concerns(t *wire.Token) bool {
	return bytes.Equal(t.Get("challenge1"), h.initiator.challenge) &&
		(t.Class != RequestClass || bytes.Equal(t.Get("dh1"), h.initiator.dh)) &&
		(t.Class != FinalClass || bytes.Equal(t.Get("challenge2"), h.replier.challenge))
}

// TakeReply ends the initiator's handshake, and returns the final message.
func (h Handshake) TakeReply(self *Self, reply *wire.Token) (result *Result, final *wire.Token, err error) {
	if h.peer, err = self.verifyCredentials(h.prefix, reply); err != nil {
		return nil, nil, err
	}
	if h.replier, err = h.takePart(reply, "2"); err != nil {
		return nil, nil, err
	}
	if err = h.verify(reply); err != nil {
		return nil, nil, err
	}
	if final, err = h.sign(self, FinalClass, nil); err != nil {
		return nil, nil, err
	}
	return h.result(), final, nil
}

// TakeFinal ends the replier's handshake.
func (h *Handshake) TakeFinal(final *wire.Token) (*Result, error) {
	if err := h.verify(final); err != nil {
		return nil, err
	}
	return h.result(), nil
}

func (h *Handshake) result() *Result {
	return &Result{Peer: h.peer, Secret: *h.Secret()}
}

// Secret returns the secret of a replier's handshake. Until the final message, anyone may be the other who has it.
func (h *Handshake) Secret() *security.Secret {
	return &security.Secret{Shared: h.shared, Challenge1: h.initiator.challenge, Challenge2: h.replier.challenge}
}
