package bridge

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/gyre-ros/gyre/internal/textfile"
)

const (
	// maxSecretFile bounds the file of a token, a certificate or a key.
	maxSecretFile = 1 << 20
	// A token is too long to guess, and short enough for a link.
	minToken, maxToken = 16, 256
)

func readToken(path string) (string, error) {
	text, err := textfile.Read(path, maxSecretFile)
	if err != nil {
		return "", fmt.Errorf("--token-file: %w", err)
	}
	token := strings.TrimSpace(text)
	if len(token) < minToken || len(token) > maxToken || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("--token-file: %s must hold one word of %d to %d ASCII characters, as from: openssl rand -hex 16", path, minToken, maxToken)
	}
	return token, nil
}

func readCertificate(certificatePath, keyPath string) (*tls.Certificate, error) {
	chain, err := textfile.Read(certificatePath, maxSecretFile)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert: %w", err)
	}
	key, err := textfile.Read(keyPath, maxSecretFile)
	if err != nil {
		return nil, fmt.Errorf("--tls-key: %w", err)
	}
	certificate, err := tls.X509KeyPair([]byte(chain), []byte(key))
	if err != nil {
		return nil, fmt.Errorf("%s and %s are not a certificate and its key in PEM: %w", certificatePath, keyPath, err)
	}
	return &certificate, nil
}

// selfSigned returns a new certificate for this host's names and addresses.
func selfSigned() (*tls.Certificate, error) {
	const margin, lifetime = 24 * time.Hour, 365 * 24 * time.Hour
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "gyre bridge"}, DNSNames: []string{"localhost"},
		NotBefore: time.Now().Add(-margin), NotAfter: time.Now().Add(lifetime),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	if name, err := os.Hostname(); err == nil {
		template.DNSNames = append(template.DNSNames, name)
	}
	addresses, _ := net.InterfaceAddrs() // a browser asks its user about the certificate in any case
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok {
			template.IPAddresses = append(template.IPAddresses, network.IP)
		}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}
