package keystore_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/keystore"
)

const year = 365 * 24 * time.Hour

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func create(t *testing.T, enclaves ...string) *keystore.Keystore {
	k := must(keystore.Create(filepath.Join(t.TempDir(), "keys"), 0))
	for _, name := range enclaves {
		require.NoError(t, k.CreateEnclave(name))
	}
	return k
}

func admits(own, peer *ddspolicy.Enclave) error {
	identity, err := own.VerifyIdentity(peer.Identity.PEM, time.Now())
	if err == nil {
		_, err = own.VerifyPermissions(identity, peer.SignedPermissions, time.Now())
	}
	return err
}

func mayPublish(e *ddspolicy.Enclave, topic string) bool {
	return e.Allow(e.Permissions, ddspolicy.Publish, topic, nil, time.Now()) == nil
}

func TestAKeystoreHasTheLayoutOfSROS2AndPrivateKeys(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("skipped: Windows has neither these links nor these modes")
	}
	k := create(t, "/", "/robot/arm")
	var listing []string
	require.NoError(t, fs.WalkDir(os.DirFS(k.Folder), ".", func(path string, entry fs.DirEntry, err error) error {
		switch target, _ := os.Readlink(filepath.Join(k.Folder, path)); {
		case target != "":
			listing = append(listing, path+" -> "+target)
		case !entry.IsDir() && !strings.Contains(path, "issued"), path == "private":
			listing = append(listing, path+" "+must(entry.Info()).Mode().String())
		}
		return err
	}))
	assert.Equal(t, `enclaves/cert.pem -rw-r--r--
enclaves/governance.p7s -rw-r--r--
enclaves/governance.xml -rw-r--r--
enclaves/identity_ca.cert.pem -> ../public/identity_ca.cert.pem
enclaves/key.pem -rw-------
enclaves/permissions.p7s -rw-r--r--
enclaves/permissions.xml -rw-r--r--
enclaves/permissions_ca.cert.pem -> ../public/permissions_ca.cert.pem
enclaves/robot/arm/cert.pem -rw-r--r--
enclaves/robot/arm/governance.p7s -> ../../governance.p7s
enclaves/robot/arm/identity_ca.cert.pem -> ../../../public/identity_ca.cert.pem
enclaves/robot/arm/key.pem -rw-------
enclaves/robot/arm/permissions.p7s -rw-r--r--
enclaves/robot/arm/permissions.xml -rw-r--r--
enclaves/robot/arm/permissions_ca.cert.pem -> ../../../public/permissions_ca.cert.pem
private drwx------
private/ca.key.pem -rw-------
private/identity_ca.key.pem -> ca.key.pem
private/permissions_ca.key.pem -> ca.key.pem
public/ca.cert.pem -rw-r--r--
public/identity_ca.cert.pem -> ca.cert.pem
public/permissions_ca.cert.pem -> ca.cert.pem`, strings.Join(listing, "\n"))
	assert.Equal(t, []string{"/", "/robot/arm"}, must(k.Enclaves()))
	assert.NoError(t, admits(must(k.Load("/", 0)), must(k.Load("/robot/arm", 0))))
}

func TestMakingAgainReplacesNothing(t *testing.T) {
	t.Parallel()
	k := create(t)
	require.NoError(t, k.CreateEnclave("/a", keystore.Rule{Publish: []string{"rt/a"}}))
	before := must(k.Load("/a", 0))
	_, err := keystore.Create(k.Folder, 0)
	assert.ErrorIs(t, err, keystore.ErrExists)
	require.NoError(t, k.CreateEnclave("/a"))
	after := must(k.Load("/a", 0))
	assert.Equal(t, before.Identity.PEM, after.Identity.PEM)
	assert.False(t, mayPublish(after, "rt/b"))
	for _, name := range []string{"", "a", "/../a", "/a/", "/a,O=b"} {
		assert.ErrorContains(t, k.CreateEnclave(name), "an enclave is named like", name)
	}
}

func TestLaunchesThatStartTogetherShareOneAuthority(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("skipped: Windows cannot lock a folder")
	}
	folder := t.TempDir()
	enclaves := make([]*ddspolicy.Enclave, 4)
	var wg sync.WaitGroup
	for i := range enclaves {
		wg.Go(func() {
			k := must(keystore.OpenOrCreate(folder, 0))
			assert.NoError(t, k.CreateEnclave("/a"))
			enclaves[i] = must(k.Load("/a", 0))
		})
	}
	wg.Wait()
	for _, e := range enclaves {
		assert.Equal(t, enclaves[0].Identity.PEM, e.Identity.PEM)
	}
}

