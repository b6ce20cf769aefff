package keystore

import (
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/rosname"
	"github.com/gyre-ros/gyre/internal/suggest"
)

// CheckName says why a name is not one for an enclave, if it is not. That keeps its folder within the keystore.
func CheckName(name string) error {
	if err := rosname.CheckNamespace(name); err != nil {
		return fmt.Errorf("an enclave is named like a namespace, such as /robot/talker: %w", err)
	}
	return nil
}

// Enclaves returns the names of the enclaves, sorted.
func (k *Keystore) Enclaves() (names []string, err error) {
	err = fs.WalkDir(os.DirFS(ddspolicy.EnclaveFolder(k.Folder, "/")), ".", func(file string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ddspolicy.PrivateKeyFile {
			names = append(names, path.Join("/", path.Dir(file)))
		}
		return err
	})
	slices.Sort(names)
	return names, err
}

// Has reports whether an enclave has an identity and permissions.
func (k *Keystore) Has(name string) bool {
	return k.hasIdentity(name) && exists(k.path(name, ddspolicy.PermissionsFile))
}

func (k *Keystore) hasIdentity(name string) bool {
	return exists(k.path(name, ddspolicy.CertificateFile)) && exists(k.path(name, ddspolicy.PrivateKeyFile))
}

// certificate returns that of an enclave, which must exist.
func (k *Keystore) certificate(name string) (*x509.Certificate, error) {
	if err := CheckName(name); err != nil {
		return nil, err
	}
	if !k.hasIdentity(name) {
		known, _ := k.Enclaves() // only for the hint
		return nil, fmt.Errorf("%s has no enclave %s%s", k.Folder, name, suggest.Hint(name, slices.Values(known)))
	}
	chain, err := readCertificates(k.path(name, ddspolicy.CertificateFile))
	if err != nil {
		return nil, err
	}
	return chain[0], nil
}

// CreateEnclave makes what an enclave lacks. With rules, they become its permissions. Without, it keeps the
// permissions that it has, and a new enclave may use all of ROS.
func (k *Keystore) CreateEnclave(name string, rules ...Rule) error {
	if err := CheckName(name); err != nil {
		return err
	}
	return k.change(func() error {
		if !k.hasIdentity(name) {
			if err := k.writeIdentity(name, nil); err != nil {
				return err
			}
		}
		if len(rules) == 0 && !k.Has(name) {
			rules = []Rule{allOfROS}
		}
		if len(rules) > 0 {
			if err := k.writePermissions(name, rules); err != nil {
				return err
			}
		}
		return k.linkShared(name)
	})
}

// SetPermissions replaces the permissions of an enclave that exists.
func (k *Keystore) SetPermissions(name string, rules ...Rule) error {
	return k.change(func() error { return k.writePermissions(name, rules) })
}

// writePermissions gives the grant the validity of the certificate.
func (k *Keystore) writePermissions(name string, rules []Rule) error {
	c, err := k.certificate(name)
	if err != nil {
		return err
	}
	domain, err := k.Domain()
	if err != nil {
		return err
	}
	return k.writeSigned(k.path(name, ddspolicy.PermissionsFile), PermissionsXML(name, domain, Validity{c.NotBefore, c.NotAfter}, rules...))
}

// writeIdentity issues an enclave's certificate, for a new key if key is nil.
func (k *Keystore) writeIdentity(name string, key crypto.Signer) error {
	a, err := k.authority(identities)
	if err != nil {
		return err
	}
	if key == nil {
		if key, err = newKey(); err != nil {
			return err
		}
	}
	c, err := a.issue(name, key.Public(), k.Validity)
	if err != nil {
		return err
	}
	encoded, err := encodeKey(key)
	if err != nil {
		return err
	}
	if err := k.recordIssued(c); err != nil {
		return err
	}
	if err := WriteFile(k.path(name, ddspolicy.PrivateKeyFile), encoded); err != nil {
		return err
	}
	return WriteFile(k.path(name, ddspolicy.CertificateFile), ddspolicy.EncodeCertificates(c))
}

// linkShared gives an enclave the files that all have in common.
func (k *Keystore) linkShared(name string) error {
	var errs []error
	for _, shared := range []string{k.certificatePath(identities), k.certificatePath(permissions), k.governancePath(), k.crlPath()} {
		own := k.path(name, filepath.Base(shared))
		if exists(shared) && !exists(own) {
			errs = append(errs, link(shared, own))
		}
	}
	return errors.Join(errs...)
}

// linkAll is linkShared for every enclave.
func (k *Keystore) linkAll() error {
	names, err := k.Enclaves()
	for _, name := range names {
		err = errors.Join(err, k.linkShared(name))
	}
	return err
}
