package ddspolicy_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newAuthority() *keystore.Authority { return must(keystore.NewAuthority(keystore.Validity{})) }

func load(s ddspolicy.Sources) *ddspolicy.Enclave { return must(ddspolicy.Load(s, 0, time.Now())) }

// admit verifies a peer as a handshake does.
func admit(own *ddspolicy.Enclave, peer ddspolicy.Sources, now time.Time) (*ddspolicy.Permissions, error) {
	identity, err := own.VerifyIdentity(append(must(ddspolicy.Read(peer.Certificate)), 0), now)
	if err != nil {
		return nil, err
	}
	return own.VerifyPermissions(identity, append(must(ddspolicy.Read(peer.Permissions)), 0), now)
}

func TestTwoEnclavesOfOneAuthorityAdmitEachOther(t *testing.T) {
	t.Parallel()
	ca := newAuthority()
	own := load(must(ca.Enclave("/a", keystore.Options{})))
	for algorithm, rsa := range map[string]bool{"ECDSA-SHA256": false, "RSASSA-PSS-SHA256": true} {
		peer := load(must(ca.Enclave("/b", keystore.Options{RSA: rsa, Validity: keystore.Days(3)})))
		identity := must(own.VerifyIdentity(peer.Identity.PEM, time.Now()))
		assert.Equal(t, "CN=/b", identity.Subject)
		assert.Equal(t, algorithm, identity.Algorithm())
		assert.WithinDuration(t, time.Now().Add(72*time.Hour), identity.Expires, time.Minute)
		assert.Equal(t, "CN=/b", must(own.VerifyPermissions(identity, peer.SignedPermissions, time.Now())).Subject)

		signature := must(peer.Sign([]byte("challenge")))
		assert.NoError(t, identity.Verify([]byte("challenge"), signature))
		assert.ErrorIs(t, identity.Verify([]byte("another"), signature), ddspolicy.ErrBadSignature)
		assert.ErrorIs(t, own.Identity.Verify([]byte("challenge"), signature), ddspolicy.ErrBadSignature)
	}
}

func TestEachRefusalNamesItsCause(t *testing.T) {
	t.Parallel()
	ca, now := newAuthority(), time.Now()
	enclave := func(o keystore.Options) ddspolicy.Sources { return must(ca.Enclave("/b", o)) }
	granted := func(name string, domain int, v keystore.Validity) ddspolicy.Sources {
		return enclave(keystore.Options{Permissions: keystore.PermissionsXML(name, domain, v, keystore.AllOfDDS)})
	}
	past, future := keystore.Validity{NotAfter: now.Add(-time.Hour)}, keystore.Validity{NotBefore: now.Add(time.Hour)}
	revoked, widened, foreign := enclave(keystore.Options{}), enclave(keystore.Options{}), enclave(keystore.Options{})
	widened.Permissions = strings.Replace(widened.Permissions, ">DENY<", ">ALLOW<", 1)
	foreign.Permissions = must(newAuthority().Enclave("/b", keystore.Options{})).Permissions
	trusted := must(ca.Enclave("/a", keystore.Options{Revoked: []ddspolicy.Sources{revoked}}))
	own := load(trusted)

	for _, c := range []struct {
		peer  ddspolicy.Sources
		cause error
		text  string
	}{
		{must(newAuthority().Enclave("/b", keystore.Options{})), ddspolicy.ErrOtherAuthority, `"CN=/b" was issued by another authority`},
		{must(newAuthority().Enclave("/b", keystore.Options{Validity: past})), ddspolicy.ErrOtherAuthority, "one keystore"},
		{enclave(keystore.Options{Validity: past}), ddspolicy.ErrExpired, `the certificate of "CN=/b" expired at`},
		{enclave(keystore.Options{Validity: future}), ddspolicy.ErrNotYetValid, "set the clock"},
		{revoked, ddspolicy.ErrRevoked, `"CN=/b" was revoked at`},
		{enclave(keystore.Options{SelfSigned: true}), ddspolicy.ErrBadSignature, "not signed with the key of the permissions authority"},
		{foreign, ddspolicy.ErrBadSignature, "not signed with the key"},
		{widened, ddspolicy.ErrBadSignature, "changed after it was signed"},
		{granted("/a", 0, keystore.Validity{}), ddspolicy.ErrNoGrant, `are for "CN=/a", and have no grant for "CN=/b"`},
		{granted("/B", 0, keystore.Validity{}), ddspolicy.ErrNoGrant, "no grant"},
		{granted("/b", 0, past), ddspolicy.ErrExpired, `the grant of "CN=/b" expired`},
		{granted("/b", 0, future), ddspolicy.ErrNotYetValid, "the grant"},
		{granted("/b", 1, keystore.Validity{}), ddspolicy.ErrDenied, "allow nothing in domain 0"},
	} {
		_, err := admit(own, c.peer, now)
		assert.ErrorIs(t, err, c.cause, c.text)
		assert.ErrorContains(t, err, c.text)

		c.peer.IdentityCA, c.peer.CRL = trusted.IdentityCA, trusted.CRL
		_, err = ddspolicy.Load(c.peer, 0, now)
		assert.ErrorIs(t, err, c.cause, "an enclave refuses itself likewise: %s", c.text)
	}
}

