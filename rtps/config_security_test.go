package rtps

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
)

// keystoreWith returns the folder of a new keystore, and the variables that ask for it without a strategy.
func keystoreWith(t *testing.T, enclaves ...string) (folder string, environ []string) {
	k, err := keystore.Create(t.TempDir(), 0)
	require.NoError(t, err)
	for _, name := range enclaves {
		require.NoError(t, k.CreateEnclave(name))
	}
	return k.Folder, []string{"ROS_SECURITY_ENABLE=true", "ROS_SECURITY_KEYSTORE=" + k.Folder}
}

// subjectUnder returns whom a participant would be, or "" for one without security.
func subjectUnder(t *testing.T, c Config) string {
	enclave, err := c.loadEnclave()
	require.NoError(t, err)
	if enclave == nil {
		return ""
	}
	return enclave.Identity.Subject
}

func TestTheEnclaveIsChosenAsInROS2(t *testing.T) {
	folder, environ := keystoreWith(t, "/", "/a", "/a/b")
	c := mustLoad(t, environ...)
	copied := c
	c.SetEnclave("/a/b")
	assert.Equal(t, "CN=/a/b", subjectUnder(t, c))
	assert.Equal(t, "CN=/", subjectUnder(t, copied))
	assert.Contains(t, c.Settings(), Setting{"security_private_key", filepath.Join(folder, "enclaves", "a", "b", "key.pem"), "ROS_SECURITY_KEYSTORE"})
	assert.Contains(t, c.Settings(), Setting{"security_crl", "", "default"})

	overridden := mustLoad(t, append(environ, "ROS_SECURITY_ENCLAVE_OVERRIDE=/a")...)
	overridden.SetEnclave("/a/b")
	assert.Equal(t, "CN=/a", subjectUnder(t, overridden))

	copied.Security = overridden.Security
	copied.SetEnclave("/a/b")
	assert.Equal(t, "CN=/a", subjectUnder(t, copied), "code has the last word")
	assert.Empty(t, subjectUnder(t, mustLoad(t, environ[1])))
}

func TestOnlyThePermissiveStrategyFallsBackAndOnlyForWhatIsMissing(t *testing.T) {
	folder, environ := keystoreWith(t, "/a")
	start := func(c Config) (log string, err error) {
		var out strings.Builder
		c.Network, c.Logger = new(MemoryNetwork), slog.New(slog.NewTextHandler(&out, nil))
		p, err := NewParticipant(c)
		if err == nil {
			require.NoError(t, p.Close())
		}
		return out.String(), err
	}
	for _, variable := range []string{"ROS_SECURITY_STRATEGY=", "ROS_SECURITY_STRATEGY=Permissive", "ROS_SECURITY_KEYSTORE="} {
		log, err := start(mustLoad(t, append(environ, variable)...))
		assert.NoError(t, err)
		assert.Contains(t, log, `level=WARN msg="RUNNING WITHOUT SECURITY`)
	}
	for _, strategy := range []string{"Enforce", "enforce", "Enforced"} {
		c := mustLoad(t, append(environ, "ROS_SECURITY_STRATEGY="+strategy)...)
		c.SetEnclave("/a/child")
		_, err := start(c)
		assert.ErrorIs(t, err, ddspolicy.ErrMissing, strategy)
		assert.Equal(t, strategy != "Enforce", len(c.Warnings()) == 1)
	}
	_, err := start(mustLoad(t, append(environ, "ROS_SECURITY_ENCLAVE_OVERRIDE=/a", "ROS_DISCOVERY_SERVER=127.0.0.1")...))
	assert.ErrorIs(t, err, errors.ErrUnsupported)

	c := mustLoad(t, environ...)
	c.SetEnclave("/a")
	assert.Empty(t, c.Warnings())
	require.NoError(t, os.WriteFile(c.Security.Permissions, nil, 0o600))
	c.SetEnclave("/a")
	_, err = start(c)
	assert.ErrorContains(t, err, filepath.Join(folder, "enclaves", "a", "permissions.p7s")+": cannot read")

	_, err = LoadConfigFrom([]string{"ROS_SECURITY_ENABLE=true", "ROS_SECURITY_STRATEGY=Enforce"})
	assert.ErrorContains(t, err, "ROS_SECURITY_KEYSTORE is not set")
	_, err = LoadConfigFrom([]string{"ROS_SECURITY_ENABLE=True"})
	assert.ErrorContains(t, err, `write "true"`)
	c = mustLoad(t, "ROS_SECURITY_ENABLE=1")
	assert.Contains(t, c.Warnings()[0], "NO SECURITY")
	_, err = start(mustLoad(t, "GYRE_CONFIG=security_crl: crl.pem"))
	assert.ErrorContains(t, err, "nothing is given for cert.pem")
}

func TestCycloneDDSsSecurityElementIsFollowedAndNoKeyIsShown(t *testing.T) {
	authority, err := keystore.NewAuthority(keystore.Validity{})
	require.NoError(t, err)
	s, err := authority.Enclave("/inline", keystore.Options{Governance: "<?xml version='1.0'?><!-- signed too -->" + keystore.GovernanceXML(0, keystore.DefaultGovernance)})
	require.NoError(t, err)
	withFiles(t, "ca.pem", strings.TrimPrefix(s.IdentityCA, "data:,"))
	uri := fmt.Sprintf(`CYCLONEDDS_URI=<CycloneDDS><Domain id="any"><Security>
		<Authentication>
			<Library path="/usr/lib/libdds_security_auth.so" initFunction="init_authentication" finalizeFunction="finalize_authentication"/>
			<IdentityCA>file:ca.pem</IdentityCA><IdentityCertificate>%s</IdentityCertificate>
			<PrivateKey>%s</PrivateKey><Password>hunter2</Password><IncludeOptionalFields>true</IncludeOptionalFields>
		</Authentication>
		<AccessControl>
			<PermissionsCA>file://${PWD}/ca.pem</PermissionsCA><Governance><![CDATA[%s]]></Governance><Permissions><![CDATA[%s]]></Permissions>
		</AccessControl>
		<Cryptographic><Library path="dds_security_crypto"/></Cryptographic>
	</Security></Domain></CycloneDDS>`, s.Certificate, s.PrivateKey, s.Governance, s.Permissions)
	environ := []string{uri, "PWD=" + os.Getenv("PWD")}
	c := mustLoad(t, environ...)
	assert.Equal(t, "CN=/inline", subjectUnder(t, c))
	assert.Empty(t, c.Warnings())

	shown := fmt.Sprintf("%v %+v %#v", c.Settings(), c, c)
	assert.Contains(t, shown, "{security_password (hidden) CYCLONEDDS_URI (Security/Authentication/Password)}")
	assert.NotContains(t, shown, "hunter2")
	assert.NotContains(t, shown, strings.Split(s.PrivateKey, "\n")[1])

	_, ros := keystoreWith(t, "/a")
	c = mustLoad(t, append(environ, ros...)...)
	assert.Equal(t, "CN=/inline", subjectUnder(t, c), "without its enclave, the permissive strategy falls back on the element")
	assert.Empty(t, c.Warnings())
	c.SetEnclave("/a")
	assert.Equal(t, "CN=/a", subjectUnder(t, c))

	for _, wrong := range [][2]string{{"Password>", "RevocationList>"}, {"dds_security_crypto", "my_crypto"}} {
		_, err = LoadConfigFrom([]string{strings.ReplaceAll(uri, wrong[0], wrong[1])})
		assert.ErrorIs(t, err, errors.ErrUnsupported, wrong[1])
	}
}
