package ddspolicy

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"math/big"
	"slices"
	"time"
)

// RevocationList is a verified list of the certificates that an authority has revoked.
type RevocationList struct {
	Issuer  *x509.Certificate
	Revoked []Revocation
	// Expires is zero if the list never does.
	Expires time.Time
}

// Revocation is an entry of a [RevocationList].
type Revocation struct {
	Serial *big.Int
	At     time.Time
}

// certificateList is RFC 5280, 5.1. Package x509 refuses version 1, which "openssl ca" writes by default.
type certificateList struct {
	List struct {
		Raw        asn1.RawContent
		Version    int `asn1:"optional"`
		Algorithm  pkix.AlgorithmIdentifier
		Issuer     asn1.RawValue
		ThisUpdate time.Time
		NextUpdate time.Time    `asn1:"optional"`
		Revoked    []Revocation `asn1:"optional"`
	}
	Algorithm pkix.AlgorithmIdentifier
	Signature asn1.BitString
}

// signatureAlgorithms are those that may sign a revocation list (RFC 5758, 3.2; RFC 4055, 5).
var signatureAlgorithms = map[string]x509.SignatureAlgorithm{
	"1.2.840.10045.4.3.2": x509.ECDSAWithSHA256, "1.2.840.113549.1.1.11": x509.SHA256WithRSA,
	"1.2.840.10045.4.3.3": x509.ECDSAWithSHA384, "1.2.840.113549.1.1.12": x509.SHA384WithRSA,
	"1.2.840.10045.4.3.4": x509.ECDSAWithSHA512, "1.2.840.113549.1.1.13": x509.SHA512WithRSA,
	oidPSS: x509.SHA256WithRSAPSS,
}

// ParseRevocationLists returns the lists in a PEM file, each of which one of issuers must have signed.
func ParseRevocationLists(raw []byte, issuers []*x509.Certificate) (lists []*RevocationList, err error) {
	const what = "the revocation list"
	blocks, err := pemBlocks(raw, "CRL")
	if err != nil {
		return nil, malformed(what, err)
	}
	for _, block := range blocks {
		var parsed certificateList
		if _, err := asn1.Unmarshal(block.Bytes, &parsed); err != nil {
			return nil, malformed(what, errors.New("it is damaged"))
		}
		algorithm := signatureAlgorithms[parsed.Algorithm.Algorithm.String()]
		issuer := slices.IndexFunc(issuers, func(c *x509.Certificate) bool {
			return c.IsCA && c.CheckSignature(algorithm, parsed.List.Raw, parsed.Signature.RightAlign()) == nil
		})
		if issuer < 0 {
			return nil, refuse(ErrBadSignature, "%s was not signed by the identity authority, with SHA-256 or better", what)
		}
		lists = append(lists, &RevocationList{Issuer: issuers[issuer], Revoked: parsed.List.Revoked, Expires: parsed.List.NextUpdate})
	}
	return lists, nil
}

// Revokes reports whether the list has a certificate, and since when.
func (l *RevocationList) Revokes(c *x509.Certificate) (at time.Time, revoked bool) {
	if !bytes.Equal(c.RawIssuer, l.Issuer.RawSubject) {
		return time.Time{}, false
	}
	for _, r := range l.Revoked {
		if r.Serial.Cmp(c.SerialNumber) == 0 {
			return r.At, true
		}
	}
	return time.Time{}, false
}
