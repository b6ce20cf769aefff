package wire

import (
	"crypto/md5"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestSetsAndGroupsOnTheWire(t *testing.T) {
	for text, want := range map[string]message{
		"15034400 00001000 00000000 00000102 00000000 05000000" +
			"56000800 00000000 04000000 63000800 00000000 0b000000 64000800 00000000 0d000000 65000400 01020304 01000000": &Data{
			Writer: 0x102, Seq: 5, QoS: InlineQoS{Place: Place{Set: 4, GroupSet: 11, GroupSeq: 13, Writers: 0x01020304}},
		},
		"07093c00 00000000 00000102 00000000 01000000 00000000 02000000 07000000" +
			"00000000 09000000 00000000 03000000 00000000 08000000 01020304 00000000": &Heartbeat{
			Writer: 0x102, First: 1, Last: 2, Count: 7, Group: GroupInfo{Current: 9, First: 3, Last: 8, Writers: 0x01020304},
		},
	} {
		assert.Equal(t, unhex(text), want.Append(nil))
		got, err := parse(unhex(text))
		require.NoError(t, err)
		assert.Equal(t, want, got)
		requireStable(t, got)
	}

	end, err := parse((&Data{Seq: 1, QoS: InlineQoS{Place: Place{Set: dds.SeqUnknown}}}).Append(nil))
	require.NoError(t, err)
	assert.Equal(t, &Data{Seq: 1}, end)
	_, err = parse(unhex("15032000 00001000 00000000 00000102 00000000 05000000 56000400 00000000 01000000"))
	assert.ErrorIs(t, err, ErrMalformed)
}

func TestADigestSortsIDsAsLittleEndianNumbers(t *testing.T) {
	sum := md5.Sum(unhex("00000002 00000202 00000103"))
	assert.Equal(t, Digest(be.Uint32(sum[:])), DigestOf([]dds.EntityID{0x103, 0x202}))
	assert.Zero(t, DigestOf(nil))
}
