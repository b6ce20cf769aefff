package pkidh

import (
	"bytes"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

type side struct {
	Self
	prefix    dds.Prefix
	handshake *Handshake
}

func newSide(t testing.TB, authority *keystore.Authority, name string) *side {
	sources, err := authority.Enclave(name, keystore.Options{})
	require.NoError(t, err)
	s := &side{Self: Self{Now: time.Now()}}
	s.Enclave, err = ddspolicy.Load(sources, 0, s.Now)
	require.NoError(t, err)
	s.claim(NewPrefix(s.Enclave.Identity))
	return s
}

func (s *side) claim(prefix dds.Prefix) {
	s.prefix = prefix
	s.Announcement = (&wire.ParticipantData{GUID: dds.GUID{Prefix: prefix}, Authenticates: true}).Signed()
}

// begin runs a handshake up to the reply.
func begin(t testing.TB) (initiator, replier *side, request, reply *wire.Token) {
	authority, err := keystore.NewAuthority(keystore.Validity{})
	require.NoError(t, err)
	initiator, replier = newSide(t, authority, "/a"), newSide(t, authority, "/b")
	initiator.handshake, request, err = Begin(&initiator.Self, replier.prefix)
	require.NoError(t, err)
	replier.handshake, reply, err = Reply(&replier.Self, initiator.prefix, request)
	require.NoError(t, err)
	return initiator, replier, request, reply
}

// with returns a copy of a token in which one property has another value.
func with(t *wire.Token, index int, value []byte) *wire.Token {
	changed := &wire.Token{Class: t.Class, Properties: slices.Clone(t.Properties)}
	changed.Properties[index].Value = value
	return changed
}

func TestBothSidesAgreeOnASecret(t *testing.T) {
	initiator, replier, _, reply := begin(t)
	first, final, err := initiator.handshake.TakeReply(&initiator.Self, reply)
	require.NoError(t, err)
	second, err := replier.handshake.TakeFinal(final)
	require.NoError(t, err)
	assert.Equal(t, first.Secret, second.Secret)
	assert.Equal(t, []string{"CN=/b", "CN=/a"}, []string{first.Identity.Subject, second.Identity.Subject})

	_, err = replier.handshake.TakeFinal(&wire.Token{Class: FinalClass, Properties: reply.Properties})
	assert.ErrorIs(t, err, ErrHandshake, "the replier's own signature comes back")
}

func TestARequestWithAnotherPublicKeyIsNoRepetition(t *testing.T) {
	_, replier, request, reply := begin(t)
	assert.True(t, replier.handshake.Concerns(request))
	dh1 := slices.IndexFunc(request.Properties, func(p wire.Property) bool { return p.Name == "dh1" })
	assert.False(t, replier.handshake.Concerns(with(request, dh1, reply.Get("dh2"))))
}

func TestAChangedRequestEndsInNoSession(t *testing.T) {
	initiator, replier, request, _ := begin(t)
	for i, p := range request.Properties {
		if p.Name == "hash_c1" {
			continue // It is optional, and worked out anew.
		}
		value := bytes.Clone(p.Value)
		value[len(value)-1] ^= 1
		if _, reply, err := Reply(&replier.Self, initiator.prefix, with(request, i, value)); err == nil {
			_, _, err = initiator.handshake.TakeReply(&initiator.Self, reply)
			assert.ErrorIs(t, err, ErrHandshake, p.Name)
		}
	}
}

func TestAnEnclaveCannotTakeTheGUIDOfAnother(t *testing.T) {
	initiator, replier, _, _ := begin(t)
	initiator.claim(NewPrefix(replier.Enclave.Identity))
	_, request, err := Begin(&initiator.Self, replier.prefix)
	require.NoError(t, err)
	_, _, err = Reply(&replier.Self, initiator.prefix, request)
	assert.ErrorIs(t, err, ErrHandshake)
}

func TestMODPRefusesKeysOutsideItsGroup(t *testing.T) {
	key, err := newAgreement(algorithmMODP)
	require.NoError(t, err)
	p := modpGroup().p
	for _, y := range []*big.Int{big.NewInt(0), big.NewInt(1), big.NewInt(2), new(big.Int).Sub(p, big.NewInt(1)), p} {
		_, err = key.agree(y.Bytes())
		require.ErrorIs(t, err, ErrHandshake)
	}
	other, err := newAgreement(algorithmMODP)
	require.NoError(t, err)
	ours, err := key.agree(other.public())
	require.NoError(t, err)
	theirs, err := other.agree(key.public())
	require.NoError(t, err)
	assert.Equal(t, ours, theirs)
}

// FuzzReply gives one property of a genuine reply another value, which must not be taken unless it is a mere repetition.
func FuzzReply(f *testing.F) {
	initiator, replier, request, reply := begin(f)
	for i, p := range reply.Properties {
		f.Add(uint8(i), p.Value)
	}
	f.Fuzz(func(t *testing.T, index uint8, value []byte) {
		_, _, _ = Reply(&replier.Self, initiator.prefix, with(request, int(index)%len(request.Properties), value))
		i := int(index) % len(reply.Properties)
		_, _, err := initiator.handshake.TakeReply(&initiator.Self, with(reply, i, value))
		repeated := []string{"hash_c1", "hash_c2", "challenge1", "dh1"}
		if p := reply.Properties[i]; !bytes.Equal(p.Value, value) && !slices.Contains(repeated, p.Name) {
			require.Error(t, err, p.Name)
		}
	})
}