func TestAnEnclaveThatCannotStartSaysWhy(t *testing.T) {
	t.Parallel()
	ca := newAuthority()
	good, other := must(ca.Enclave("/a", keystore.Options{})), must(ca.Enclave("/a", keystore.Options{}))
	stranger := must(newAuthority().Enclave("/a", keystore.Options{Revoked: []ddspolicy.Sources{good}}))
	crl := must(ca.Enclave("/a", keystore.Options{Revoked: []ddspolicy.Sources{other}})).CRL
	for text, change := range map[string]func(s *ddspolicy.Sources){
		"is not the key of":                      func(s *ddspolicy.Sources) { s.PrivateKey = other.PrivateKey },
		"nothing is given for governance.p7s":    func(s *ddspolicy.Sources) { s.Governance = "" },
		"gone.pem does not exist":                func(s *ddspolicy.Sources) { s.Certificate = "file:gone.pem" },
		"cannot use PKCS #11":                    func(s *ddspolicy.Sources) { s.PrivateKey = "pkcs11:object=a?pin-value=1234" },
		"there is no -----BEGIN CERTIFICATE":     func(s *ddspolicy.Sources) { s.Certificate = s.PrivateKey },
		"want one -----BEGIN PRIVATE KEY":        func(s *ddspolicy.Sources) { s.PrivateKey = s.Certificate },
		"there is no -----BEGIN X509 CRL":        func(s *ddspolicy.Sources) { s.CRL = "data:," },
		"damaged or cut short":                   func(s *ddspolicy.Sources) { s.CRL = crl[:len(crl)-30] },
		"not signed by the identity authority":   func(s *ddspolicy.Sources) { s.CRL = stranger.CRL },
		"not signed with the key":                func(s *ddspolicy.Sources) { s.Governance = stranger.Governance },
		"it is not S/MIME":                       func(s *ddspolicy.Sources) { s.Governance = "data:,<dds/>" },
		"it is cut short":                        func(s *ddspolicy.Sources) { s.Governance = s.Governance[:len(s.Governance)-60] },
		"<permissions> does not belong in <dds>": func(s *ddspolicy.Sources) { s.Governance = s.Permissions },
		"it has more than 1048576 bytes":         func(s *ddspolicy.Sources) { s.Permissions += strings.Repeat(" ", 1<<20) },
		"its chain is longer than 4":             func(s *ddspolicy.Sources) { s.Certificate += strings.Repeat(s.IdentityCA[6:], 4) },
		"is for domain 7, and not for domain 0": func(s *ddspolicy.Sources) {
			s.Governance = must(ca.Enclave("/a", keystore.Options{Domain: 7})).Governance
		},
	} {
		s := good
		change(&s)
		_, err := ddspolicy.Load(s, 0, time.Now())
		if assert.ErrorContains(t, err, text) {
			assert.NotContains(t, err.Error(), strings.Split(good.PrivateKey, "\n")[1])
			assert.NotContains(t, err.Error(), "1234")
		}
	}
	_, err := ddspolicy.Load(good, 0, time.Unix(42, 0))
	assert.ErrorIs(t, err, ddspolicy.ErrClock)
	assert.ErrorContains(t, err, "clock says 1970-01-01 00:00 UTC")
}

