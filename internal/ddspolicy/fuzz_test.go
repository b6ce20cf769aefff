package ddspolicy_test

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
)

// addFiles seeds a target with the files of testdata that match a pattern.
func addFiles(f *testing.F, pattern string) {
	for _, path := range must(filepath.Glob("testdata/*/" + pattern)) {
		f.Add(must(os.ReadFile(path)))
	}
}

func FuzzVerifyIdentity(f *testing.F) {
	own := load(must(newAuthority().Enclave("/a", keystore.Options{})))
	f.Add(own.Identity.PEM)
	addFiles(f, "*cert.pem")
	f.Fuzz(func(t *testing.T, raw []byte) {
		if identity, err := own.VerifyIdentity(raw, time.Now()); err == nil {
			require.Contains(t, []string{"CN=/a", "CN=sros2CA"}, identity.Subject)
		}
	})
}

func FuzzVerifyFile(f *testing.F) {
	ca := newAuthority()
	f.Add(must(ca.Sign("<dds/>\n")))
	addFiles(f, "*.p7s")
	f.Fuzz(func(t *testing.T, raw []byte) {
		if signed, err := ddspolicy.VerifyFile(raw, []*x509.Certificate{ca.Certificate}); err == nil {
			require.Equal(t, "<dds/>\n", signed.XML)
		}
	})
}

func FuzzParseKey(f *testing.F) {
	f.Add(must(ddspolicy.Read(must(newAuthority().Enclave("/a", keystore.Options{})).PrivateKey)))
	addFiles(f, "*key.pem")
	f.Fuzz(func(t *testing.T, raw []byte) {
		if key, err := ddspolicy.ParseKey(raw, "secret"); err == nil {
			require.NotNil(t, key.Public())
		} else {
			require.ErrorIs(t, err, ddspolicy.ErrMalformed)
		}
	})
}

func FuzzParseRevocationLists(f *testing.F) {
	ca := newAuthority()
	revoked := must(ca.Enclave("/b", keystore.Options{}))
	f.Add(must(ddspolicy.Read(must(ca.Enclave("/a", keystore.Options{Revoked: []ddspolicy.Sources{revoked}})).CRL)))
	addFiles(f, "*crl.pem")
	f.Fuzz(func(t *testing.T, raw []byte) {
		lists, _ := ddspolicy.ParseRevocationLists(raw, []*x509.Certificate{ca.Certificate})
		for _, list := range lists {
			require.Len(t, list.Revoked, 1)
		}
	})
}

func FuzzParseGovernance(f *testing.F) {
	f.Add(keystore.GovernanceXML(0, keystore.DefaultGovernance))
	f.Fuzz(func(t *testing.T, xml string) {
		document, err := ddspolicy.ParseGovernance(xml)
		if err != nil {
			require.ErrorIs(t, err, ddspolicy.ErrMalformed)
			return
		}
		if domain, ok := document.OnlyDomain(); ok {
			require.NotEmpty(t, must(document.For(domain)).RTPS.String())
		}
	})
}

func FuzzParsePermissions(f *testing.F) {
	own := load(must(newAuthority().Enclave("/a", keystore.Options{})))
	f.Add(keystore.PermissionsXML(`/a,O=\2c\,`, 0, keystore.Validity{}, keystore.AllOfDDS), "rt/a", "*")
	f.Fuzz(func(t *testing.T, xml, topic, partition string) {
		document, err := ddspolicy.ParsePermissions(xml)
		if err != nil {
			require.ErrorIs(t, err, ddspolicy.ErrMalformed)
			return
		}
		require.NotEmpty(t, document)
		_ = own.Allow(document[0], ddspolicy.Publish, topic, []string{partition}, time.Now())
	})
}
