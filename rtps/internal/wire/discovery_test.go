package wire

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
)

var (
	locators = Locators{
		Unicast:   []netip.AddrPort{netip.MustParseAddrPort("192.0.2.1:7411"), netip.MustParseAddrPort("[2001:db8::1]:7411")},
		Multicast: []netip.AddrPort{netip.MustParseAddrPort("239.255.0.1:7401")},
	}
	fullParticipant = ParticipantData{
		GUID: dds.GUID{Prefix: prefix, Entity: EntityParticipant}, Domain: 7, DomainTag: "lab", Name: "näme",
		UserData: []byte("enclave=/;"), Lease: 1500 * time.Millisecond, Builtin: HasSPDPWriter | HasLivelinessReader,
		Meta: locators, Default: Locators{Unicast: locators.Unicast[:1]}, Gyre: true, ReceiveBuffer: 1 << 20, ShmLocator: "b",
		OtherAddresses: []netip.Addr{netip.MustParseAddr("172.17.0.1"), netip.MustParseAddr("fd00::1")},
	}
	fullWriter = EndpointData{
		GUID: dds.GUID{Prefix: prefix, Entity: writer}, IsWriter: true, Topic: "rt/a", Type: "T", Locators: locators,
		QoS: dds.QoS{
			Reliability: dds.BestEffort, MaxBlockingTime: 1, Durability: dds.Transient, Depth: 3, Deadline: time.Hour + 1,
			LatencyBudget: 2, TransportPriority: -3, Lifespan: 4, Liveliness: dds.ManualByTopic, LivelinessLease: 5,
			Ownership: dds.ExclusiveOwnership, Strength: -6, DestinationOrder: dds.BySourceTimestamp,
			Partitions: []string{"a*", "", "four"}, Representations: []dds.Representation{dds.XCDR2, dds.XCDR1, dds.XCDR2},
			Presentation: dds.Presentation{Scope: 2, Ordered: true}, UserData: []byte{0, 1, 2},
		},
	}
	fullReader = EndpointData{
		GUID: dds.GUID{Prefix: prefix, Entity: reader}, Topic: "t", Type: "T", ExpectsInlineQoS: true,
		QoS: dds.QoS{History: dds.KeepAll, MinimumSeparation: time.Second},
	}
)

func TestAnnouncementsRoundTripAndKeepNoPartOfTheInput(t *testing.T) {
	for _, want := range []ParticipantData{fullParticipant, {GUID: fullParticipant.GUID, Domain: -1}} {
		got, payload := fullParticipant, want.Append(nil)
		require.NoError(t, got.Parse(payload))
		clear(payload)
		assert.Equal(t, want, got)
	}
	for _, want := range []EndpointData{fullWriter, fullReader, {GUID: fullReader.GUID, HistoryUnknown: true}} {
		got, payload := fullWriter, want.Append(nil)
		got.IsWriter = want.IsWriter
		require.NoError(t, got.Parse(payload))
		clear(payload)
		assert.Equal(t, want, got)
	}
	for _, want := range []LivelinessData{{Prefix: prefix}, {Prefix: prefix, Manual: true}} {
		var got LivelinessData
		require.NoError(t, got.Parse(want.Append(nil)))
		assert.Equal(t, want, got)
	}
}

func TestBigEndianAnnouncement(t *testing.T) {
	e := EndpointData{}
	require.NoError(t, e.Parse(unhex("00020000 005a0010"+prefixHex+"00000104 00050008 00000002 74000000"+
		"001a000c 00000002 00000001 80000000 00230008 7fffffff ffffffff 002b0008 00000000 00000000"+
		"00410014 0000000a ffffffff 00000002 0000000000000000 00730008 00000001 00020000 00010000")))
	assert.Equal(t, EndpointData{GUID: fullReader.GUID, Topic: "t", HistoryUnknown: true, QoS: dds.QoS{
		MaxBlockingTime: 1500 * time.Millisecond, Lifespan: 1, MaxSamples: 10, MaxSamplesPerInstance: 2,
		Representations: []dds.Representation{dds.XCDR2},
	}}, e)
}

func TestKeyAloneGivesTheDefaults(t *testing.T) {
	for _, guid := range []dds.GUID{fullParticipant.GUID, fullWriter.GUID} {
		got, err := ParseKey(AppendKey(nil, guid))
		require.NoError(t, err)
		assert.Equal(t, guid, got)
	}
	for isWriter, want := range map[bool]dds.Reliability{true: dds.Reliable, false: dds.BestEffort} {
		e := EndpointData{IsWriter: isWriter}
		require.NoError(t, e.Parse(AppendKey(nil, fullWriter.GUID)))
		assert.Equal(t, dds.QoS{Reliability: want}, e.QoS)
	}
	var p ParticipantData
	require.NoError(t, p.Parse(AppendKey(nil, fullParticipant.GUID)))
	assert.Equal(t, ParticipantData{GUID: fullParticipant.GUID, Domain: -1, Lease: 100 * time.Second}, p)
}

