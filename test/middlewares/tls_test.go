package middlewares

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw"
)

// identity is a certificate and its key, also as files.
type identity struct {
	certificate              *x509.Certificate
	key                      *ecdsa.PrivateKey
	certificateFile, keyFile string
}

// newIdentity returns an identity for 127.0.0.1, or an authority if there is no issuer.
func newIdentity(t *testing.T, name string, issuer *identity) *identity {
	dir := t.TempDir()
	id := &identity{
		certificate: &x509.Certificate{
			Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
			IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: issuer == nil, BasicConstraintsValid: true,
		},
		key:             must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t),
		certificateFile: filepath.Join(dir, "cert.pem"), keyFile: filepath.Join(dir, "key.pem"),
	}
	if issuer == nil {
		issuer = id
	}
	signed := must(x509.CreateCertificate(rand.Reader, id.certificate, issuer.certificate, id.key.Public(), issuer.key))(t)
	key := must(x509.MarshalPKCS8PrivateKey(id.key))(t)
	require.NoError(t, os.WriteFile(id.certificateFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	require.NoError(t, os.WriteFile(id.keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return id
}

func TestTLSAuthenticatesBothSides(t *testing.T) {
	authority, stranger := newIdentity(t, "fleet", nil), newIdentity(t, "stranger", nil)
	router, robot := newIdentity(t, "router", authority), newIdentity(t, "robot", authority)
	s := onZenoh(t, `listen/endpoints=["tls/127.0.0.1:{port}"]`, fmt.Sprintf(
		"transport/link/tls={root_ca_certificate: %q, listen_certificate: %q, listen_private_key: %q, enable_mtls: true}",
		authority.certificateFile, router.certificateFile, router.keyFile))
	through := func(host string, overrides ...string) *system {
		settings := fmt.Sprintf(`connect/endpoints=["tls/%s"];transport/link/tx/lease=90000;transport/link/tls=`+
			"{root_ca_certificate: %q, connect_certificate: %q, connect_private_key: %q, enable_mtls: true}",
			strings.Replace(s.router.Addr(), "127.0.0.1", host, 1), authority.certificateFile, robot.certificateFile, robot.keyFile)
		for _, override := range overrides {
			settings += ";transport/link/tls/" + override
		}
		config := must(rmw.LoadZenohConfigFrom([]string{"ZENOH_CONFIG_OVERRIDE=" + settings}))(t)
		return s.within(t, func() rmw.NodeOption { return rmw.WithZenoh(config) })
	}
	const anyName = "verify_name_on_connect=false"
	for _, trusted := range []*system{through("127.0.0.1"), through("localhost", anyName)} {
		node := trusted.node("talker")
		p, r := trusted.talker(node, "secret", keepAll), trusted.listener(trusted.node("listener"), "secret", keepAll)
		require.NoError(t, r.WaitPublishers(s.ctx, 1))
		trusted.say(p, "small", textOf(300_000))
		trusted.hear(r, "small", textOf(300_000))
		require.NoError(t, node.Close())
	}

	otherRoot := fmt.Sprintf("root_ca_certificate=%q", stranger.certificateFile)
	for refused, want := range map[*system]string{
		through("localhost"):                      "wanted to match localhost",
		through("127.0.0.1", otherRoot):           "unknown authority",
		through("localhost", otherRoot, anyName):  "unknown authority",
		through("127.0.0.1", "enable_mtls=false"): "tls/127.0.0.1",
	} {
		_, err := refused.node("refused").WaitDiscovery(s.ctx)
		assert.ErrorIs(t, err, rmw.ErrNoRouter)
		assert.ErrorContains(t, err, want)
	}
}
