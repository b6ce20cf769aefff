package keystore

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

const (
	// DefaultDays is for how long sros2's certificates are valid.
	DefaultDays = 3650
	day         = 24 * time.Hour

	// authorityName is sros2's.
	authorityName = "sros2CA"
)

// Validity is when a certificate or a grant holds. The zero times stand for yesterday, which allows for clocks
// that differ and for Fast DDS's reading of dates as local time, and for [DefaultDays] from now.
type Validity struct{ NotBefore, NotAfter time.Time }

// Days returns the validity that ends some days from now.
func Days(days int) Validity { return Validity{NotAfter: time.Now().UTC().AddDate(0, 0, days)} }

func (v Validity) filled() Validity {
	if v.NotBefore.IsZero() {
		v.NotBefore = time.Now().Add(-day)
	}
	if v.NotAfter.IsZero() {
		v.NotAfter = Days(DefaultDays).NotAfter
	}
	return v
}

// Authority is a certificate and its key, with which it issues identities and signs documents.
type Authority struct {
	Certificate *x509.Certificate
	key         crypto.Signer
}

// NewAuthority returns an authority with a new key.
func NewAuthority(v Validity) (*Authority, error) {
	key, err := newKey()
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: authorityName}, IsCA: true, MaxPathLen: 1,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign | x509.KeyUsageDigitalSignature,
	}
	a := &Authority{Certificate: template, key: key}
	a.Certificate, err = a.certify(*template, key.Public(), v)
	return a, err
}

// newKey returns a key on the curve that DDS Security 1.1, 9.3.1 names.
func newKey() (crypto.Signer, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }

func encodeKey(key crypto.Signer) ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// issue returns the certificate of an enclave.
func (a *Authority) issue(enclave string, key crypto.PublicKey, v Validity) (*x509.Certificate, error) {
	return a.certify(x509.Certificate{Subject: pkix.Name{CommonName: enclave}}, key, v)
}

// certify signs a certificate that is like template, but for its validity. Without a serial number it gets a random one.
func (a *Authority) certify(template x509.Certificate, key crypto.PublicKey, v Validity) (*x509.Certificate, error) {
	v = v.filled()
	template.NotBefore = v.NotBefore
	template.NotAfter = v.NotAfter
	template.SignatureAlgorithm = x509.UnknownSignatureAlgorithm
	template.BasicConstraintsValid = true
	der, err := x509.CreateCertificate(rand.Reader, &template, a.Certificate, key, a.key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// revocationList returns a list as PEM. It lasts as long as the authority, because no vendor starts with one that has expired.
func (a *Authority) revocationList(revoked []ddspolicy.Revocation) ([]byte, error) {
	now := time.Now()
	list := x509.RevocationList{Number: big.NewInt(now.UnixNano()), ThisUpdate: now.Add(-day), NextUpdate: a.Certificate.NotAfter}
	for _, r := range revoked {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, x509.RevocationListEntry{SerialNumber: r.Serial, RevocationTime: r.At})
	}
	// Package x509 insists on two extensions that sros2's authority lacks, and that no verifier asks of it.
	issuer := *a.Certificate
	if issuer.KeyUsage == 0 {
		issuer.KeyUsage = x509.KeyUsageCRLSign
	}
	if len(issuer.SubjectKeyId) == 0 {
		id := sha256.Sum256(issuer.RawSubjectPublicKeyInfo)
		issuer.SubjectKeyId = id[:20]
	}
	der, err := x509.CreateRevocationList(rand.Reader, &list, &issuer, a.key)
	return pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: der}), err
}
