package ddspolicy

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
)

const (
	oidSignedData    = "1.2.840.113549.1.7.2"
	oidMessageDigest = "1.2.840.113549.1.9.4"
	oidPSS           = "1.2.840.113549.1.1.10"

	// maxSigners bounds the signatures that are tried for one document.
	maxSigners = 4
)

// signedData is RFC 5652, 5.1.
type signedData struct {
	Version int
	Digests asn1.RawValue
	Content struct {
		Type asn1.ObjectIdentifier
		Data []byte `asn1:"optional,explicit,tag:0"`
	}
	Certificates asn1.RawValue `asn1:"optional,tag:0"`
	CRLs         asn1.RawValue `asn1:"optional,tag:1"`
	Signers      []signerInfo  `asn1:"set"`
}

// signerInfo is RFC 5652, 5.3.
type signerInfo struct {
	Version    int
	Signer     asn1.RawValue
	Digest     pkix.AlgorithmIdentifier
	Attributes asn1.RawValue `asn1:"optional,tag:0"`
	Algorithm  pkix.AlgorithmIdentifier
	Signature  []byte
}

var digests = map[string]crypto.Hash{
	"2.16.840.1.101.3.4.2.1": crypto.SHA256, "2.16.840.1.101.3.4.2.2": crypto.SHA384, "2.16.840.1.101.3.4.2.3": crypto.SHA512,
}

func parseSignedData(der []byte) (*signedData, error) {
	var info struct {
		Type asn1.ObjectIdentifier
		Data signedData `asn1:"explicit,tag:0"`
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil || info.Type.String() != oidSignedData {
		return nil, errors.New("its signature is not PKCS #7 signed data in DER")
	}
	if count := len(info.Data.Signers); count == 0 || count > maxSigners {
		return nil, fmt.Errorf("it has %d signatures, and not 1 to %d", count, maxSigners)
	}
	return &info.Data, nil
}

// verify returns the authority that has signed content.
func (d *signedData) verify(content []byte, authorities []*x509.Certificate) (signer *x509.Certificate, err error) {
	for _, s := range d.Signers {
		if signer, err = s.verify(content, authorities); err == nil {
			break
		}
	}
	return signer, err
}

// verify is RFC 5652, 5.4 and 5.6.
func (s *signerInfo) verify(content []byte, authorities []*x509.Certificate) (*x509.Certificate, error) {
	hash, known := digests[s.Digest.Algorithm.String()]
	if !known {
		return nil, refuse(ErrBadSignature, "the document is signed with another hash than SHA-256, SHA-384 or SHA-512: sign it again")
	}
	signed := content
	if attributes := s.Attributes.FullBytes; attributes != nil {
		const setTag = 0x31
		signed = append([]byte{setTag}, attributes[1:]...)
		if !bytes.Equal(messageDigest(signed), sum(hash, content)) {
			return nil, refuse(ErrBadSignature, `the document was changed after it was signed: edit the XML file, and run "gyre security sign"`)
		}
	}
	for _, authority := range authorities {
		if isSignedBy(authority, hash, s.Algorithm.Algorithm.String() == oidPSS, signed, s.Signature) {
			return authority, nil
		}
	}
	return nil, refuse(ErrBadSignature, "the document was not signed with the key of the permissions authority (%q): "+
		"take it from the keystore that has that key", authorities[0].Subject)
}

// messageDigest returns the attribute of that name, or nil.
func messageDigest(der []byte) []byte {
	var attributes []struct {
		Type  asn1.ObjectIdentifier
		Value asn1.RawValue
	}
	if _, err := asn1.UnmarshalWithParams(der, &attributes, "set"); err != nil {
		return nil
	}
	var sum []byte
	for _, a := range attributes {
		if a.Type.String() == oidMessageDigest {
			_, _ = asn1.Unmarshal(a.Value.Bytes, &sum) // what is no octet string leaves sum nil
		}
	}
	return sum
}
