// Package routing keeps what a Zenoh session has declared and what its router has declared to it, and finds
// whom a message is for.
//
// It has no socket, goroutine, lock or clock. It outlives connections, and declares everything again on each.
package routing

import (
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

// Table is the declarations of one session. H is the handler that a subscriber or a queryable has.
type Table[H any] struct {
	// send is nil while there is no connection.
	send func(*wire.Message)

	keys map[string]*Key[H]
	// aliased holds the keys by their alias. An alias is not taken back while the connection lasts, because
	// messages that use it may be on their way in both directions.
	aliased     []*Key[H]
	freeAliases []uint16

	entities   map[uint32]*Entity[H]
	lastNumber uint32
	// version counts the changes of entities, and tells whether a key's routes are out of date.
	version uint64

	remote remote[H]
}

// Key is a key expression that the session uses.
type Key[H any] struct {
	Name string
	// Wire is how a message names it.
	Wire  wire.Key
	users int

	// The entities whose keys intersect this one, as of the table's version.
	subscribers, queryables []*Entity[H]
	version                 uint64
}

// Role says what an entity is.
type Role uint8

// The roles, in the order in which a new connection declares them. The router's tokens must come before any of
// the samples that they describe, and a token of ours must not come before what it announces.
const (
	// TokenWatch is an interest in the tokens that match a key.
	TokenWatch Role = iota
	Subscriber
	Queryable
	// CompleteQueryable can answer for all of its key.
	CompleteQueryable
	// Publisher is an interest in the subscribers of a key.
	Publisher
	Token
)

// Entity is something that the session has declared.
type Entity[H any] struct {
	Role    Role
	Number  uint32
	Key     *Key[H]
	Handler H

	// subscribers holds the numbers that the router has given to those of a publisher, and answered says that it
	// has listed them all.
	subscribers map[uint32]struct{}
	answered    bool
	unheard     atomic.Bool
}

// IsUnheard reports whether the router has said that nobody subscribes to a publisher. It needs no lock.
func (e *Entity[H]) IsUnheard() bool { return e.unheard.Load() }

// NewTable returns a table without a connection.
func NewTable[H any]() *Table[H] {
	return &Table[H]{keys: map[string]*Key[H]{}, aliased: make([]*Key[H], 1), entities: map[uint32]*Entity[H]{}, version: 1}
}

// NextNumber returns a number that no entity or interest has.
func (t *Table[H]) NextNumber() uint32 {
	for {
		t.lastNumber++
		if t.lastNumber != 0 && t.entities[t.lastNumber] == nil {
			return t.lastNumber
		}
	}
}

// Acquire returns a key, with an alias for as long as there are any left.
func (t *Table[H]) Acquire(name string) *Key[H] {
	k := t.keys[name]
	if k == nil {
		k = plainKey[H](name)
		t.keys[name] = k
		t.giveAlias(k)
	}
	k.users++
	return k
}

func plainKey[H any](name string) *Key[H] {
	return &Key[H]{Name: name, Wire: wire.Key{Suffix: []byte(name)}}
}

func (t *Table[H]) giveAlias(k *Key[H]) {
	var alias uint16
	switch free := len(t.freeAliases); {
	case free > 0:
		alias = t.freeAliases[free-1]
		t.freeAliases = t.freeAliases[:free-1]
		t.aliased[alias] = k
	case len(t.aliased) <= math.MaxUint16:
		alias = uint16(len(t.aliased))
		t.aliased = append(t.aliased, k)
	default:
		return
	}
	k.Wire = wire.Key{Alias: alias, OfSender: true}
	t.declareAlias(k)
}

func (t *Table[H]) declareAlias(k *Key[H]) {
	t.emit(wire.Message{Kind: wire.Declare, Declared: wire.DeclareAlias, Number: uint32(k.Wire.Alias), Key: wire.Key{Suffix: []byte(k.Name)}})
}

// Release undoes Acquire.
func (t *Table[H]) Release(k *Key[H]) {
	k.users--
	if k.users == 0 && k.Wire.Alias == 0 {
		delete(t.keys, k.Name)
	}
}

// Declare adds an entity.
func (t *Table[H]) Declare(role Role, key string, handler H) *Entity[H] {
	e := &Entity[H]{Role: role, Number: t.NextNumber(), Handler: handler}
	if e.isAliased() {
		e.Key = t.Acquire(key)
	} else {
		e.Key = plainKey[H](key)
	}
	t.entities[e.Number] = e
	t.version++
	t.emit(e.declaration())
	return e
}

// isAliased reports whether the entity's key is sent often enough to deserve an alias.
func (e *Entity[H]) isAliased() bool { return e.Role != Token && e.Role != TokenWatch }

func (e *Entity[H]) declaration() wire.Message {
	m := wire.Message{Kind: wire.Declare, Number: e.Number, Key: e.Key.Wire}
	interest := wire.Message{Kind: wire.Interest, ID: e.Number, Key: e.Key.Wire, Mode: wire.Current | wire.Future}
	switch e.Role {
	case TokenWatch:
		// A token's key comes only once, so an alias would save nothing. And for each alias that it gives a session,
		// the router goes through all that it has given it before.
		interest.Wants = wire.WantTokens
		return interest
	case Publisher:
		interest.Wants = wire.WantAliases | wire.WantSubscribers
		return interest
	case Subscriber:
		m.Declared = wire.DeclareSubscriber
	case Queryable, CompleteQueryable:
		m.Declared = wire.DeclareQueryable
		m.Complete = e.Role == CompleteQueryable
	case Token:
		m.Declared = wire.DeclareToken
	}
	return m
}

// Undeclare removes an entity. It may be called again.
func (t *Table[H]) Undeclare(e *Entity[H]) {
	if t.entities[e.Number] != e {
		return
	}
	delete(t.entities, e.Number)
	t.version++
	m := e.declaration()
	m.Declared = m.Declared.Undone()
	m.Mode = 0
	t.emit(m)
	if e.isAliased() {
		t.Release(e.Key)
	}
}

func (t *Table[H]) emit(m wire.Message) {
	if t.send != nil {
		m.QoS = wire.QoS{Priority: wire.Control, Block: true}
		t.send(&m)
	}
}

// Connect declares everything through send, and goes on to use that.
func (t *Table[H]) Connect(send func(*wire.Message)) {
	t.send = send
	t.remote = newRemote[H]()
	for alias, k := range t.aliased {
		switch {
		case k == nil:
		case k.users > 0:
			t.declareAlias(k)
		default:
			delete(t.keys, k.Name)
			t.aliased[alias] = nil
			t.freeAliases = append(t.freeAliases, uint16(alias))
		}
	}
	numbers := slices.Sorted(maps.Keys(t.entities))
	for role := range Token + 1 {
		for _, number := range numbers {
			if e := t.entities[number]; e.Role == role {
				t.emit(e.declaration())
			}
		}
	}
}

// Disconnect forgets all that the router has declared.
func (t *Table[H]) Disconnect() {
	t.send = nil
	t.remote = remote[H]{}
	for _, e := range t.entities {
		e.subscribers = nil
		e.answered = false
		e.unheard.Store(false)
	}
}

// Route returns a message's key, with the entities that it is for. It returns nil for an unknown alias.
func (t *Table[H]) Route(key *wire.Key) *Key[H] {
	k := t.aliasOf(key)
	if k == nil || len(key.Suffix) > 0 {
		k = t.remote.resolve(t, key)
	}
	if k != nil && k.version != t.version {
		t.findEntities(k)
	}
	return k
}

// aliasOf returns the key that the alias in a message of the router's stands for, or nil.
func (t *Table[H]) aliasOf(key *wire.Key) *Key[H] {
	switch {
	case key.OfSender:
		return t.remote.aliases[key.Alias]
	case int(key.Alias) < len(t.aliased):
		return t.aliased[key.Alias]
	}
	return nil
}

// findEntities makes new lists, since a caller may still be going through the old ones.
func (t *Table[H]) findEntities(k *Key[H]) {
	k.subscribers = nil
	k.queryables = nil
	k.version = t.version
	for _, e := range t.entities {
		switch {
		case e.Role == Subscriber && Intersects(e.Key.Name, k.Name):
			k.subscribers = append(k.subscribers, e)
		case (e.Role == Queryable || e.Role == CompleteQueryable) && Intersects(e.Key.Name, k.Name):
			k.queryables = append(k.queryables, e)
		}
	}
}

// Subscribers returns those of a key that Route has returned. The list never changes.
func (k *Key[H]) Subscribers() []*Entity[H] { return k.subscribers }

// Queryables is like Subscribers.
func (k *Key[H]) Queryables() []*Entity[H] { return k.queryables }
