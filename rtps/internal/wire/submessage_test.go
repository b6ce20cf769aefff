package wire

import (
	"encoding/hex"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gyre-ros/gyre/rtps/dds"
)

type message interface {
	Parse(*Submessage) error
	Append([]byte) []byte
	Len() int
}

func newMessage(kind Kind) message {
	return map[Kind]message{
		KindAckNack: new(AckNack), KindHeartbeat: new(Heartbeat), KindGap: new(Gap), KindInfoTS: new(InfoTS),
		KindInfoSrc: new(InfoSrc), KindInfoReplyIP4: new(InfoReply), KindInfoDst: new(InfoDst), KindInfoReply: new(InfoReply),
		KindNackFrag: new(NackFrag), KindHeartbeatFrag: new(HeartbeatFrag), KindData: new(Data), KindDataFrag: new(DataFrag),
		KindProbe: new(Probe), KindEcho: new(Echo),
	}[kind]
}

func parse(b []byte) (message, error) {
	var s Submessage
	if _, err := s.Next(b); err != nil {
		return nil, err
	}
	m := newMessage(s.Kind)
	if m == nil {
		return nil, ErrMalformed
	}
	return m, m.Parse(&s)
}

// requireStable checks that what was parsed can be written, and that reading and writing that changes nothing.
func requireStable(t *testing.T, m message) {
	b := m.Append(nil)
	require.Len(t, b, m.Len())
	require.Zero(t, len(b)%4)
	again, err := parse(b)
	require.NoError(t, err)
	require.Equal(t, b, again.Append(nil))
}

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return b
}

func setOf(base int64, members ...int64) Set {
	s := Set{Base: base}
	for _, n := range members {
		s.Add(n)
	}
	return s
}

const (
	prefixHex = " 0102030405060708090a0b0c "
	idsHex    = " 00000104 00000203 "
	reader    = 0x104
	writer    = 0x203
)

var prefix = dds.Prefix(unhex(prefixHex))

// specimens are laid out by hand from the specification, in big-endian, which Append never writes.
var specimens = map[string]message{
	"09000008 00000002 80000000":             &InfoTS{Time: 2_500_000_000},
	"09020000":                               &InfoTS{},
	"0e00000c" + prefixHex:                   &InfoDst{Prefix: prefix},
	"0c000014 00000000 0203010f" + prefixHex: &InfoSrc{Major: 2, Minor: 3, Vendor: dds.VendorFastDDS, Prefix: prefix},
	"0d000008 c0000201 00001cf3":             &InfoReply{Unicast: netip.MustParseAddrPort("192.0.2.1:7411")},
	"0f000034 00000002 00000010 00001cf3 55000000000000000000000000000001 00000002 00001cf3 20010db8000000000000000000000001": &InfoReply{
		Unicast: netip.MustParseAddrPort("[2001:db8::1]:7411"),
	},
	"0706001c" + idsHex + "00000000 00000005 00000001 00000002 00000007": &Heartbeat{
		Reader: reader, Writer: writer, First: 5, Last: 1<<32 + 2, Count: 7, Final: true, Liveliness: true,
	},
	"13000018" + idsHex + "00000000 00000005 0000001c 00000007": &HeartbeatFrag{Reader: reader, Writer: writer, Seq: 5, Last: 28, Count: 7},
	"0602001c" + idsHex + "00000000 0000000e 00000003 bfffffff 00000007": &AckNack{
		Reader: reader, Writer: writer, Set: setOf(14, 14, 16), Count: 7, Final: true,
	},
	"06000018" + idsHex + "00000000 00000000 00000000 00000001": &AckNack{Reader: reader, Writer: writer, Count: 1},
	"12000024" + idsHex + "00000000 00000005 00000003 00000021 80000000 80000000 00000007": &NackFrag{
		Reader: reader, Writer: writer, Seq: 5, Set: setOf(3, 3, 35), Count: 7,
	},
	"08000020" + idsHex + "00000000 00000008 00000000 0000000b 00000006 0c000000": &Gap{
		Reader: reader, Writer: writer, Start: 8, Set: setOf(11, 15, 16),
	},
	"15040020 0000 0014" + idsHex + "00000000 00000005 ffffffff 00000000 2a000000": &Data{
		Reader: reader, Writer: writer, Seq: 5, Payload: unhex("00000000 2a000000"),
	},
	"150a005c 0000 0010" + idsHex + "00000000 00000005 00700010" + prefixHex + "000001c1 00710004 00000003" +
		"800f0018" + prefixHex + "00000104 ffffffff 00000000 c0010004 00000000 00010000 00000000": &Data{
		Reader: reader, Writer: writer, Seq: 5, KeyOnly: true, Payload: []byte{0, 0, 0, 0}, QoS: InlineQoS{
			HasKey: true, Key: dds.GUID{Prefix: prefix, Entity: EntityParticipant}.Bytes(), Status: StatusDisposed | StatusUnregistered,
			Related: dds.SampleID{GUID: dds.GUID{Prefix: prefix, Entity: reader}, Seq: dds.SeqUnknown},
		},
	},
	"16060034 0000 001c" + idsHex + "00000000 00000005 00000002 0002 0004 00000009 8a010004 01020304 00010000 0a0b0c0d 0e000000": &DataFrag{
		Reader: reader, Writer: writer, Seq: 5, First: 2, Count: 2, FragmentSize: 4, SampleSize: 9, KeyOnly: true,
		QoS: InlineQoS{Shared: []byte{1, 2, 3, 4}}, Payload: unhex("0a0b0c0d 0e"),
	},
	"a0000004 00000001":          &Probe{ID: 1},
	"a1020008 00000001 00000004": &Echo{ID: 1, Received: 4, SharedMemory: true},
}

