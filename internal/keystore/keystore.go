// Package keystore makes and maintains SROS 2's keystores, with the files and links that "ros2 security" leaves:
//
//	public/     the authority's certificate, and links to it for its two roles
//	private/    its key likewise, and a copy of each certificate that Gyre has issued
//	enclaves/   the governance, the revocation list, and a folder for each enclave
//
// An [Authority] also makes enclaves in memory, for tests.
package keystore

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

var (
	// ErrExists reports a keystore where a new one was to be made.
	ErrExists = errors.New("there is a keystore already")
	// ErrNotKeystore reports a folder that holds no keystore.
	ErrNotKeystore = errors.New("not a keystore")
)

// role is what an authority is for. One authority has both roles in a keystore that sros2 or Gyre has made.
type role string

const (
	identities  role = "identity_ca"
	permissions role = "permissions_ca"
	bothRoles   role = "ca"
)

// Keystore is a keystore on disk. Its methods that change it exclude each other, also across processes.
type Keystore struct {
	// Folder is absolute.
	Folder string
	// Validity is that of what is issued from now on.
	Validity Validity
	// domain is for new permissions, unless the governance has only one.
	domain int
}

func at(folder string, domain int) (*Keystore, error) {
	absolute, err := filepath.Abs(folder)
	return &Keystore{Folder: absolute, domain: domain}, err
}

// Open returns the keystore in a folder. New permissions are for domain, unless the governance has only another.
func Open(folder string, domain int) (*Keystore, error) {
	k, err := at(folder, domain)
	if err == nil && !k.isMade() {
		err = fmt.Errorf(`%s: %w: it has no enclaves/%s; "gyre security create_keystore" makes one`, folder, ErrNotKeystore, ddspolicy.GovernanceFile)
	}
	return k, err
}

// Create makes a keystore for a domain. It uses an authority and a governance.xml that the folder already has.
func Create(folder string, domain int) (*Keystore, error) {
	k, err := at(folder, domain)
	if err == nil {
		err = os.MkdirAll(k.Folder, 0o755)
	}
	if err != nil {
		return nil, err
	}
	return k, k.change(func() error {
		if k.isMade() {
			return fmt.Errorf("%s: %w", folder, ErrExists)
		}
		if err := k.createAuthority(); err != nil {
			return err
		}
		governance := xmlOf(k.governancePath())
		if exists(governance) {
			return k.signFile(governance)
		}
		return k.writeSigned(k.governancePath(), GovernanceXML(domain, DefaultGovernance))
	})
}

// OpenOrCreate makes the keystore only if the folder has none. An existing one may be read-only.
func OpenOrCreate(folder string, domain int) (*Keystore, error) {
	k, err := Open(folder, domain)
	if !errors.Is(err, ErrNotKeystore) {
		return k, err
	}
	if k, err = Create(folder, domain); errors.Is(err, ErrExists) {
		return k, nil // another process was quicker
	}
	return k, err
}

// isMade looks for the file that is written last.
func (k *Keystore) isMade() bool { return exists(k.governancePath()) }

// change runs a function that writes, alone.
func (k *Keystore) change(write func() error) error {
	if err := ddspolicy.CheckClock(time.Now()); err != nil {
		return err
	}
	unlock, err := lock(k.Folder)
	if err != nil {
		return err
	}
	return errors.Join(write(), unlock())
}

func (k *Keystore) certificatePath(r role) string {
	return filepath.Join(k.Folder, "public", string(r)+".cert.pem")
}

func (k *Keystore) keyPath(r role) string {
	return filepath.Join(k.Folder, "private", string(r)+".key.pem")
}

func (k *Keystore) governancePath() string { return k.path("/", ddspolicy.GovernanceFile) }

// path returns that of an enclave's file.
func (k *Keystore) path(enclave, file string) string {
	return filepath.Join(ddspolicy.EnclaveFolder(k.Folder, enclave), file)
}

// createAuthority gives each role that has no key the common one, which it makes if need be. It never replaces a key.
func (k *Keystore) createAuthority() error {
	if err := os.MkdirAll(filepath.Dir(k.keyPath(bothRoles)), 0o700); err != nil {
		return err
	}
	for _, r := range []role{identities, permissions} {
		if exists(k.keyPath(r)) {
			continue
		}
		if !exists(k.keyPath(bothRoles)) {
			if err := k.writeNewAuthority(); err != nil {
				return err
			}
		}
		if err := errors.Join(link(k.certificatePath(bothRoles), k.certificatePath(r)), link(k.keyPath(bothRoles), k.keyPath(r))); err != nil {
			return err
		}
	}
	return nil
}

func (k *Keystore) writeNewAuthority() error {
	a, err := NewAuthority(k.Validity)
	if err != nil {
		return err
	}
	key, err := encodeKey(a.key)
	if err != nil {
		return err
	}
	if err := WriteFile(k.certificatePath(bothRoles), ddspolicy.EncodeCertificates(a.Certificate)); err != nil {
		return err
	}
	return WriteFile(k.keyPath(bothRoles), key)
}

// authority reads the certificate and the key of a role.
func (k *Keystore) authority(r role) (*Authority, error) {
	if !exists(k.keyPath(r)) {
		return nil, fmt.Errorf("%s has no private/%s, so it can issue nothing: use the keystore that it was copied from",
			k.Folder, filepath.Base(k.keyPath(r)))
	}
	key, err := readKey(k.keyPath(r))
	if err != nil {
		return nil, err
	}
	certificates, err := readCertificates(k.certificatePath(r))
	if err != nil {
		return nil, err
	}
	own := slices.IndexFunc(certificates, func(c *x509.Certificate) bool { return ddspolicy.IsKeyOf(key, c) })
	if own < 0 {
		return nil, fmt.Errorf("%s is not the key of %s", k.keyPath(r), k.certificatePath(r))
	}
	return &Authority{Certificate: certificates[own], key: key}, nil
}

func readKey(path string) (crypto.Signer, error) {
	return ddspolicy.ReadWith(path, func(raw []byte) (crypto.Signer, error) { return ddspolicy.ParseKey(raw, "") })
}

func readCertificates(path string) ([]*x509.Certificate, error) {
	return ddspolicy.ReadWith(path, ddspolicy.ParseCertificates)
}
