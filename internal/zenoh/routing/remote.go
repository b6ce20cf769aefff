package routing

import (
	"errors"

	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

const (
	// maxTokens bounds the router's tokens that are remembered. Each counts once more for each full kilobyte of
	// its key. A node has about ten.
	maxTokens = 1 << 17
	// maxSubscribers bounds those that are remembered of one publisher. A router lists one for each key expression.
	maxSubscribers = 256
	// maxResolved bounds the keys that came spelled out, and whose routes are kept for their next message.
	maxResolved = 1024
)

// ErrTooManyTokens reports a token that was ignored.
var ErrTooManyTokens = errors.New("the router has declared more tokens than Gyre keeps")

// remote is what the router has declared on the present connection.
type remote[H any] struct {
	aliases   map[uint16]*Key[H]
	tokens    map[uint32]string
	tokenCost int

	resolved map[string]*Key[H]
	name     []byte
}

func newRemote[H any]() remote[H] {
	return remote[H]{aliases: map[uint16]*Key[H]{}, tokens: map[uint32]string{}, resolved: map[string]*Key[H]{}}
}

// spell returns a key in full, until the next call. It returns nothing for an unknown alias or too long a key.
func (r *remote[H]) spell(t *Table[H], key *wire.Key) []byte {
	r.name = r.name[:0]
	if key.Alias != 0 {
		prefix := t.aliasOf(key)
		if prefix == nil {
			return nil
		}
		r.name = append(r.name, prefix.Name...)
	}
	if len(r.name)+len(key.Suffix) > maxKeySize {
		return nil
	}
	r.name = append(r.name, key.Suffix...)
	return r.name
}

func (r *remote[H]) resolve(t *Table[H], key *wire.Key) *Key[H] {
	name := r.spell(t, key)
	k := r.resolved[string(name)]
	if k != nil || len(name) == 0 {
		return k
	}
	if len(r.resolved) >= maxResolved {
		clear(r.resolved)
	}
	k = &Key[H]{Name: string(name)}
	r.resolved[k.Name] = k
	return k
}

// Learn takes note of a Declare. If a token has come or gone with it, Learn returns that token's key.
func (t *Table[H]) Learn(m *wire.Message) (token string, err error) {
	r := &t.remote
	name := string(r.spell(t, &m.Key))
	switch m.Declared {
	case wire.DeclareAlias:
		if name != "" && m.Number != 0 {
			r.aliases[uint16(m.Number)] = &Key[H]{Name: name}
		}
	case wire.UndeclareAlias:
		delete(r.aliases, uint16(m.Number))
	case wire.DeclareToken:
		return r.addToken(m.Number, name)
	case wire.UndeclareToken:
		return r.removeToken(m.Number), nil
	case wire.DeclareSubscriber, wire.UndeclareSubscriber:
		t.noteSubscriber(m, name)
	case wire.DeclareFinal:
		if e := t.entities[m.ID]; e != nil {
			e.answered = true
			e.updateUnheard()
		}
	}
	return "", nil
}

func costOf(token string) int { return 1 + len(token)>>10 }

func (r *remote[H]) addToken(number uint32, key string) (string, error) {
	switch {
	case key == "" || r.tokens[number] != "":
		return "", nil
	case r.tokenCost+costOf(key) > maxTokens:
		return "", ErrTooManyTokens
	}
	r.tokens[number] = key
	r.tokenCost += costOf(key)
	return key, nil
}

func (r *remote[H]) removeToken(number uint32) string {
	key := r.tokens[number]
	if key != "" {
		delete(r.tokens, number)
		r.tokenCost -= costOf(key)
	}
	return key
}

func (t *Table[H]) noteSubscriber(m *wire.Message, key string) {
	for _, e := range t.entities {
		switch {
		case e.Role != Publisher || len(e.subscribers) >= maxSubscribers: // it then counts as heard for good
			continue
		case m.Declared == wire.UndeclareSubscriber:
			delete(e.subscribers, m.Number)
		case Intersects(key, e.Key.Name):
			if e.subscribers == nil {
				e.subscribers = map[uint32]struct{}{}
			}
			e.subscribers[m.Number] = struct{}{}
		}
		e.updateUnheard()
	}
}

func (e *Entity[H]) updateUnheard() { e.unheard.Store(e.answered && len(e.subscribers) == 0) }
