package routing

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/zenoh/wire"
)

func TestKeysIntersect(t *testing.T) {
	for pair, want := range map[string]bool{
		"a/b a/b": true, "a/b a/c": false, "a/b a": false, "a/* a/b": true, "a/* a/b/c": false, "a/* a": false,
		"a/** a": true, "a/** a/b/c": true, "**/c a/b/c": true, "**/c a/b": false, "a/**/d **/c/*": true, "a/**/d **/c": false,
		"a/** a/@adv": false, "a/* a/@adv": false, "** a/@adv/b": false, "a/@adv/** a/@adv/pub/1/_": true, "a/*/@adv/** a/h/@adv": true,
		"a$*/x ab/x": true, "$*b$*d abcd": true, "$*b$*d abc": false, "a$*a a": false,
		strings.Repeat("**/a/", 300) + "b " + strings.Repeat("a/", 600) + "c": false,
	} {
		a, b, _ := strings.Cut(pair, " ")
		assert.Equal(t, want, Intersects(a, b), "%.60s", pair)
		assert.Equal(t, want, Intersects(b, a), "%.60s", pair)
	}
}

func FuzzIntersects(f *testing.F) {
	f.Add("a/**/$*b", "*/@c/**")
	f.Fuzz(func(t *testing.T, a, b string) {
		require.True(t, Intersects(a, a))
		require.Equal(t, Intersects(a, b), Intersects(b, a))
		require.Equal(t, intersectChunks(strings.Split(a, "/"), strings.Split(b, "/")), Intersects(a, b))
	})
}

func TestCheckKey(t *testing.T) {
	assert.NoError(t, CheckKey("0/a::b/*/@adv/**"))
	for _, key := range []string{"", "a//b", "a/", "a?b", "a*", "a#", strings.Repeat("a", maxKeySize+1)} {
		assert.Error(t, CheckKey(key), key)
	}
}

// connect connects a table, and returns what that sends from then on.
func connect(table *Table[string]) *[]string {
	sent := new([]string)
	table.Connect(func(m *wire.Message) {
		what := fmt.Sprint("declare ", m.Declared)
		if m.Kind == wire.Interest {
			what = "interest"
		}
		*sent = append(*sent, fmt.Sprintf("%s %d:%s", what, m.Key.Alias, m.Key.Suffix))
	})
	return sent
}

func TestTokensAreAskedForWithoutAliases(t *testing.T) {
	table, sent := NewTable[string](), []wire.Message{}
	table.Declare(TokenWatch, "@ros2_lv/0/**", "")
	table.Connect(func(m *wire.Message) { sent = append(sent, *m) })
	require.Len(t, sent, 1)
	assert.EqualValues(t, wire.WantTokens, sent[0].Wants)
}

func TestANewConnectionDeclaresWhatIsLeftWithTokensLast(t *testing.T) {
	table := NewTable[string]()
	table.Declare(Token, "token", "")
	gone := table.Declare(Subscriber, "gone", "")
	table.Declare(Publisher, "a", "")
	table.Declare(Subscriber, "a", "")
	table.Declare(TokenWatch, "**", "")
	table.Undeclare(gone)
	sent := connect(table)
	assert.Equal(t, []string{"declare 0 0:a", "interest 0:**", "declare 2 2:", "interest 2:", "declare 6 0:token"}, *sent)
	assert.EqualValues(t, 1, table.Acquire("new").Wire.Alias, "that of the key which nothing uses")
}

func TestKeysAreSpelledOutOnceTheAliasesAreUsedUp(t *testing.T) {
	table := NewTable[string]()
	for i := range math.MaxUint16 {
		table.Release(table.Acquire(fmt.Sprint(i)))
	}
	assert.Equal(t, wire.Key{Suffix: []byte("late")}, table.Acquire("late").Wire)
}

func learn(t *testing.T, table *Table[string], m wire.Message) string {
	token, err := table.Learn(&m)
	require.NoError(t, err)
	return token
}

func TestAMessageFindsItsSubscribersHoweverItsKeyIsSpelled(t *testing.T) {
	table := NewTable[string]()
	connect(table)
	exact := table.Declare(Subscriber, "a/b", "exact")
	table.Declare(Subscriber, "a/*", "wild")
	learn(t, table, wire.Message{Declared: wire.DeclareAlias, Number: 1, Key: wire.Key{Suffix: []byte("a")}})
	handlers := func(key wire.Key) (names []string) {
		for _, e := range table.Route(&key).Subscribers() {
			names = append(names, e.Handler)
		}
		return names
	}
	spellings := []wire.Key{{Alias: 1}, {Suffix: []byte("a/b")}, {Alias: 1, OfSender: true, Suffix: []byte("/b")}}
	for _, key := range spellings {
		assert.ElementsMatch(t, []string{"exact", "wild"}, handlers(key))
	}
	table.Undeclare(exact)
	for _, key := range spellings {
		assert.Equal(t, []string{"wild"}, handlers(key))
	}
	assert.Nil(t, table.Route(&wire.Key{Alias: 9}))
}

func TestAPublisherIsUnheardOnlyOnceTheRouterHasSaidSo(t *testing.T) {
	table := NewTable[string]()
	connect(table)
	p := table.Declare(Publisher, "a/b", "")
	assert.False(t, p.IsUnheard())
	learn(t, table, wire.Message{Declared: wire.DeclareFinal, ID: p.Number})
	assert.True(t, p.IsUnheard())
	learn(t, table, wire.Message{Declared: wire.DeclareSubscriber, Number: 7, Key: wire.Key{Suffix: []byte("a/**")}})
	assert.False(t, p.IsUnheard())
	learn(t, table, wire.Message{Declared: wire.UndeclareSubscriber, Number: 7})
	assert.True(t, p.IsUnheard())
	table.Disconnect()
	assert.False(t, p.IsUnheard())
}

func TestTokensAreReportedOnceAndBounded(t *testing.T) {
	table := NewTable[string]()
	connect(table)
	declare := wire.Message{Declared: wire.DeclareToken, Key: wire.Key{Suffix: []byte("t")}}
	assert.Equal(t, "t", learn(t, table, declare))
	assert.Empty(t, learn(t, table, declare))
	for declare.Number = 1; declare.Number < maxTokens; declare.Number++ {
		_, _ = table.Learn(&declare)
	}
	_, err := table.Learn(&declare)
	assert.ErrorIs(t, err, ErrTooManyTokens)
	assert.Equal(t, "t", learn(t, table, wire.Message{Declared: wire.UndeclareToken}))
	assert.Equal(t, "t", learn(t, table, declare))
}