func TestRenewingKeepsKeysAndPermissions(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		k := create(t, "/b", "/lost")
		require.NoError(t, k.CreateEnclave("/a", keystore.Rule{Publish: []string{"rt/a"}}))
		require.NoError(t, k.Revoke("/lost"))
		time.Sleep(9 * year)
		old := must(k.Load("/b", 0))
		// Whoever can write to an enclave's folder must not get more by that.
		widened := keystore.PermissionsXML("/a", 0, keystore.Validity{}, keystore.AllOfDDS)
		require.NoError(t, os.WriteFile(filepath.Join(k.Folder, "enclaves/a/permissions.xml"), []byte(widened), 0o600))

		must(k.Renew("/b"))
		assert.Equal(t, old.Expires(), must(k.Load("/b", 0)).Expires(), "nothing outlasts the authority")
		k.Validity = keystore.Validity{}
		assert.Equal(t, []string{"/a", "/b"}, must(k.RenewAuthority()))
		renewed := must(k.Load("/a", 0))
		assert.NoError(t, admits(old, renewed), "a machine that has the old files accepts the new")
		assert.NoError(t, admits(renewed, old))
		assert.Equal(t, old.Identity.Certificate.PublicKey, must(k.Load("/b", 0)).Identity.Certificate.PublicKey)

		time.Sleep(5 * year)
		later := must(k.Load("/a", 0))
		assert.True(t, mayPublish(later, "rt/a") && !mayPublish(later, "rt/b"))
		assert.ErrorIs(t, admits(later, old), ddspolicy.ErrExpired)

		time.Sleep(20 * year)
		_, err := k.Load("/a", 0)
		require.ErrorIs(t, err, ddspolicy.ErrExpired)
		k.Validity = keystore.Validity{}
		_, err = k.Renew()
		require.ErrorContains(t, err, "--authority")
		must(k.RenewAuthority())
		must(k.Load("/a", 0))
	})
}

func TestRevokingReachesEveryCertificateAndEveryEnclave(t *testing.T) {
	t.Parallel()
	k := create(t, "/a", "/laptop", "/gone")
	first, gone := must(k.Load("/laptop", 0)), must(k.Load("/gone", 0))
	must(k.Renew("/laptop"))
	second := must(k.Load("/laptop", 0))
	require.NoError(t, os.RemoveAll(filepath.Join(k.Folder, "enclaves/gone")))
	require.NoError(t, k.Revoke("/laptop"))
	require.NoError(t, k.Revoke("/gone"))
	require.NoError(t, k.CreateEnclave("/later"))
	for _, name := range []string{"/a", "/later"} {
		for _, peer := range []*ddspolicy.Enclave{first, second, gone} {
			assert.ErrorIs(t, admits(must(k.Load(name, 0)), peer), ddspolicy.ErrRevoked)
		}
	}
	require.NoError(t, k.CreateEnclave("/laptop"))
	_, err := k.Export("/laptop")
	assert.ErrorIs(t, err, ddspolicy.ErrRevoked, "making it again does not let it back in")

	must(k.Renew("/laptop"))
	third := must(k.Load("/laptop", 0))
	assert.NoError(t, admits(must(k.Load("/a", 0)), third))
	assert.NotEqual(t, first.Identity.Certificate.PublicKey, third.Identity.Certificate.PublicKey)
	assert.ErrorContains(t, k.Revoke("/latop"), `has no enclave /latop; did you mean "/laptop"?`)
}

func TestSigningAnEditedDocument(t *testing.T) {
	t.Parallel()
	k := create(t, "/a")
	path := filepath.Join(k.Folder, "enclaves/governance.xml")
	edit := func(from, to string) error {
		text := strings.Replace(keystore.GovernanceXML(0, keystore.DefaultGovernance), from, to, 1)
		require.NoError(t, os.WriteFile(path, []byte("\ufeff<?xml version='1.0'?>\r\n"+strings.ReplaceAll(text, "\n", "\r\n")), 0o600))
		return k.SignFile(path)
	}
	require.NoError(t, edit(">SIGN<", ">ENCRYPT<"))
	assert.ErrorContains(t, edit(">SIGN<", ">NOTHING<"), `governance.xml: cannot read the governance: line 12: <rtps_protection_kind> is "NOTHING"`)
	assert.Equal(t, ddspolicy.Encrypt, must(k.Load("/a", 0)).Governance.RTPS)

	require.NoError(t, edit("<id>0</id>", "<id>7</id>"))
	require.NoError(t, k.CreateEnclave("/b"))
	_, err := k.Load("/b", 7)
	assert.NoError(t, err, "new permissions are for the governance's domain")
}
