package ddspolicy

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"slices"
	"time"
)

const (
	// maxChainSize and maxChainLength bound the work that a stranger's certificates cost. One of sros2's has 500 bytes.
	maxChainSize   = 16 << 10
	maxChainLength = 4
)

// Identity is a certificate that an identity authority has issued.
type Identity struct {
	Certificate *x509.Certificate
	// PEM is the certificate with its intermediates, as a handshake's "c.id" has them.
	PEM []byte
	// Subject is the certificate's, such as "CN=/talker".
	Subject string
	// Expires is when the first certificate of the chain does.
	Expires time.Time
}

// Algorithm returns the name of the identity's signatures, which is a handshake's "c.dsign_algo".
func (i *Identity) Algorithm() string {
	if i.Certificate.PublicKeyAlgorithm == x509.RSA {
		return "RSASSA-PSS-SHA256"
	}
	return "ECDSA-SHA256"
}

// Verify checks that the identity's key has signed data.
func (i *Identity) Verify(data, signature []byte) error {
	if !isSignedBy(i.Certificate, crypto.SHA256, true, data, signature) {
		return refuse(ErrBadSignature, "the signature was not made with the key of %q", i.Subject)
	}
	return nil
}

// isSignedBy verifies a signature of ECDSA or of RSA. The latter is PSS with any salt, or else PKCS #1 v1.5.
func isSignedBy(c *x509.Certificate, hash crypto.Hash, isPSS bool, data, signature []byte) bool {
	switch key := c.PublicKey.(type) {
	case *ecdsa.PublicKey:
		return ecdsa.VerifyASN1(key, sum(hash, data), signature)
	case *rsa.PublicKey:
		if isPSS {
			return rsa.VerifyPSS(key, hash, sum(hash, data), signature, nil) == nil
		}
		return rsa.VerifyPKCS1v15(key, hash, sum(hash, data), signature) == nil
	}
	return false
}

func sum(hash crypto.Hash, data []byte) []byte {
	h := hash.New()
	h.Write(data)
	return h.Sum(nil)
}

// identityAuthority is the certificates that identities must lead to, and what they have revoked.
type identityAuthority struct {
	certificates []*x509.Certificate
	revocations  []*RevocationList
}

func parseChain(raw []byte) ([]*x509.Certificate, error) {
	const what = "the certificate"
	if len(raw) > maxChainSize {
		return nil, malformed(what, fmt.Errorf("it has more than %d bytes", maxChainSize))
	}
	chain, err := ParseCertificates(raw)
	if err != nil {
		return nil, err
	}
	if len(chain) > maxChainLength {
		return nil, malformed(what, fmt.Errorf("its chain is longer than %d", maxChainLength))
	}
	for _, c := range chain {
		if err := checkKey(c.PublicKey); err != nil {
			return nil, malformed(describe(c), err)
		}
	}
	return chain, nil
}

// verify checks a certificate, which its intermediates follow (DDS Security 1.1, 9.3.3).
func (a *identityAuthority) verify(presented []*x509.Certificate, now time.Time) (*Identity, error) {
	leaf := presented[0]
	chains, err := leaf.Verify(x509.VerifyOptions{
		Roots: pool(a.certificates), Intermediates: pool(presented[1:]),
		CurrentTime: now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny},
	})
	if err != nil {
		return nil, a.explain(presented, now, err)
	}
	identity := &Identity{Certificate: leaf, PEM: EncodeCertificates(presented...), Subject: nameOf(leaf), Expires: leaf.NotAfter}
	for _, c := range slices.Concat(chains...) {
		if err := a.checkRevocation(c); err != nil {
			return nil, err
		}
	}
	for _, c := range chains[0] {
		identity.Expires = earlier(identity.Expires, c.NotAfter)
	}
	return identity, nil
}

func (a *identityAuthority) checkRevocation(c *x509.Certificate) error {
	for _, list := range a.revocations {
		if at, revoked := list.Revokes(c); revoked {
			return refuse(ErrRevoked, `%s was revoked at %s: if it is to be trusted again, give it a new key with "gyre security renew"`,
				describe(c), date(at))
		}
	}
	return nil
}

// explain finds the cause for which package x509 has refused a chain. Dates are beside the point if the
// authority is another.
func (a *identityAuthority) explain(presented []*x509.Certificate, now time.Time, refused error) error {
	leaf, last := presented[0], presented[len(presented)-1]
	issuer := slices.IndexFunc(a.certificates, func(ca *x509.Certificate) bool { return last.CheckSignatureFrom(ca) == nil })
	if issuer < 0 {
		return refuse(ErrOtherAuthority, "%s was issued by another authority, named %q, and not with the key of this participant's: "+
			"give both enclaves of one keystore", describe(leaf), last.Issuer)
	}
	for _, c := range append(slices.Clone(presented), a.certificates[issuer]) {
		if err := checkDates(describe(c), c.NotBefore, c.NotAfter, now); err != nil {
			return err
		}
	}
	return refuse(ErrOtherAuthority, "%s does not lead to this participant's authority: %v", describe(leaf), refused)
}

func describe(c *x509.Certificate) string { return fmt.Sprintf("the certificate of %q", nameOf(c)) }

func pool(certificates []*x509.Certificate) *x509.CertPool {
	p := x509.NewCertPool()
	for _, c := range certificates {
		p.AddCert(c)
	}
	return p
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
