package cdr_test

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	return b
}

func decoder(t *testing.T, text string) *cdr.Decoder {
	t.Helper()
	d := new(cdr.Decoder)
	require.NoError(t, d.Reset([][]byte{unhex(t, text)}))
	return d
}

func TestLayoutOfEachEncoding(t *testing.T) {
	for encoding, want := range map[cdr.Encoding]string{
		cdr.XCDR1:            "00010000 01 00 feff 00000000 000000000000f03f 03000000 686900 00 01000000 0201",
		cdr.XCDR1BE:          "00000000 01 00 fffe 00000000 3ff0000000000000 00000003 686900 00 00000001 0102",
		cdr.XCDR2Delimited:   "00090000 1a000000 01 00 feff 000000000000f03f 03000000 686900 00 01000000 0201",
		cdr.XCDR2DelimitedBE: "00080000 0000001a 01 00 fffe 3ff0000000000000 00000003 686900 00 00000001 0102",
	} {
		var e cdr.Encoder
		e.Reset([]byte("odd"), encoding)
		mark := e.Begin()
		e.Bool(true)
		e.Int16(-2)
		e.Float64(1)
		e.String("hi")
		cdr.PutSequence(&e, []uint16{0x0102})
		e.End(mark)
		got, err := e.Finish()
		require.NoError(t, err)
		assert.Equal(t, append([]byte("odd"), unhex(t, want)...), got)

		for size := 1; size < len(got); size++ {
			var d cdr.Decoder
			var text string
			var numbers []uint16
			require.NoError(t, d.Reset(slices.Collect(slices.Chunk(got[len("odd"):], size))))
			mark = d.Begin()
			assert.Equal(t, []any{true, int16(-2), 1.0}, []any{d.Bool(), d.Int16(), d.Float64()})
			d.String(&text)
			cdr.GetSequence(&d, &numbers)
			assert.False(t, d.More())
			d.End(mark)
			require.NoError(t, d.Err())
			assert.Equal(t, []any{encoding, "hi", []uint16{0x0102}}, []any{d.Encoding(), text, numbers})
		}
	}
}

func TestAppendedMembersAreSkipped(t *testing.T) {
	d := decoder(t, "00090000 08000000 01000000 02000000 03000000")
	mark := d.Begin()
	assert.Equal(t, int32(1), d.Int32())
	assert.True(t, d.More())
	d.End(mark)
	assert.Equal(t, int32(3), d.Int32())
	require.NoError(t, d.Err())

	d = decoder(t, "00090000 02000000 01000000")
	mark = d.Begin()
	d.Int32()
	d.End(mark)
	require.ErrorIs(t, d.Err(), cdr.ErrMalformed)

	d = decoder(t, "00010003 01 000000")
	d.Uint8()
	assert.False(t, d.More(), "the header says that the rest is padding")
}

func TestBadInputIsRefused(t *testing.T) {
	var d cdr.Decoder
	require.ErrorIs(t, d.Reset(nil), cdr.ErrTruncated)
	require.ErrorIs(t, d.Reset([][]byte{{0}, {1, 0}}), cdr.ErrTruncated)
	require.ErrorIs(t, d.Reset([][]byte{{0, 3, 0, 0, 9}}), cdr.ErrEncoding)
	assert.Zero(t, d.Uint8(), "errors are sticky")

	var text string
	unterminated := decoder(t, "00010000 02000000 6869")
	unterminated.String(&text)
	require.ErrorIs(t, unterminated.Err(), cdr.ErrMalformed)

	var numbers []float64
	huge := decoder(t, "00010000 ffffffff 00000000 0000000000000000")
	cdr.GetSequence(huge, &numbers)
	require.ErrorIs(t, huge.Err(), cdr.ErrTruncated)
	assert.Zero(t, cap(numbers))

	var e cdr.Encoder
	e.Reset(nil, 3)
	require.ErrorIs(t, e.Err(), cdr.ErrEncoding)
}

func TestWideStrings(t *testing.T) {
	var e cdr.Encoder
	e.ResetBare(nil, cdr.XCDR1)
	e.WString("ö😀")
	got, err := e.Finish()
	require.NoError(t, err)
	assert.Equal(t, unhex(t, "03000000 f6000000 3dd80000 00de0000"), got)

	for units, want := range map[string]string{
		"03000000 f6000000 3dd80000 00de0000": "ö😀",
		"03000000 3dd80000 61000000 00de0000": "\ufffda\ufffd",
		"01000000 00f60100":                   "😀", // a whole wchar_t
	} {
		var text string
		decoder(t, "00010000"+units).WString(&text)
		assert.Equal(t, want, text)
	}
}

func TestBorrowingNeverWritesToTheInput(t *testing.T) {
	first, second := unhex(t, "00010000 04000000 01020304 09"), unhex(t, "00010000 04000000 05060708")
	d := cdr.Decoder{Borrow: true}
	var got []byte
	require.NoError(t, d.Reset([][]byte{first}))
	d.Bytes(&got)
	assert.Same(t, &first[8], &got[0])
	assert.Equal(t, 4, cap(got), "an append must not reach what follows")

	require.NoError(t, d.Reset([][]byte{second[:10], second[10:]}))
	d.Bytes(&got)
	assert.Equal(t, []byte{5, 6, 7, 8}, got)
	assert.Equal(t, []byte{1, 2, 3, 4}, first[8:12])
}

func TestLargeArraysAtAnyOffset(t *testing.T) {
	want := make([]byte, 200_001)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(want)
	for _, offset := range []int{0, 1, 23, 24, 100} {
		var e cdr.Encoder
		e.Reset(make([]byte, offset, 2*len(want)), cdr.XCDR1)
		e.Bytes(want)
		payload, err := e.Finish()
		require.NoError(t, err)
		require.True(t, bytes.Equal(want, payload[offset+8:]))
		for _, got := range [][]byte{nil, make([]byte, len(want))} {
			var d cdr.Decoder
			require.NoError(t, d.Reset(slices.Collect(slices.Chunk(payload[offset:], 70_000+offset))))
			d.Bytes(&got)
			require.True(t, bytes.Equal(want, got))
		}
	}
}
