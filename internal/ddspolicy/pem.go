package ddspolicy

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// pemBlocks returns the blocks of a PEM file whose types end in suffix. A damaged block is an error, where
// package pem would skip it: it might be a revocation list.
func pemBlocks(raw []byte, suffix string) (blocks []*pem.Block, err error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, errors.New("want PEM text, which begins with -----BEGIN")
	}
	var rest []byte
	for line := range strings.Lines(text) {
		rest = append(append(rest, strings.TrimSpace(line)...), '\n')
	}
	for range strings.Count(text, "-----BEGIN ") {
		var block *pem.Block
		if block, rest = pem.Decode(rest); block == nil {
			return nil, errors.New("a PEM block is damaged or cut short")
		}
		if strings.HasSuffix(block.Type, suffix) {
			blocks = append(blocks, block)
		}
	}
	return blocks, nil
}

// ParseCertificates returns the certificates of a PEM file, of which there is at least one.
func ParseCertificates(raw []byte) ([]*x509.Certificate, error) {
	const what = "the certificate"
	blocks, err := pemBlocks(raw, "CERTIFICATE")
	switch {
	case err != nil:
		return nil, malformed(what, err)
	case len(blocks) == 0:
		return nil, malformed(what, errors.New("there is no -----BEGIN CERTIFICATE-----"))
	}
	certificates := make([]*x509.Certificate, len(blocks))
	for i, block := range blocks {
		if certificates[i], err = x509.ParseCertificate(block.Bytes); err != nil {
			return nil, malformed(fmt.Sprintf("certificate %d", i+1), err)
		}
	}
	return certificates, nil
}

// EncodeCertificates returns certificates as a PEM file.
func EncodeCertificates(certificates ...*x509.Certificate) (text []byte) {
	for _, c := range certificates {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw})...)
	}
	return text
}
