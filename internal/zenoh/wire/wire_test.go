package wire

import (
	"encoding/hex"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func TestTheNinthByteOfAnIntegerHasEightBits(t *testing.T) {
	for value, text := range map[uint64]string{
		0: "00", 127: "7f", 128: "8001", 1<<56 - 1: "ffffffffffffff7f", 1 << 56: "808080808080808001", math.MaxUint64: "ffffffffffffffffff",
	} {
		assert.Equal(t, unhex(text), appendInteger(nil, value))
		d := decoder{rest: unhex(text + "aa")}
		assert.Equal(t, value, d.integer())
		assert.Equal(t, []byte{0xaa}, d.rest)
	}
}

func TestAnIDIsALittleEndianNumber(t *testing.T) {
	id, ok := ParseID("a0b0c")
	require.True(t, ok)
	assert.Equal(t, ID{0x0c, 0x0b, 0x0a}, id)
	assert.Equal(t, "a0b0c", id.String())
	for _, text := range []string{"", "0", "xyz", strings.Repeat("1", 33)} {
		_, ok := ParseID(text)
		assert.False(t, ok, text)
	}
}

func TestATimeHasAFractionOfASecond(t *testing.T) {
	assert.Equal(t, Time(3<<32|1<<31), TimeOf(time.Unix(3, 500_000_000)))
}

var (
	someKey    = Key{Alias: 300, OfSender: true, Suffix: []byte("/tail")}
	someSample = Sample{Time: 1 << 60, Clock: ID{7}, Source: Entity{ID{1, 2, 15: 3}, 9}, Sequence: 70000, Attachment: []byte("a"), Payload: []byte("pp")}
	messages   = []Message{
		{Kind: Push, Key: someKey, QoS: QoS{DataLow, true}, Sample: someSample},
		{Kind: Request, ID: 5, Key: someKey, Target: AllComplete, Parameters: []byte("x=1"), Sample: Sample{Attachment: []byte("a"), Payload: []byte("p")}},
		{Kind: Response, ID: 5, Key: someKey, Responder: Entity{ID{4}, 1}, Sample: someSample},
		{Kind: Response, ID: 5, Responder: Entity{ID{4}, 1}, Sample: Sample{Body: Error, Payload: []byte("why")}},
		{Kind: ResponseFinal, ID: 5},
		{Kind: Declare, Declared: DeclareQueryable, Number: 3, Key: someKey, Complete: true},
		{Kind: Declare, Declared: UndeclareToken, Number: 3},
		{Kind: Declare, Declared: DeclareFinal, ID: 8},
		{Kind: Interest, ID: 8, Key: someKey, Mode: Current | Future, Wants: WantTokens},
		{Kind: Interest, ID: 8},
	}
	transports = []Transport{
		{Kind: Init, Ack: true, Version: Version, ID: ID{1, 2}, SequenceMask: 1<<28 - 1, BatchSize: 49152, HasPriorities: true, Cookie: []byte("c")},
		{Kind: Open, Lease: 1500 * time.Millisecond, Sequence: 77, Cookie: []byte("c")},
		{Kind: Close, Reason: CloseMaxLinks},
		{Kind: KeepAlive},
		{Kind: Frame, Priority: Data, Sequence: 1, Reliable: true},
		{Kind: Fragment, Priority: DataLow, Sequence: math.MaxUint32, First: true, More: true},
	}
)

func TestEachMessageIsReadAsItWasWrittenAndNoPartOfItIs(t *testing.T) {
	for _, want := range messages {
		var got Message
		encoded := want.Append(nil)
		rest, err := got.Parse(append(encoded, 0xaa))
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Equal(t, []byte{0xaa}, rest)
		for size := range encoded {
			_, err := got.Parse(encoded[:size])
			assert.Error(t, err, "%d bytes of %x", size, encoded)
		}
	}
	for _, want := range transports {
		var got Transport
		_, err := got.Parse(want.Append(nil))
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	assert.Len(t, transports[len(transports)-1].Append(nil), MaxFrameHeaderSize)
}

func TestOnlyAMandatoryExtensionMustBeKnown(t *testing.T) {
	var m Message
	// A Push for alias 1 with three unknown extensions, then a Put with an encoding and its schema.
	_, err := m.Parse(unhex("9d 01  8a  aa 05  4a 02 0102   41 03 01 73  01 70"))
	require.NoError(t, err)
	assert.Equal(t, []byte("p"), m.Payload)
	_, err = m.Parse(unhex("9d 01  1a  01 01 70"))
	assert.ErrorIs(t, err, ErrMandatory)
}

func FuzzMessage(f *testing.F) {
	for _, m := range messages {
		f.Add(m.Append(nil))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		var first, second, third Message
		if _, err := first.Parse(input); err != nil || first.Kind == networkOAM {
			return
		}
		// What is never sent is lost in the first writing, and nothing in the second.
		written := first.Append(nil)
		rest, err := second.Parse(written)
		require.NoError(t, err)
		require.Empty(t, rest)
		require.Equal(t, string(first.Payload), string(second.Payload))
		_, err = third.Parse(second.Append(nil))
		require.NoError(t, err)
		require.Equal(t, second, third)
	})
}
