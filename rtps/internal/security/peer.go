package security

import (
	"errors"
	"maps"
	"slices"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

const (
	// maxPairs bounds the pairs of endpoints for which one peer's keys are kept.
	maxPairs = 1 << 16
	// maxReceiverMACs bounds the MACs in a footer. A peer that wants a key for each of its endpoints is
	// content with the MAC for any of them.
	maxReceiverMACs = 4
)

var errTooManyKeys = errors.New("it has sent keys for more than 65,536 pairs of endpoints")

// Peer is the keys that have been exchanged with one participant since a handshake.
type Peer struct {
	keyring *Keyring
	prefix  dds.Prefix
	habits  Habits

	// exchange is the key of the key exchange, which both sides seal with. Our sessions of it start at ownSession.
	exchange   *remoteKey
	ownSession uint32

	// message protects our messages to it, and layers all else of each endpoint that is paired with one of its.
	message layer
	layers  map[dds.EntityID]*Layers
	// pairs are by the local endpoint and then the remote one. There are pairCount in all.
	pairs     map[dds.EntityID]map[dds.EntityID]*pair
	pairCount int

	// These are guarded by Keyring.mu. senders has the endpoints by the ids of their keys for submessages.
	messageKey *remoteKey
	endpoints  map[dds.EntityID]*remoteEndpoint
	senders    map[uint32]*remoteEndpoint
}

// Habits are what the keys have to allow for in a peer's implementation.
type Habits struct {
	// SharesReceiverKeys: it takes one key for origin authentication for all its endpoints.
	SharesReceiverKeys bool
	// ProtectsPlainDiscovery: its built-in endpoints from RTPS send protected messages too.
	ProtectsPlainDiscovery bool
}

// remoteEndpoint is an endpoint of a peer that is paired with one of ours, or has sent keys for one.
type remoteEndpoint struct {
	id dds.EntityID
	// required is what governance asks of its submessages.
	required            Protection
	submessage, payload *remoteKey
	// locals are the endpoints that it has a pair with.
	locals []dds.EntityID
	latest latest
}

// pair is the keys for origin authentication between a local and a remote endpoint, which may be nil.
type pair struct {
	ours, theirs *masterKey
	hasKeys      bool
	// offered is set once our keys have been sent, in the message with that number.
	offered bool
	number  int64
}

// NewPeer adds a participant with which a secret has been agreed, in place of one with the same prefix.
func (k *Keyring) NewPeer(prefix dds.Prefix, secret *Secret, habits Habits) *Peer {
	ours := &localKey{masterKey: secret.exchangeKey(), kind: aes256GCM, firstSession: be.Uint32(random(4))}
	exchange := &Layers{submessage: layer{key: ours}}
	p := &Peer{
		keyring: k, prefix: prefix, habits: habits,
		exchange: &remoteKey{masterKey: secret.exchangeKey(), kind: aes256GCM}, ownSession: ours.firstSession,
		message: layer{key: k.messageKey},
		layers:  map[dds.EntityID]*Layers{0: exchange, wire.KeyExchangeWriter: exchange, wire.KeyExchangeReader: exchange},
		pairs:   map[dds.EntityID]map[dds.EntityID]*pair{}, senders: map[uint32]*remoteEndpoint{},
		endpoints: map[dds.EntityID]*remoteEndpoint{
			wire.KeyExchangeWriter: {id: wire.KeyExchangeWriter}, wire.KeyExchangeReader: {id: wire.KeyExchangeReader},
		},
	}
	if k.messages.OriginAuthenticated() {
		p.message.receivers = []*masterKey{k.messageKey.newReceiverKey(k.newKeyID())}
	}
	if k.messageKey != nil {
		p.layers[0] = &Layers{message: p.message}
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.peers[prefix] = p
	return p
}

// NewFarewell is [Keyring.NewPeer] for a participant that is not authenticated, and is only to be sent a goodbye.
// It returns the tokens of new keys for messages and for the secure participant writer, which protect nothing else.
func (k *Keyring) NewFarewell(prefix dds.Prefix, secret *Secret) (p *Peer, participant, writer []wire.Token) {
	throwaway := NewKeyring(k.messages)
	throwaway.AddEndpoint(wire.SecureParticipantWriter, k.Protection(wire.SecureParticipantWriter))
	p = throwaway.NewPeer(prefix, secret, Habits{})
	writer = p.tokens(wire.SecureParticipantWriter, p.pair(wire.SecureParticipantWriter, wire.SecureParticipantReader))
	p.keyring = k
	k.mu.Lock()
	defer k.mu.Unlock()
	k.peers[prefix] = p
	return p, p.ParticipantTokens(), writer
}

// Close forgets the peer's keys.
func (p *Peer) Close() {
	k := p.keyring
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.peers[p.prefix] == p {
		delete(k.peers, p.prefix)
	}
}

// ParticipantTokens returns our key for messages, or nothing if they are not protected.
func (p *Peer) ParticipantTokens() []wire.Token {
	if p.message.key == nil {
		return nil
	}
	var receiver *masterKey
	if len(p.message.receivers) > 0 {
		receiver = p.message.receivers[0]
	}
	return []wire.Token{p.message.key.token(receiver)}
}

// TakeParticipantTokens takes the peer's key for messages. Fast DDS sends one even if it has no use for it.
func (p *Peer) TakeParticipantTokens(tokens []wire.Token) error {
	k := p.keyring
	if k.messageKey == nil {
		return nil
	}
	if len(tokens) == 0 {
		return errMalformedKey
	}
	key, err := parseKey(&tokens[0], k.messages)
	if err != nil {
		return err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	p.messageKey = key
	return nil
}

// HasParticipantKey reports whether the peer's messages can be opened.
func (p *Peer) HasParticipantKey() bool { return p.messageKey != nil || p.keyring.messageKey == nil }

// Pair lets a remote endpoint speak to a local one. The first time, it calls send with the keys that the remote
// one needs, if there are any. It returns the number that send has returned, or zero.
func (p *Peer) Pair(local, remote dds.EntityID, send func([]wire.Token) int64) int64 {
	pair := p.pair(local, remote)
	if !pair.offered {
		pair.offered = true
		if tokens := p.tokens(local, pair); tokens != nil {
			pair.number = send(tokens)
		}
	}
	return pair.number
}

// Withdraw makes the next [Peer.Pair] send the keys again. A peer drops them when a match ends.
func (p *Peer) Withdraw(local, remote dds.EntityID) {
	if pair := p.pairs[local][remote]; pair != nil {
		pair.offered = false
	}
}

func (p *Peer) tokens(local dds.EntityID, pair *pair) []wire.Token {
	e := p.keyring.endpoints[local]
	if e.Submessages.OriginAuthenticated() && pair.ours == nil {
		pair.ours = p.receiverKey(local)
	}
	p.updateLayers(local)
	var tokens []wire.Token
	if key := e.layers.submessage.key; key != nil {
		tokens = append(tokens, key.token(pair.ours))
	}
	for _, key := range []*localKey{e.layers.payload, e.unused} {
		if key != nil {
			tokens = append(tokens, key.token(nil))
		}
	}
	return tokens
}

func (p *Peer) receiverKey(local dds.EntityID) *masterKey {
	k := p.keyring
	if l := p.layers[local]; p.habits.SharesReceiverKeys && l != nil && len(l.submessage.receivers) > 0 {
		return l.submessage.receivers[0]
	}
	return k.endpoints[local].layers.submessage.key.newReceiverKey(k.newKeyID())
}

// pair returns the pair of two endpoints, which it makes if need be.
func (p *Peer) pair(local, remote dds.EntityID) *pair {
	if known := p.pairs[local][remote]; known != nil {
		return known
	}
	k := p.keyring
	if p.pairs[local] == nil {
		p.pairs[local] = map[dds.EntityID]*pair{}
	}
	p.pairs[local][remote] = new(pair)
	p.pairCount++
	k.mu.Lock()
	defer k.mu.Unlock()
	e := p.endpoints[remote]
	if e == nil {
		e = &remoteEndpoint{id: remote}
		p.endpoints[remote] = e
	}
	e.locals = append(e.locals, local)
	// Endpoints of one topic have one protection. A peer that says otherwise is held to all that it has named.
	required := k.endpoints[local].Protection
	e.required = Protection{max(e.required.Submessages, required.Submessages), max(e.required.Payloads, required.Payloads)}
	return p.pairs[local][remote]
}

// updateLayers works out again how a local endpoint's submessages are protected. The old layers may be in use.
func (p *Peer) updateLayers(local dds.EntityID) {
	layers := p.keyring.endpoints[local].layers
	layers.message = p.message
	receivers := &layers.submessage.receivers
	if key := layers.submessage.key; key != nil && key.forEachReceiver {
		for _, remote := range slices.Sorted(maps.Keys(p.pairs[local])) {
			if key := p.pairs[local][remote].ours; key != nil && len(*receivers) < maxReceiverMACs && !slices.Contains(*receivers, key) {
				*receivers = append(*receivers, key)
			}
		}
	}
	p.layers[local] = &layers
}

// TakeTokens takes the keys that a remote endpoint has sent to a local one. The first is for submessages, and
// the last for payloads. They may come before the endpoint is discovered.
func (p *Peer) TakeTokens(local, remote dds.EntityID, tokens []wire.Token) (err error) {
	required := p.keyring.Protection(local)
	var submessage, payload *remoteKey
	switch {
	case !required.Any():
		return nil // The endpoint has been closed.
	case len(tokens) == 0 || remote == wire.KeyExchangeWriter || remote == wire.KeyExchangeReader:
		return errMalformedKey
	case p.pairCount >= maxPairs:
		return errTooManyKeys
	}
	if required.Submessages.Protected() {
		if submessage, err = parseKey(&tokens[0], required.Submessages); err != nil {
			return err
		}
	}
	if required.Payloads.Protected() && wire.IsWriter(remote) {
		if payload, err = parseKey(&tokens[len(tokens)-1], required.Payloads); err != nil {
			return err
		}
	}
	pair := p.pair(local, remote)
	pair.hasKeys = true
	if submessage != nil && len(submessage.receivers) > 0 {
		pair.theirs = submessage.receivers[0]
	}
	p.setKeys(p.endpoints[remote], submessage, payload)
	return nil
}

// setKeys gives a remote endpoint its keys, with those for origin authentication from all its pairs.
func (p *Peer) setKeys(e *remoteEndpoint, submessage, payload *remoteKey) {
	if submessage != nil {
		submessage = &remoteKey{masterKey: submessage.masterKey, kind: submessage.kind}
		for _, local := range e.locals {
			if key := p.pairs[local][e.id].theirs; key != nil {
				submessage.receivers = append(submessage.receivers, key)
			}
		}
	}
	p.keyring.mu.Lock()
	defer p.keyring.mu.Unlock()
	if e.submessage != nil && p.senders[e.submessage.id] == e {
		delete(p.senders, e.submessage.id)
	}
	e.submessage = submessage
	e.payload = payload
	if submessage != nil {
		p.senders[submessage.id] = e
	}
}

// HasKeys reports whether a remote endpoint has sent a local one all the keys that this needs.
func (p *Peer) HasKeys(local, remote dds.EntityID) bool {
	required, pair := p.keyring.Protection(local), p.pairs[local][remote]
	needed := required.Submessages.Protected() || required.Payloads.Protected() && wire.IsWriter(remote)
	return !needed || pair != nil && pair.hasKeys
}

// Forget forgets a remote endpoint that has gone.
func (p *Peer) Forget(remote dds.EntityID) {
	if e := p.endpoints[remote]; e != nil {
		for _, local := range slices.Clone(e.locals) {
			p.unpair(local, e)
			p.updateLayers(local)
		}
	}
}

func (p *Peer) forgetLocal(local dds.EntityID) {
	for remote := range p.pairs[local] {
		p.unpair(local, p.endpoints[remote])
	}
	delete(p.pairs, local)
	delete(p.layers, local)
}

func (p *Peer) unpair(local dds.EntityID, e *remoteEndpoint) {
	delete(p.pairs[local], e.id)
	p.pairCount--
	e.locals = slices.DeleteFunc(e.locals, func(id dds.EntityID) bool { return id == local })
	if len(e.locals) > 0 {
		p.setKeys(e, e.submessage, e.payload)
		return
	}
	p.setKeys(e, nil, nil)
	p.keyring.mu.Lock()
	defer p.keyring.mu.Unlock()
	delete(p.endpoints, e.id)
}
