// Package ddspolicy reads and verifies the certificates and documents of DDS Security 1.1's built-in plugins,
// and answers who may do what. It knows nothing of the protocol, and is handed the time.
//
// An [Enclave] is a participant's own identity, with the authorities that it trusts. It verifies what peers
// present. Nothing changes after it is made, so all of it may be used from any goroutine.
//
// The text of each error says what was refused, why, and what to do. None holds a key, and a peer's text is quoted.
package ddspolicy

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Enclave is what a participant needs to take part in one protected domain.
type Enclave struct {
	Identity    *Identity
	Governance  *Governance
	Permissions *Permissions
	// SignedPermissions is the document, as a handshake's "c.perm" has it.
	SignedPermissions []byte

	domain int
	// sign holds the key where no verb of package fmt can print it.
	sign                 func(digest []byte) ([]byte, error)
	identityAuthority    identityAuthority
	permissionsAuthority []*x509.Certificate
}

// Load reads an enclave, and verifies it as a peer would.
func Load(s Sources, domain int, now time.Time) (*Enclave, error) {
	for _, f := range s.Files() {
		if *f.Source == "" && f.Name != CRLFile {
			return nil, refuse(ErrMissing, "security is asked for, but nothing is given for %s", f.Name)
		}
	}
	e := &Enclave{domain: domain}
	if err := e.loadIdentity(s, now); err != nil {
		return nil, err
	}
	if err := e.loadDocuments(s, now); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Enclave) loadIdentity(s Sources, now time.Time) error {
	chain, err := ReadWith(s.Certificate, parseChain)
	if err != nil {
		return err
	}
	if e.identityAuthority.certificates, err = ReadWith(s.IdentityCA, ParseCertificates); err != nil {
		return err
	}
	if err := e.identityAuthority.loadRevocations(s, chain[1:], now); err != nil {
		return err
	}
	if e.Identity, err = e.identityAuthority.verify(chain, now); err != nil {
		return fmt.Errorf("%s: %w", Describe(s.Certificate), err)
	}
	key, err := ReadWith(s.PrivateKey, func(raw []byte) (crypto.Signer, error) { return ParseKey(raw, s.Password) })
	if err != nil {
		return err
	}
	if !IsKeyOf(key, chain[0]) {
		return refuse(ErrMalformed, "%s is not the key of %s: take both from the same enclave", Describe(s.PrivateKey), Describe(s.Certificate))
	}
	// The salt is the longest, as OpenSSL's is. ECDSA takes only the hash from these options.
	pss := &rsa.PSSOptions{SaltLength: rsa.PSSSaltLengthAuto, Hash: crypto.SHA256}
	e.sign = func(digest []byte) ([]byte, error) { return key.Sign(rand.Reader, digest, pss) }
	return nil
}

// loadRevocations also finds the lists that stand in the authority's own file, as Fast DDS does.
func (a *identityAuthority) loadRevocations(s Sources, intermediates []*x509.Certificate, now time.Time) error {
	for _, source := range []string{s.IdentityCA, s.CRL} {
		if source == "" {
			continue
		}
		lists, err := ReadWith(source, func(raw []byte) ([]*RevocationList, error) {
			return ParseRevocationLists(raw, slices.Concat(a.certificates, intermediates))
		})
		if err != nil {
			return err
		}
		if source == s.CRL && len(lists) == 0 {
			return malformed(Describe(source), errors.New("there is no -----BEGIN X509 CRL-----"))
		}
		for _, list := range lists {
			if !list.Expires.IsZero() && now.After(list.Expires) {
				return checkDates("the revocation list "+Describe(source), time.Time{}, list.Expires, now)
			}
		}
		a.revocations = append(a.revocations, lists...)
	}
	return nil
}

func (e *Enclave) loadDocuments(s Sources, now time.Time) (err error) {
	if e.permissionsAuthority, err = ReadWith(s.PermissionsCA, ParseCertificates); err != nil {
		return err
	}
	if e.Governance, err = ReadWith(s.Governance, e.ownGovernance); err != nil {
		return err
	}
	e.Permissions, err = ReadWith(s.Permissions, func(raw []byte) (*Permissions, error) {
		signed, err := VerifyFile(raw, e.permissionsAuthority)
		if err != nil {
			return nil, err
		}
		e.SignedPermissions = signed.raw
		return e.grantOf(e.Identity, signed, now)
	})
	return err
}

