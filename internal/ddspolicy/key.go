package ddspolicy

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdsa"
	"crypto/pbkdf2"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"hash"
)

const (
	// minRSABits is the size that DDS Security 1.1, 9.3.1 names. maxRSABits bounds the work that a stranger's key costs.
	minRSABits, maxRSABits = 2048, 4096
	// maxIterations bounds the time that a password takes to a few seconds. OpenSSL uses 2048.
	maxIterations = 5_000_000
)

var errPassword = errors.New("it is encrypted, and the password is missing or wrong")

// checkKey refuses the keys with which no participant can sign.
func checkKey(key crypto.PublicKey) error {
	switch key := key.(type) {
	case *ecdsa.PublicKey:
		return nil
	case *rsa.PublicKey:
		if bits := key.N.BitLen(); bits < minRSABits || bits > maxRSABits {
			return fmt.Errorf("an RSA key has %d to %d bits, not %d", minRSABits, maxRSABits, bits)
		}
		return nil
	}
	return errors.New("DDS Security takes only ECDSA and RSA keys")
}

// ParseKey returns the private key of a PEM file, in PKCS #8, SEC 1 or PKCS #1. Its errors tell nothing of the key.
func ParseKey(raw []byte, password string) (crypto.Signer, error) {
	const what = "the private key"
	blocks, err := pemBlocks(raw, "PRIVATE KEY")
	if err == nil && len(blocks) != 1 {
		err = fmt.Errorf("want one -----BEGIN PRIVATE KEY-----, not %d", len(blocks))
	}
	if err != nil {
		return nil, malformed(what, err)
	}
	der, encrypted, err := decryptKey(blocks[0], password)
	if err != nil {
		return nil, malformed(what, err)
	}
	key := parseKeyDER(der)
	switch {
	case key == nil && encrypted:
		return nil, malformed(what, errPassword)
	case key == nil:
		return nil, malformed(what, errors.New("it is damaged, or of an unknown kind"))
	}
	return key, nil
}

func parseKeyDER(der []byte) crypto.Signer {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		signer, _ := key.(crypto.Signer)
		return signer
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	return nil
}

func decryptKey(block *pem.Block, password string) (der []byte, encrypted bool, err error) {
	switch {
	case block.Type == "ENCRYPTED PRIVATE KEY":
		der, err = decryptPKCS8(block.Bytes, password)
		return der, true, err
	case block.Headers["DEK-Info"] == "":
		return block.Bytes, false, nil
	}
	if der, err = x509.DecryptPEMBlock(block, []byte(password)); err != nil { //nolint:staticcheck // "openssl ec -aes256" writes this form
		return nil, true, errPassword
	}
	return der, true, nil
}

// encryptedKey is an EncryptedPrivateKeyInfo under PBES2 with PBKDF2 (RFC 5958, 3; RFC 8018, A.2 and A.4).
type encryptedKey struct {
	Algorithm struct {
		ID         asn1.ObjectIdentifier
		Parameters struct {
			Derivation struct {
				ID         asn1.ObjectIdentifier
				Parameters struct {
					Salt       []byte
					Iterations int
					KeyLength  int                      `asn1:"optional"`
					Function   pkix.AlgorithmIdentifier `asn1:"optional"`
				}
			}
			Cipher struct {
				ID asn1.ObjectIdentifier
				IV []byte
			}
		}
	}
	Data []byte
}

func decryptPKCS8(der []byte, password string) ([]byte, error) {
	const pbkdf2ID = "1.2.840.113549.1.5.12"
	hashes := map[string]func() hash.Hash{"": sha1.New, "1.2.840.113549.2.7": sha1.New, "1.2.840.113549.2.9": sha256.New, "1.2.840.113549.2.11": sha512.New}
	aesCBCSizes := map[string]int{"2.16.840.1.101.3.4.1.2": 16, "2.16.840.1.101.3.4.1.22": 24, "2.16.840.1.101.3.4.1.42": 32}

	var info encryptedKey
	_, err := asn1.Unmarshal(der, &info)
	derivation, encryption := info.Algorithm.Parameters.Derivation, info.Algorithm.Parameters.Cipher
	newHash, size := hashes[derivation.Parameters.Function.Algorithm.String()], aesCBCSizes[encryption.ID.String()]
	if err != nil || derivation.ID.String() != pbkdf2ID || newHash == nil || size == 0 || derivation.Parameters.Iterations > maxIterations ||
		len(encryption.IV) != aes.BlockSize || len(info.Data)%aes.BlockSize != 0 {
		return nil, errors.New("it is encrypted in another way than with PBKDF2 and AES-CBC")
	}
	key, err := pbkdf2.Key(newHash, password, derivation.Parameters.Salt, derivation.Parameters.Iterations, size)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	cipher.NewCBCDecrypter(block, encryption.IV).CryptBlocks(info.Data, info.Data)
	return info.Data, nil // the parser of PKCS #8 stops before the padding
}

// IsKeyOf reports whether key is the private key of a certificate.
func IsKeyOf(key crypto.Signer, c *x509.Certificate) bool {
	public, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool })
	return ok && public.Equal(c.PublicKey)
}