func TestSpecimensParseAndRoundTrip(t *testing.T) {
	for text, want := range specimens {
		got, err := parse(unhex(text))
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
		requireStable(t, want)
		got, err = parse(want.Append(nil))
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
}

func TestParseOverwritesEveryField(t *testing.T) {
	for first := range specimens {
		for second, want := range specimens {
			if first[:2] != second[:2] {
				continue
			}
			m, _ := parse(unhex(first))
			var s Submessage
			_, _ = s.Next(unhex(second))
			require.NoError(t, m.Parse(&s))
			assert.Equal(t, want, m)
		}
	}
}

func TestCutBodiesAreRefused(t *testing.T) {
	for text, m := range specimens {
		var s Submessage
		_, _ = s.Next(m.Append(nil))
		needed := len(s.Body)
		switch m := m.(type) {
		case *Data:
			needed -= len(m.Payload)
		case *DataFrag:
			needed -= -len(m.Payload) & 3
		}
		for size := range needed {
			cut := Submessage{Kind: s.Kind, Flags: s.Flags, Body: s.Body[:size:size]}
			assert.ErrorIs(t, newMessage(s.Kind).Parse(&cut), ErrMalformed, "%d bytes of %s", size, text)
		}
	}
}

func TestInvalidValuesAreRefused(t *testing.T) {
	four := make([]byte, 4)
	for name, m := range map[string]message{
		"no sample 0":            &Data{},
		"too high a sample":      &Data{Seq: MaxSeq + 1},
		"negative heartbeat":     &Heartbeat{First: -1},
		"backward heartbeat":     &Heartbeat{First: 5, Last: 3},
		"endless heartbeat":      &Heartbeat{First: 1, Last: MaxSeq + 1},
		"no fragment announced":  &HeartbeatFrag{Seq: 1},
		"request for sample 0":   &AckNack{Set: setOf(0, 0)},
		"request for fragment 0": &NackFrag{Seq: 1},
		"gap from 0":             &Gap{Set: setOf(1)},
		"fragment 0":             &DataFrag{Seq: 1, Count: 1, FragmentSize: 4, SampleSize: 8, Payload: four},
		"no fragments":           &DataFrag{Seq: 1, First: 1, FragmentSize: 4, SampleSize: 8},
		"empty fragments":        &DataFrag{Seq: 1, First: 1, Count: 1, SampleSize: 8},
		"fragment past the end":  &DataFrag{Seq: 1, First: 3, Count: 1, FragmentSize: 4, SampleSize: 8, Payload: four},
		"offset that wraps":      &DataFrag{Seq: 1, First: 1<<30 + 1, Count: 1, FragmentSize: 4, SampleSize: 8, Payload: four},
		"fragment left out":      &DataFrag{Seq: 1, First: 1, Count: 2, FragmentSize: 4, SampleSize: 8, Payload: four},
	} {
		_, err := parse(m.Append(nil))
		assert.ErrorIs(t, err, ErrMalformed, name)
	}
	for name, text := range map[string]string{
		"257 bits":            "06000000" + idsHex + "00000000 00000001 00000101" + strings.Repeat("00000000", 10),
		"data and key":        "150c0000 0000 0010" + idsHex + "00000000 00000001 00000000",
		"offset into itself":  "15040000 0000 0004" + idsHex + "00000000 00000001 00000000",
		"length past the end": "0e000010" + prefixHex,
	} {
		_, err := parse(unhex(text))
		assert.ErrorIs(t, err, ErrMalformed, name)
	}
}

func TestUnknownRequiredParameterMarksTheSample(t *testing.T) {
	m, err := parse(unhex("15020000 0000 0010" + idsHex + "00000000 00000001 40990000 00010000"))
	require.NoError(t, err)
	assert.True(t, m.(*Data).Ignore)
}

func TestZeroLengthRunsToTheEndExceptForPadAndTimestamp(t *testing.T) {
	for kind, size := range map[Kind]int{KindData: 8, KindPad: 0, KindInfoTS: 0} {
		var s Submessage
		rest, err := s.Next([]byte{byte(kind), 1, 0, 0, 11: 0})
		require.NoError(t, err)
		assert.Len(t, s.Body, size, kind)
		assert.Len(t, rest, 8-size, kind)
	}
}

func TestRelatedIdentityIsStandardFirstAndVendorLast(t *testing.T) {
	m := Data{Seq: 1, QoS: InlineQoS{Related: dds.SampleID{Seq: 1}, HasKey: true, Status: StatusDisposed}}
	var ids []pid
	for b := m.Append(nil)[subHeaderSize+dataSize:]; len(b) > 0; {
		id, _, rest, err := nextParameter(b, order{little: true})
		require.NoError(t, err)
		ids, b = append(ids, id), rest
	}
	assert.Equal(t, []pid{0x0083, pidKeyHash, pidStatusInfo, 0x800f, pidSentinel}, ids)
}

func TestHeader(t *testing.T) {
	want, b := Header{Major: 2, Minor: 5, Vendor: dds.VendorCycloneDDS, Prefix: prefix}, unhex("52545053 0205 0110"+prefixHex)
	assert.Equal(t, b, want.Append(nil))
	var got Header
	rest, err := got.Parse(append(b, 9))
	require.NoError(t, err)
	assert.Equal(t, want, got)
	assert.Equal(t, []byte{9}, rest)
	for _, bad := range [][]byte{b[:19], unhex("52545058 0205 0110" + prefixHex), unhex("52545053 0300 0110" + prefixHex)} {
		_, err := got.Parse(bad)
		assert.ErrorIs(t, err, ErrNotRTPS)
	}
}

func TestEveryNanosecondSurvives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := &InfoTS{Time: rapid.Int64Range(1, (1<<32-1)*second-1).Draw(t, "time")}
		got, err := parse(want.Append(nil))
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
	assert.Equal(t, unhex("00000000 05000000"), appendTime(nil, 1), "rounded up, as Cyclone DDS does")
}

func TestNothingAllocates(t *testing.T) {
	buf := make([]byte, 0, 256)
	for text, m := range specimens {
		var s Submessage
		into := newMessage(Kind(m.Append(buf)[0]))
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			_, _ = s.Next(m.Append(buf))
			_ = into.Parse(&s)
			s.Body = s.Body[:len(s.Body)/2]
			_ = into.Parse(&s)
		}), text)
	}
}

func FuzzMessage(f *testing.F) {
	header := (&Header{Major: VersionMajor}).Append(nil)[:HeaderSize:HeaderSize]
	for text, m := range specimens {
		f.Add(m.Append(append(header, unhex(text)...)))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		b, err := new(Header).Parse(b[:min(len(b), 60_000)])
		for err == nil && len(b) > 0 {
			if m, err := parse(b); err == nil {
				requireStable(t, m)
			}
			b, err = new(Submessage).Next(b)
		}
	})
}

func BenchmarkData(b *testing.B) {
	m, buf := Data{Seq: 1, Payload: make([]byte, 16)}, make([]byte, 0, 64)
	var s Submessage
	var got Data
	for b.Loop() {
		_, _ = s.Next(m.Append(buf))
		_ = got.Parse(&s)
	}
}
