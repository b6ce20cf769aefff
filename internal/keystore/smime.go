package keystore

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

var (
	oidData            = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 1}
	oidSignedData      = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 2}
	oidContentType     = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 3}
	oidMessageDigest   = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 4}
	oidSHA256          = asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 4, 2, 1}
	oidRSA             = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 1, 1}
	oidECDSAWithSHA256 = asn1.ObjectIdentifier{1, 2, 840, 10045, 4, 3, 2}
)

// signature is a ContentInfo with detached signed data (RFC 5652, 3 and 5.1).
type signature struct {
	Type asn1.ObjectIdentifier
	Data struct {
		Version      int
		Digests      []pkix.AlgorithmIdentifier `asn1:"set"`
		Content      struct{ Type asn1.ObjectIdentifier }
		Certificates []asn1.RawValue `asn1:"set,tag:0"`
		Signers      []signerInfo    `asn1:"set"`
	} `asn1:"explicit,tag:0"`
}

// signerInfo is RFC 5652, 5.3.
type signerInfo struct {
	Version int
	Signer  struct {
		Issuer asn1.RawValue
		Serial *big.Int
	}
	Digest     pkix.AlgorithmIdentifier
	Attributes attributes `asn1:"tag:0,set"`
	Algorithm  pkix.AlgorithmIdentifier
	Signature  []byte
}

// attributes are those that a signature must cover, in the order of their encodings.
type attributes struct {
	ContentType attribute[asn1.ObjectIdentifier]
	Digest      attribute[[]byte]
}

type attribute[T any] struct {
	Type   asn1.ObjectIdentifier
	Values []T `asn1:"set"`
}

// envelope is a multipart/signed message (RFC 5751, 3.4.3), given its boundary, its first part and its signature.
const envelope = `MIME-Version: 1.0
Content-Type: multipart/signed; protocol="application/x-pkcs7-signature"; micalg="sha-256"; boundary="%[1]s"

--%[1]s
%[2]s
--%[1]s
Content-Type: application/x-pkcs7-signature; name="smime.p7s"
Content-Transfer-Encoding: base64

%[3]s
--%[1]s--
`

// Sign returns XML with LF line ends as a signed document, such as permissions.p7s.
func (a *Authority) Sign(xml string) ([]byte, error) {
	part := strings.ReplaceAll("Content-Type: text/plain\n\n"+xml, "\n", "\r\n")
	digest := sha256.Sum256([]byte(part))
	signer, err := a.signerInfo(digest[:])
	if err != nil {
		return nil, err
	}
	s := signature{Type: oidSignedData}
	s.Data.Version = 1
	s.Data.Digests = []pkix.AlgorithmIdentifier{signer.Digest}
	s.Data.Content.Type = oidData
	s.Data.Certificates = []asn1.RawValue{{FullBytes: a.Certificate.Raw}} // Cyclone DDS 0.10 looks for the signer here
	s.Data.Signers = []signerInfo{signer}
	der, err := asn1.Marshal(s)
	if err != nil {
		return nil, err
	}
	var encoded strings.Builder
	const bytesPerLine = 48
	for line := range slices.Chunk(der, bytesPerLine) {
		encoded.WriteString(base64.StdEncoding.EncodeToString(line) + "\n")
	}
	return fmt.Appendf(nil, envelope, fmt.Sprintf("----%X", digest[:16]), part, encoded.String()), nil
}

func (a *Authority) signerInfo(digest []byte) (signerInfo, error) {
	s := signerInfo{
		Version: 1, Digest: pkix.AlgorithmIdentifier{Algorithm: oidSHA256}, Algorithm: pkix.AlgorithmIdentifier{Algorithm: oidECDSAWithSHA256},
		Attributes: attributes{
			attribute[asn1.ObjectIdentifier]{oidContentType, []asn1.ObjectIdentifier{oidData}},
			attribute[[]byte]{oidMessageDigest, [][]byte{digest}},
		},
	}
	s.Signer.Issuer.FullBytes = a.Certificate.RawIssuer
	s.Signer.Serial = a.Certificate.SerialNumber
	if a.Certificate.PublicKeyAlgorithm == x509.RSA {
		s.Algorithm = pkix.AlgorithmIdentifier{Algorithm: oidRSA, Parameters: asn1.NullRawValue}
	}
	signed, err := asn1.MarshalWithParams(s.Attributes, "set")
	if err != nil {
		return s, err
	}
	s.Signature, err = crypto.SignMessage(a.key, rand.Reader, signed, crypto.SHA256)
	return s, err
}
