package zenohenv

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/json5"
	"github.com/gyre-ros/gyre/internal/textfile"
)

const tlsSection = "transport/link/tls/"

// readTLS reads the certificates, if some endpoint needs them.
func (r *reader) readTLS() {
	if !slices.ContainsFunc(r.Endpoints, func(endpoint string) bool { return strings.HasPrefix(endpoint, "tls/") }) {
		return
	}
	r.TLS = new(tls.Config)
	if roots, s := r.readPEM("root_ca_certificate"); s.Value != nil {
		r.TLS.RootCAs = x509.NewCertPool()
		r.TLSSource = s.source
		if !r.TLS.RootCAs.AppendCertsFromPEM(roots) {
			r.fail(s, errors.New("it holds no certificate in PEM"))
		}
	}
	if s, found := r.find(tlsSection+"enable_mtls", json5.Bool); found && s.Text == "true" {
		r.TLSSource = cmp.Or(r.TLSSource, s.source)
		r.readIdentity(s)
	}
	if s, found := r.find(tlsSection+"verify_name_on_connect", json5.Bool); found && s.Text == "false" {
		r.TLSSource = cmp.Or(r.TLSSource, s.source)
		verifyWithoutName(r.TLS)
	}
}

// readPEM returns the content of a file that a setting names, or what its twin has in base64.
func (r *reader) readPEM(name string) ([]byte, setting) {
	if s, found := r.find(tlsSection+name, json5.String); found {
		text, err := textfile.Read(s.Text, maxFileSize)
		if err != nil {
			r.fail(s, err)
		}
		return []byte(text), s
	}
	if s, found := r.find(tlsSection+name+"_base64", json5.String); found {
		content, err := base64.StdEncoding.DecodeString(s.Text)
		if err != nil {
			r.fail(s, err)
		}
		return content, s
	}
	return nil, setting{}
}

func (r *reader) readIdentity(enabled setting) {
	chain, chainSetting := r.readPEM("connect_certificate")
	key, keySetting := r.readPEM("connect_private_key")
	if chainSetting.Value == nil || keySetting.Value == nil {
		r.fail(enabled, errors.New("it needs connect_certificate and connect_private_key beside it"))
		return
	}
	identity, err := tls.X509KeyPair(chain, key)
	if err != nil {
		r.fail(chainSetting, err)
	}
	r.TLS.Certificates = []tls.Certificate{identity}
}

// verifyWithoutName accepts any router whose certificate comes from the roots. Package tls can only leave out the
// whole check, so the rest of it is made here.
func verifyWithoutName(config *tls.Config) {
	config.InsecureSkipVerify = true
	config.VerifyConnection = func(state tls.ConnectionState) error {
		options := x509.VerifyOptions{Roots: config.RootCAs, Intermediates: x509.NewCertPool()}
		for _, intermediate := range state.PeerCertificates[1:] {
			options.Intermediates.AddCert(intermediate)
		}
		_, err := state.PeerCertificates[0].Verify(options)
		return err
	}
}
