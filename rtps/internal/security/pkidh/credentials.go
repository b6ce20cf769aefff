package pkidh

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/security"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The properties with which a side says who it is, in the order in which they are hashed.
const (
	propertyCertificate  = "c.id"
	propertyPermissions  = "c.perm"
	propertyAnnouncement = "c.pdata"
	propertySignature    = "c.dsign_algo"
	propertyAgreement    = "c.kagree_algo"
)

// subjectBytes is how many bytes of a prefix derive from the certificate's subject.
const subjectBytes = 6

// Peer is the other side of a handshake.
type Peer struct {
	Identity    *ddspolicy.Identity
	Permissions *ddspolicy.Permissions
	// Announcement is the one that it has signed.
	Announcement wire.ParticipantData
}

// Expires returns when the peer's certificate or its permissions end.
func (p *Peer) Expires() time.Time {
	if p.Permissions != nil && p.Permissions.Expires.Before(p.Identity.Expires) {
		return p.Permissions.Expires
	}
	return p.Identity.Expires
}

// NewPrefix returns a prefix for a participant with an identity (section 9.3.3): a one, 47 bits of the hash of its
// subject, and random bytes.
func NewPrefix(identity *ddspolicy.Identity) (prefix dds.Prefix) {
	digest := sha256.Sum256(identity.Certificate.RawSubject)
	binary.BigEndian.PutUint64(prefix[:], 1<<63|binary.BigEndian.Uint64(digest[:])>>1)
	rand.Read(prefix[subjectBytes:])
	return prefix
}

// credentials returns ours. Their strings have no NUL at the end, since Fast DDS refuses a reply with one.
func (s *Self) credentials(agreement string) []wire.Property {
	identity := s.Enclave.Identity
	return []wire.Property{
		{Name: propertyCertificate, Value: identity.PEM},
		{Name: propertyPermissions, Value: s.Enclave.SignedPermissions},
		{Name: propertyAnnouncement, Value: s.Announcement},
		{Name: propertySignature, Value: []byte(identity.Algorithm())},
		{Name: propertyAgreement, Value: []byte(agreement)},
	}
}

func credentialsOf(t *wire.Token) (credentials []wire.Property) {
	for _, name := range []string{propertyCertificate, propertyPermissions, propertyAnnouncement, propertySignature, propertyAgreement} {
		credentials = append(credentials, wire.Property{Name: name, Value: t.Get(name)})
	}
	return credentials
}

func hash(credentials []wire.Property) []byte {
	digest := sha256.Sum256(wire.EncodeProperties(credentials...))
	return digest[:]
}

// text returns a string without the NUL that Cyclone DDS ends it with.
func text(value []byte) string { return string(bytes.TrimSuffix(value, []byte{0})) }

// verifyCredentials checks that the credentials in a token are valid, and are those of a participant. Only a
// signature shows that they are the sender's.
func (s *Self) verifyCredentials(prefix dds.Prefix, t *wire.Token) (p Peer, err error) {
	if p.Identity, err = s.Enclave.VerifyIdentity(t.Get(propertyCertificate), s.Now); err != nil {
		return Peer{}, err
	}
	if err = p.Announcement.ParseSigned(t.Get(propertyAnnouncement)); err != nil {
		return Peer{}, Malformed("its announcement cannot be read (%v)", err)
	}
	derived := NewPrefix(p.Identity)
	if p.Announcement.GUID.Prefix != prefix || !bytes.Equal(prefix[:subjectBytes], derived[:subjectBytes]) {
		return Peer{}, Malformed("the GUID is not one of %q", p.Identity.Subject)
	}
	if err = security.CheckParticipant(s.Enclave.Governance, p.Announcement.Security); err != nil {
		return Peer{}, err
	}
	if p.Permissions, err = s.Enclave.VerifyPermissions(p.Identity, t.Get(propertyPermissions), s.Now); err != nil {
		return Peer{}, err
	}
	return p, nil
}
