package wire

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
)

func TestPropertiesAreEncodedBigEndianWithoutFinalPadding(t *testing.T) {
	const want = "\x00\x00\x00\x02" +
		"\x00\x00\x00\x02a\x00\x00\x00" + "\x00\x00\x00\x01\x07\x00\x00\x00" +
		"\x00\x00\x00\x04dh1\x00" + "\x00\x00\x00\x02\x08\x09"
	assert.Equal(t, want, string(EncodeProperties(Property{"a", []byte{7}}, Property{"dh1", []byte{8, 9}})))
}

func TestTheSignedAnnouncementReadsLikeThePlainOne(t *testing.T) {
	locators := Locators{Unicast: []netip.AddrPort{netip.MustParseAddrPort("10.0.0.1:7410")}}
	p := ParticipantData{
		GUID: dds.GUID{Prefix: dds.Prefix{1, 2, 3}, Entity: EntityParticipant}, Domain: 7, DomainTag: "tag", Name: "name",
		UserData: []byte("enclave=/;"), Lease: 1500 * time.Millisecond, Builtin: HasSecureEndpoints, Meta: locators, Default: locators,
		Authenticates: true, Security: SecurityInfo{SecurityValid | 7, SecurityValid | 6},
		Gyre: true, ReceiveBuffer: 1 << 20, OtherAddresses: []netip.Addr{netip.MustParseAddr("10.1.0.1")},
	}
	var plain, signed ParticipantData
	require.NoError(t, plain.Parse(p.Append(nil)))
	require.NoError(t, signed.ParseSigned(p.Signed()))
	assert.Equal(t, plain, signed)
	assert.Equal(t, p.Security, signed.Security)
}

func FuzzGenericMessage(f *testing.F) {
	seed := GenericMessage{
		ID: dds.SampleID{Seq: 1 << 40}, Class: "dds.sec.auth",
		Tokens: []Token{{Class: IdentityClass, Properties: []Property{{"c.id", []byte("odd")}, {"dh1", []byte{1}}}}, {Class: "second"}},
	}
	f.Add(seed.Append(nil))
	f.Fuzz(func(t *testing.T, payload []byte) {
		var m, again GenericMessage
		if m.Parse(payload) == nil {
			require.NoError(t, again.Parse(m.Append(nil)))
			require.Equal(t, m.Append(nil), again.Append(nil))
		}
	})
}