func (e *Enclave) ownGovernance(raw []byte) (*Governance, error) {
	signed, err := VerifyFile(raw, e.permissionsAuthority)
	if err != nil {
		return nil, err
	}
	document, err := ParseGovernance(signed.XML)
	if err != nil {
		return nil, err
	}
	return document.For(e.domain)
}

// ExpiryNotice is how long before an enclave expires the tools warn of it.
const ExpiryNotice = 30 * 24 * time.Hour

// Expires returns when the first of the enclave's certificates and documents does.
func (e *Enclave) Expires() time.Time {
	end := earlier(e.Identity.Expires, e.Permissions.Expires)
	for _, list := range e.identityAuthority.revocations {
		if !list.Expires.IsZero() {
			end = earlier(end, list.Expires)
		}
	}
	return end
}

// Sign signs data with the enclave's key, in the way that [Identity.Algorithm] names.
func (e *Enclave) Sign(data []byte) ([]byte, error) {
	return e.sign(sum(crypto.SHA256, data))
}

// VerifyIdentity checks the "c.id" of a peer's handshake. Whether the peer has the key is for [Identity.Verify] to say.
func (e *Enclave) VerifyIdentity(pemCertificate []byte, now time.Time) (*Identity, error) {
	chain, err := parseChain(withoutNUL(pemCertificate))
	if err != nil {
		return nil, err
	}
	return e.identityAuthority.verify(chain, now)
}

// VerifyPermissions checks the "c.perm" of a peer's handshake, and that it lets the peer join.
func (e *Enclave) VerifyPermissions(peer *Identity, document []byte, now time.Time) (*Permissions, error) {
	signed, err := verifySMIME(withoutNUL(document), e.permissionsAuthority)
	if err != nil {
		return nil, fmt.Errorf("the permissions of %q: %w", peer.Subject, err)
	}
	return e.grantOf(peer, signed, now)
}

// withoutNUL drops the NUL with which Cyclone DDS ends a text.
func withoutNUL(text []byte) []byte { return bytes.TrimSuffix(text, []byte{0}) }

func (e *Enclave) grantOf(identity *Identity, signed *Signed, now time.Time) (*Permissions, error) {
	if err := checkDates(describe(signed.Signer), signed.Signer.NotBefore, signed.Signer.NotAfter, now); err != nil {
		return nil, err
	}
	document, err := ParsePermissions(signed.XML)
	if err != nil {
		return nil, err
	}
	p, err := document.valid(identity.Certificate, now)
	if err != nil {
		return nil, err
	}
	if e.Governance.JoinControl && !p.mayJoin(e.domain) {
		return nil, refuse(ErrDenied, "the permissions of %q allow nothing in domain %d: "+
			"set ROS_DOMAIN_ID as it was when the enclave was made", p.Subject, e.domain)
	}
	p.Expires = earlier(p.Expires, signed.Signer.NotAfter)
	return p, nil
}

// Allow says why a participant may not have an endpoint, if it may not (9.4.3). p is nil for one that is not authenticated.
func (e *Enclave) Allow(p *Permissions, a Action, topic string, partitions []string, now time.Time) error {
	governed, err := e.Governance.Topic(topic)
	switch {
	case err != nil:
		return err
	case a == Publish && !governed.WriteControl, a == Subscribe && !governed.ReadControl:
		return nil
	case p == nil:
		return refuse(ErrDenied, "a participant without security may not %s: start it with an enclave of the same keystore", doing(a, topic, partitions))
	}
	if err := p.checkDates(now); err != nil {
		return err
	}
	if !p.allows(e.domain, a, topic, partitions) {
		return refuse(ErrDenied, `the permissions of %q do not let it %s: add that to its policy, and run "gyre security create_permission"`,
			p.Subject, doing(a, topic, partitions))
	}
	return nil
}

func doing(a Action, topic string, partitions []string) string {
	text := fmt.Sprintf("%s to %q", a, topic)
	if len(partitions) > 0 {
		text += fmt.Sprintf(" in the partitions %q", partitions)
	}
	return text
}
