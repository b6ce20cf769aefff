package keystore

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"path/filepath"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// Options say how an enclave in memory differs from the usual one.
type Options struct {
	// Validity is that of the certificate.
	Validity Validity
	Domain   int
	// Governance and Permissions are XML. They default to [DefaultGovernance] and [AllOfDDS].
	Governance, Permissions string
	// RSA takes a key of RSA-2048 instead of one on the curve P-256.
	RSA bool
	// SelfSigned signs the permissions with the enclave's own key, which nobody should accept.
	SelfSigned bool
	// Revoked are the enclaves on its revocation list. Without any it has no list.
	Revoked []ddspolicy.Sources
}

// Enclave returns a new enclave whose sources are all inline.
func (a *Authority) Enclave(name string, o Options) (ddspolicy.Sources, error) {
	generate := newKey
	if o.RSA {
		generate = func() (crypto.Signer, error) { return rsa.GenerateKey(rand.Reader, 2048) }
	}
	key, err := generate()
	if err != nil {
		return ddspolicy.Sources{}, err
	}
	certificate, err := a.issue(name, key.Public(), o.Validity)
	if err != nil {
		return ddspolicy.Sources{}, err
	}
	grantor := a
	if o.SelfSigned {
		grantor = &Authority{Certificate: certificate, key: key}
	}
	inline := func(content []byte, failed error) string {
		err = errors.Join(err, failed)
		return ddspolicy.Inline(content)
	}
	authority := ddspolicy.Inline(ddspolicy.EncodeCertificates(a.Certificate))
	s := ddspolicy.Sources{
		IdentityCA: authority, PermissionsCA: authority,
		Certificate: ddspolicy.Inline(ddspolicy.EncodeCertificates(certificate)), PrivateKey: inline(encodeKey(key)),
		Governance:  inline(a.Sign(cmp.Or(o.Governance, GovernanceXML(o.Domain, DefaultGovernance)))),
		Permissions: inline(grantor.Sign(cmp.Or(o.Permissions, PermissionsXML(name, o.Domain, Validity{}, AllOfDDS)))),
	}
	if len(o.Revoked) > 0 {
		s.CRL = inline(a.revoking(o.Revoked))
	}
	return s, err
}

func (a *Authority) revoking(enclaves []ddspolicy.Sources) ([]byte, error) {
	var revoked []ddspolicy.Revocation
	for _, s := range enclaves {
		chain, err := ddspolicy.ReadWith(s.Certificate, ddspolicy.ParseCertificates)
		if err != nil {
			return nil, err
		}
		revoked = append(revoked, ddspolicy.Revocation{Serial: chain[0].SerialNumber, At: time.Now()})
	}
	return a.revocationList(revoked)
}

// Write puts the files of an enclave in a folder, which it makes if need be.
func Write(folder string, s ddspolicy.Sources) error {
	for _, f := range s.Files() {
		if *f.Source == "" {
			continue
		}
		content, err := ddspolicy.Read(*f.Source)
		if err != nil {
			return err
		}
		if err := WriteFile(filepath.Join(folder, f.Name), content); err != nil {
			return err
		}
	}
	return nil
}
