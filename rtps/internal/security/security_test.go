package security

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

var (
	writerID, readerID   = wire.UserEntity(1, true, false), wire.UserEntity(2, false, false)
	writerAt, readerAt   = dds.Prefix{1}, dds.Prefix{2}
	sample               = bytes.Repeat([]byte("drive on"), 128)
	encryptedForReceiver = Protection{Submessages: ddspolicy.EncryptWithOrigin, Payloads: ddspolicy.Encrypt}
)

func newWriter(messages ddspolicy.Protection, p Protection) *Keyring {
	k := NewKeyring(messages)
	k.AddEndpoint(writerID, p)
	return k
}

// newReader returns the keys of a participant with a reader, to which a writer has sent its own.
func newReader(t testing.TB, writer *Keyring, at dds.Prefix) *Keyring {
	k, secret := NewKeyring(writer.messages), &Secret{random(keySize), random(keySize), random(keySize)}
	k.AddEndpoint(readerID, writer.Protection(writerID))
	to, from := writer.NewPeer(at, secret, Habits{}), k.NewPeer(writerAt, secret, Habits{})
	require.NoError(t, from.TakeParticipantTokens(to.ParticipantTokens()))
	from.Pair(readerID, writerID, func([]wire.Token) int64 { return 1 })
	to.Pair(writerID, readerID, func(tokens []wire.Token) int64 {
		require.NoError(t, from.TakeTokens(readerID, writerID, tokens))
		return 1
	})
	return k
}

// sealer returns a function that appends a datagram with the sample.
func sealer(l *Layers) func(out []byte) []byte {
	data := wire.Data{Writer: writerID, Seq: 1, Payload: sample}
	head := data.Append((&wire.Header{Major: 2, Prefix: writerAt}).Append(nil))
	var m Message
	m.Begin(l)
	m.Add(l, wire.HeaderSize, data.Len(), len(sample))
	return func(out []byte) []byte { return m.Seal(out, head, nil) }
}

// read returns the sample that a reader takes from a datagram, or nil.
func read(k *Keyring, datagram []byte) []byte {
	d := k.NewOpener().Open(bytes.Clone(datagram))
	for i := range d.Submessages {
		var data wire.Data
		if s := &d.Submessages[i]; d.Peer != nil && s.Kind == wire.KindData && data.Parse(&s.Submessage) == nil && data.Writer == writerID {
			if _, err := d.Peer.Check(s); err == nil {
				return data.Payload
			}
		}
	}
	return nil
}

// Each reader knows the writer's keys, and so could seal in its name.
func TestOriginAuthenticationKeepsOneReaderFromFoolingAnother(t *testing.T) {
	for _, writer := range []*Keyring{newWriter(ddspolicy.None, encryptedForReceiver), newWriter(ddspolicy.SignWithOrigin, Protection{})} {
		victim, insider := newReader(t, writer, readerAt), dds.Prefix{3}
		newReader(t, writer, insider)
		genuine, forged := writer.Layers(writerID, readerAt), *writer.Layers(writerID, insider)
		assert.Equal(t, sample, read(victim, sealer(genuine)(nil)))
		assert.Nil(t, read(victim, sealer(&forged)(nil)))
		assert.Nil(t, read(victim, sealer(writer.Layers(writerID, dds.Prefix{}))(nil)), "with no MAC for any receiver")

		for own, theirs := range map[*layer]*layer{&forged.message: &genuine.message, &forged.submessage: &genuine.submessage} {
			if len(own.receivers) > 0 {
				own.receivers[0].id = theirs.receivers[0].id
			}
		}
		assert.Nil(t, read(victim, sealer(&forged)(nil)), "under the id of the victim's key")
	}
}

func TestNoncesNeverRepeatAndSessionsAreRenewed(t *testing.T) {
	writer := newWriter(ddspolicy.Sign, encryptedForReceiver)
	reader, seal := newReader(t, writer, readerAt), sealer(writer.Layers(writerID, readerAt))
	writer.messageKey.uses = usesPerSession - 2
	nonces, sessions := map[string]bool{}, map[string]bool{}
	for range 4 {
		datagram := seal(nil)
		nonce := datagram[wire.HeaderSize+subHeaderSize:][nonceOffset:headerSize]
		nonces[string(nonce)], sessions[string(nonce[:4])] = true, true
		assert.Equal(t, sample, read(reader, datagram))
	}
	assert.Len(t, nonces, 4)
	assert.Len(t, sessions, 2)
}

func TestAKeyWeakerThanGovernanceAsksIsRefused(t *testing.T) {
	for _, weaker := range []ddspolicy.Protection{ddspolicy.SignWithOrigin, ddspolicy.Encrypt} {
		token := newLocalKey(1, weaker).token(nil)
		_, err := parseKey(&token, ddspolicy.EncryptWithOrigin)
		assert.ErrorIs(t, err, ddspolicy.ErrGovernanceDiffers)
	}
}

