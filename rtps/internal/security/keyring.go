package security

import (
	"sync"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// Keyring is the keys of one participant, of its endpoints, and of its peers.
type Keyring struct {
	// messages is the protection of whole messages. The key is nil if there is none.
	messages   ddspolicy.Protection
	messageKey *localKey
	endpoints  map[dds.EntityID]*localEndpoint
	lastKeyID  uint32
	// unreadable seals under a key that is never given out. It is for what has no other key, so that no
	// mistake can send anything in the clear.
	unreadable *Layers

	// mu guards peers and their remote keys. Changing those takes the participant's lock too, so whoever
	// holds that may read them without mu.
	mu    sync.RWMutex
	peers map[dds.Prefix]*Peer
}

// Protection is what governance asks for an endpoint.
type Protection struct{ Submessages, Payloads ddspolicy.Protection }

// Any reports whether the endpoint needs keys.
func (p Protection) Any() bool { return p.Submessages.Protected() || p.Payloads.Protected() }

type localEndpoint struct {
	Protection
	// layers has its keys, but none for a receiver.
	layers Layers
	// unused is the key of a reader that seals nothing, since only payloads are protected. Fast DDS waits for one.
	unused *localKey
}

// NewKeyring returns the keys of a participant whose messages have a protection.
func NewKeyring(messages ddspolicy.Protection) *Keyring {
	k := &Keyring{
		messages: messages, endpoints: map[dds.EntityID]*localEndpoint{}, peers: map[dds.Prefix]*Peer{},
		// Fast DDS looks for some keys by id alone, among those of all its peers.
		lastKeyID: be.Uint32(random(4)),
	}
	k.messageKey = k.newKey(messages)
	k.unreadable = &Layers{submessage: layer{key: k.newKey(ddspolicy.Encrypt)}}
	return k
}

func (k *Keyring) newKeyID() uint32 {
	k.lastKeyID = max(k.lastKeyID+1, exchangeKeyID+1)
	return k.lastKeyID
}

// newKey returns a key that gives a protection, or nil if that is none.
func (k *Keyring) newKey(p ddspolicy.Protection) *localKey {
	if !p.Protected() {
		return nil
	}
	return newLocalKey(k.newKeyID(), p)
}

// AddEndpoint makes the keys of a local endpoint, which may need none.
func (k *Keyring) AddEndpoint(id dds.EntityID, p Protection) {
	e := &localEndpoint{Protection: p}
	e.layers.message.key = k.messageKey
	e.layers.submessage.key = k.newKey(p.Submessages)
	if wire.IsWriter(id) {
		e.layers.payload = k.newKey(p.Payloads)
	} else if p.Any() && !p.Submessages.Protected() {
		e.unused = k.newKey(ddspolicy.Sign)
	}
	k.endpoints[id] = e
}

// RemoveEndpoint forgets the keys of a local endpoint, and those that were exchanged for it.
func (k *Keyring) RemoveEndpoint(id dds.EntityID) {
	delete(k.endpoints, id)
	for _, p := range k.peers {
		p.forgetLocal(id)
	}
}

// Protection returns the protection of a local endpoint.
func (k *Keyring) Protection(id dds.EntityID) Protection {
	if e := k.endpoints[id]; e != nil {
		return e.Protection
	}
	return Protection{}
}

// inTheClear is for announcements and handshakes, which come before there are keys.
var inTheClear Layers

// Layers returns how a submessage of a local endpoint is protected on its way to a participant. Probes and
// echoes are from endpoint zero.
func (k *Keyring) Layers(from dds.EntityID, to dds.Prefix) *Layers {
	if from == wire.SPDPWriter || from == wire.HandshakeWriter {
		return &inTheClear
	}
	p := k.peers[to]
	if p != nil {
		if layers := p.layers[from]; layers != nil {
			return layers
		}
	}
	if e := k.endpoints[from]; e != nil {
		return &e.layers
	}
	if from == 0 && k.messageKey == nil {
		return &inTheClear // The peer is one that need not authenticate.
	}
	return k.unreadable
}

// MaxOverhead returns the most that protection adds to a datagram with one submessage of a local endpoint.
func (k *Keyring) MaxOverhead(from dds.EntityID) int {
	layers := k.Layers(from, dds.Prefix{})
	overhead := layers.MessageOverhead() + layers.Overhead(true)
	if k.messages.OriginAuthenticated() {
		overhead += receiverMACSize
	}
	if k.Protection(from).Submessages.OriginAuthenticated() {
		overhead += maxReceiverMACs * receiverMACSize
	}
	return overhead
}

func (k *Keyring) peer(prefix dds.Prefix) *Peer {
	k.mu.RLock()
	defer k.mu.RUnlock()
	return k.peers[prefix]
}