func TestOddParameters(t *testing.T) {
	for name, c := range map[string]struct {
		id   pid
		data []byte
		want error
	}{
		"unknown":                   {0x0999, words(1), nil},
		"a vendor's, even required": {0xc001, words(1), nil},
		"unknown and required":      {0x4999, nil, ErrRefused},
		"long name":                 {pidTopicName, text(strings.Repeat("x", MaxNameSize+1)), ErrRefused},
		"longest name":              {pidTopicName, text(strings.Repeat("x", MaxNameSize)), nil},
		"much user data":            {pidUserData, octets(make([]byte, MaxUserDataSize+1)), ErrRefused},
		"many partitions":           {pidPartition, texts(MaxPartitions+1, make([]string, MaxPartitions+1)...), ErrRefused},
		"announced size":            {pidPartition, words(-1), ErrMalformed},
		"unknown kind":              {pidDurability, words(4), ErrMalformed},
		"negative time":             {pidDeadline, words(-2, 0), ErrMalformed},
		"short value":               {pidLiveliness, words(0), ErrMalformed},
		"no GUID":                   {pidEndpointGUID, make([]byte, 16), ErrMalformed},
	} {
		l := newList(nil)
		l.add(pidEndpointGUID, appendGUID(nil, fullWriter.GUID))
		l.add(c.id, c.data)
		assert.ErrorIs(t, new(EndpointData).Parse(l.end()), c.want, name)
	}
}

func TestCutAnnouncementsAreRefused(t *testing.T) {
	payload := fullParticipant.Append(nil)
	for size := range len(payload) {
		assert.ErrorIs(t, new(ParticipantData).Parse(payload[:size]), ErrMalformed, size)
	}
}

func TestLocatorsAreUsableDistinctAndFew(t *testing.T) {
	p := ParticipantData{GUID: fullParticipant.GUID}
	p.Meta.Unicast = []netip.AddrPort{netip.MustParseAddrPort("0.0.0.0:1"), netip.MustParseAddrPort("192.0.2.1:0")}
	for port := range uint16(100) {
		p.Meta.Unicast = append(p.Meta.Unicast, netip.AddrPortFrom(locators.Unicast[0].Addr(), 1+port/2))
	}
	want := slices.Compact(slices.Clone(p.Meta.Unicast[2:]))[:MaxLocators]
	require.NoError(t, p.Parse(p.Append(nil)))
	assert.Equal(t, want, p.Meta.Unicast)
}

func TestEntityIDs(t *testing.T) {
	assert.Equal(t, []dds.EntityID{0x102, 0x103, 0x107, 0x104},
		[]dds.EntityID{UserEntity(1, true, true), UserEntity(1, true, false), UserEntity(1, false, true), UserEntity(1, false, false)})
	assert.True(t, IsBuiltin(SPDPWriter) && IsWriter(SPDPWriter) && IsWriter(writer))
	assert.False(t, IsBuiltin(writer) || IsWriter(SPDPReader) || IsWriter(EntityParticipant))
}

// fuzzPayload checks that a payload that parses is the same after it has been written and parsed again.
func fuzzPayload[T any, P interface {
	*T
	Parse([]byte) error
	Append([]byte) []byte
}](f *testing.F, seeds ...T) {
	for _, seed := range seeds {
		f.Add(P(&seed).Append(nil))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		first, second := seeds[0], seeds[0]
		if len(payload) < 30_000 && P(&first).Parse(payload) == nil {
			written := P(&first).Append(nil)
			require.NoError(t, P(&second).Parse(written))
			require.Equal(t, written, P(&second).Append(nil))
		}
	})
}

func FuzzParticipantData(f *testing.F) { fuzzPayload(f, fullParticipant) }
func FuzzEndpointData(f *testing.F)    { fuzzPayload(f, fullWriter, fullReader) }
func FuzzLivelinessData(f *testing.F)  { fuzzPayload(f, LivelinessData{Prefix: prefix}) }

func FuzzKey(f *testing.F) {
	f.Add(fullWriter.Append(nil))
	f.Fuzz(func(t *testing.T, payload []byte) {
		if guid, err := ParseKey(payload); err == nil {
			require.False(t, guid.IsZero())
		}
	})
}