func TestWhatHasNoKeyIsNotSentInTheClear(t *testing.T) {
	writer := newWriter(ddspolicy.None, encryptedForReceiver)
	newReader(t, writer, readerAt)
	writer.RemoveEndpoint(writerID)
	assert.NotContains(t, string(sealer(writer.Layers(writerID, readerAt))(nil)), "drive on")
	assert.NotContains(t, string(sealer(writer.Layers(wire.KeyExchangeWriter, dds.Prefix{9}))(nil)), "drive on")
}

func TestAFarewellGivesAwayNoKeyThatIsInUse(t *testing.T) {
	k := NewKeyring(ddspolicy.Sign)
	k.AddEndpoint(wire.SecureParticipantWriter, Protection{Submessages: ddspolicy.Encrypt})
	_, participant, writer := k.NewFarewell(readerAt, &Secret{})
	given := string(participant[0].Properties[0].Value) + string(writer[0].Properties[0].Value)
	assert.NotContains(t, given, string(k.messageKey.key))
	assert.NotContains(t, given, string(k.endpoints[wire.SecureParticipantWriter].layers.submessage.key.key))
}

func TestKeysGoWithTheirEndpoints(t *testing.T) {
	writer := newWriter(ddspolicy.None, encryptedForReceiver)
	reader := newReader(t, writer, readerAt)
	reader.peers[writerAt].Forget(writerID)
	writer.RemoveEndpoint(writerID)
	for _, p := range []*Peer{reader.peers[writerAt], writer.peers[readerAt]} {
		assert.Zero(t, p.pairCount)
		assert.Empty(t, p.senders)
		assert.Len(t, p.endpoints, 2, "those of the key exchange")
	}
}

func TestPrintingShowsNoKey(t *testing.T) {
	writer := newWriter(ddspolicy.Sign, encryptedForReceiver)
	newReader(t, writer, readerAt)
	for _, format := range []string{"%+v %+v", "%x %x"} {
		printed := fmt.Sprintf(format, writer, writer.Layers(writerID, readerAt))
		assert.NotContains(t, printed, hex.EncodeToString(writer.messageKey.key))
		assert.NotContains(t, printed, fmt.Sprintf("%d", writer.messageKey.key))
	}
}

func TestSealingAndOpeningAllocateNothing(t *testing.T) {
	writer := newWriter(ddspolicy.Sign, encryptedForReceiver)
	opener, seal := newReader(t, writer, readerAt).NewOpener(), sealer(writer.Layers(writerID, readerAt))
	var datagram []byte
	var d Datagram
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		datagram = seal(datagram[:0])
		opener.Reset()
		d = opener.Open(datagram)
	}))
	assert.NoError(t, d.Err)
	assert.Len(t, d.Submessages, 2)
}

// FuzzOpen overwrites a part of genuine datagrams. Each process of the fuzzer has keys of its own.
func FuzzOpen(f *testing.F) {
	var readers []*Keyring
	var datagrams [][]byte
	for _, messages := range []ddspolicy.Protection{ddspolicy.None, ddspolicy.EncryptWithOrigin} {
		for _, p := range []Protection{encryptedForReceiver, {Payloads: ddspolicy.Sign}, {Payloads: ddspolicy.Encrypt}, {Submessages: ddspolicy.Sign}} {
			writer := newWriter(messages, p)
			readers = append(readers, newReader(f, writer, readerAt))
			datagrams = append(datagrams, sealer(writer.Layers(writerID, readerAt))(nil))
		}
	}
	f.Add(uint16(0), uint16(0), []byte{})
	f.Add(uint16(wire.HeaderSize+2), uint16(4), []byte{0xff})
	f.Fuzz(func(t *testing.T, at, cut uint16, patch []byte) {
		for i, reader := range readers {
			datagram := bytes.Clone(datagrams[i])
			copy(datagram[int(at)%len(datagram):], patch)
			datagram = datagram[:len(datagram)-int(cut)%len(datagram)]
			if got := read(reader, datagram); got != nil {
				require.Equal(t, sample, got)
			}
		}
	})
}

func FuzzKey(f *testing.F) {
	key := newLocalKey(1, ddspolicy.EncryptWithOrigin)
	f.Add(key.token(key.newReceiverKey(2)).Properties[0].Value)
	f.Fuzz(func(t *testing.T, material []byte) {
		token := wire.Token{Class: tokenClass, Properties: []wire.Property{{Name: materialProperty, Value: material}}}
		if key, err := parseKey(&token, ddspolicy.EncryptWithOrigin); err == nil {
			require.Equal(t, tagSize, key.session(0).Overhead())
			require.Equal(t, tagSize, key.receivers[0].session(0).Overhead())
		}
	})
}