func TestFilesReadAlikeHoweverTheyAreSaved(t *testing.T) {
	t.Parallel()
	ca := newAuthority()
	revoked := must(ca.Enclave("/b", keystore.Options{}))
	s := must(ca.Enclave("/a", keystore.Options{Revoked: []ddspolicy.Sources{revoked}}))
	peer := load(must(ca.Enclave("/c", keystore.Options{})))
	for form, save := range map[string]func(string) string{
		"LF":              func(text string) string { return text },
		"CRLF":            func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
		"CR":              func(text string) string { return strings.ReplaceAll(text, "\n", "\r") },
		"BOM":             func(text string) string { return "\ufeff" + text },
		"no last newline": strings.TrimSpace,
		"UTF-16": func(text string) string {
			var encoded []byte
			for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
				encoded = append(encoded, byte(unit), byte(unit>>8))
			}
			return string(encoded)
		},
	} {
		folder := t.TempDir()
		for _, f := range s.Files() {
			text := bytes.ReplaceAll(must(ddspolicy.Read(*f.Source)), []byte("\r"), nil)
			require.NoError(t, os.WriteFile(filepath.Join(folder, f.Name), []byte(save(string(text))), 0o600))
		}
		own, err := ddspolicy.Load(must(ddspolicy.InFolder(folder)), 0, time.Now())
		require.NoError(t, err, form)
		_, err = admit(own, revoked, time.Now())
		assert.ErrorIs(t, err, ddspolicy.ErrRevoked, form)
		_, err = peer.VerifyPermissions(must(peer.VerifyIdentity(own.Identity.PEM, time.Now())), own.SignedPermissions, time.Now())
		assert.NoError(t, err, "what is sent to peers is clean: %s", form)
	}
}

func TestAFolderThatLacksAFile(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	require.NoError(t, keystore.Write(folder, must(newAuthority().Enclave("/a", keystore.Options{}))))
	require.NoError(t, os.Symlink("gone", filepath.Join(folder, "crl.pem")))
	_, err := ddspolicy.Load(must(ddspolicy.InFolder(folder)), 0, time.Now())
	assert.ErrorContains(t, err, "crl.pem does not exist", "a broken link is not the absence of a revocation list")

	require.NoError(t, os.Remove(filepath.Join(folder, "crl.pem")))
	require.NoError(t, os.Rename(filepath.Join(folder, "key.pem"), filepath.Join(folder, "key.p11")))
	_, err = ddspolicy.Load(must(ddspolicy.InFolder(folder)), 0, time.Now())
	assert.ErrorIs(t, err, errors.ErrUnsupported, "a token is no reason to fall back")

	require.NoError(t, os.Remove(filepath.Join(folder, "key.p11")))
	_, err = ddspolicy.InFolder(folder)
	assert.ErrorIs(t, err, ddspolicy.ErrMissing)
}

func TestNoByteOfASignedDocumentCanChangeWhatItSays(t *testing.T) {
	t.Parallel()
	ca := newAuthority()
	authorities := must(ddspolicy.ParseCertificates(ddspolicy.EncodeCertificates(ca.Certificate)))
	signed := must(ca.Sign("<dds/>\n"))
	for i := range signed {
		changed := bytes.Clone(signed)
		changed[i] ^= 1
		if document, err := ddspolicy.VerifyFile(changed, authorities); err == nil {
			require.Equal(t, "<dds/>\n", document.XML, "byte %d", i)
		}
	}
}

func TestPrintingAnEnclaveShowsNoKey(t *testing.T) {
	t.Parallel()
	e := load(must(newAuthority().Enclave("/a", keystore.Options{})))
	assert.NotContains(t, fmt.Sprintf("%#v %+v", e, *e), "PrivateKey")
}
