package ddspolicy_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// made is the day after the enclaves in testdata were made. Their keys protect nothing.
var made = time.Date(2026, 12, 25, 12, 0, 0, 0, time.UTC)

// The enclave is that of "ros2 security create_enclave", from sros2 0.13.6.
func TestAnEnclaveOfSROS2(t *testing.T) {
	t.Parallel()
	e, err := ddspolicy.Load(must(ddspolicy.InFolder("testdata/sros2")), 0, made)
	require.NoError(t, err)
	assert.Equal(t, "CN=/talker", e.Identity.Subject)
	assert.Equal(t, ddspolicy.Sign, e.Governance.RTPS)
	assert.Equal(t, ddspolicy.Encrypt, must(e.Governance.Topic("rt/chatter")).Data)
	assert.Equal(t, "2036-12-21", e.Expires().Format(time.DateOnly))
	for _, topic := range []string{"rt/a/b", "rq/addRequest", "rr/a/_action/send_goalReply", "ros_discovery_info"} {
		assert.NoError(t, e.Allow(e.Permissions, ddspolicy.Publish, topic, nil, made))
	}
	assert.ErrorIs(t, e.Allow(e.Permissions, ddspolicy.Subscribe, "Square", nil, made), ddspolicy.ErrDenied)
}

// OpenSSL 3.0 made this one in the ways that sros2 does not: RSA, an intermediate authority, keys with the password
// "secret", a revocation list of version 1, governance within its signature, and permissions without signed attributes.
func TestAnEnclaveOfOpenSSL(t *testing.T) {
	t.Parallel()
	s := must(ddspolicy.InFolder("testdata/openssl"))
	for _, key := range []string{"key.pem", "traditional.key.pem"} {
		s.PrivateKey = "file:testdata/openssl/" + key
		for _, s.Password = range []string{"", "wrong"} {
			_, err := ddspolicy.Load(s, 0, made)
			assert.ErrorContains(t, err, "the password is missing or wrong", key)
		}
		s.Password = "secret"
		_, err := ddspolicy.Load(s, 0, made)
		require.NoError(t, err, key)
	}
	e := must(ddspolicy.Load(s, 0, made))
	assert.Equal(t, `CN=arm,O=Acme\, Inc.,C=NL,emailAddress=arm@example.org`, e.Identity.Subject)
	assert.Equal(t, 2, strings.Count(string(e.Identity.PEM), "BEGIN CERTIFICATE"))

	_, err := e.VerifyIdentity(must(os.ReadFile("testdata/openssl/lost.cert.pem")), made)
	assert.ErrorIs(t, err, ddspolicy.ErrRevoked)
	leaf, _, _ := strings.Cut(string(e.Identity.PEM), "-----\n-----")
	_, err = e.VerifyIdentity([]byte(leaf+"-----\n"), made)
	assert.ErrorIs(t, err, ddspolicy.ErrOtherAuthority, "the intermediate is missing")
	_, err = e.VerifyPermissions(e.Identity, must(os.ReadFile("testdata/openssl/pss.p7s")), made)
	assert.NoError(t, err)
	_, err = e.VerifyPermissions(e.Identity, must(os.ReadFile("testdata/openssl/sha1.p7s")), made)
	assert.ErrorContains(t, err, "another hash than SHA-256")

	_, err = ddspolicy.Load(s, 0, made.AddDate(1, 0, 0))
	assert.ErrorIs(t, err, ddspolicy.ErrExpired)
	assert.ErrorContains(t, err, "the revocation list")
}
