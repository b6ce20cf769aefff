package keystore

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

func (k *Keystore) crlPath() string { return k.path("/", ddspolicy.CRLFile) }

func (k *Keystore) issuedFolder() string { return filepath.Join(k.Folder, "private", "issued") }

// recordIssued keeps a copy of a certificate. One that has been replaced, or whose folder has been deleted, is valid
// still, and must be found when its enclave is revoked.
func (k *Keystore) recordIssued(c *x509.Certificate) error {
	return WriteFile(filepath.Join(k.issuedFolder(), fmt.Sprintf("%x.cert.pem", c.SerialNumber)), ddspolicy.EncodeCertificates(c))
}

// issuedTo returns every certificate that an enclave is known to have had.
func (k *Keystore) issuedTo(name string) (all []*x509.Certificate, err error) {
	entries, err := os.ReadDir(k.issuedFolder())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".pem" {
			continue
		}
		chain, err := readCertificates(filepath.Join(k.issuedFolder(), entry.Name()))
		if err != nil {
			return nil, err
		}
		if chain[0].Subject.CommonName == name {
			all = append(all, chain[0])
		}
	}
	if len(all) > 0 && !k.hasIdentity(name) {
		return all, nil
	}
	present, err := k.certificate(name)
	return append(all, present), err
}

// revocations returns the keystore's revocation list, which is empty if there is none.
func (k *Keystore) revocations() (*ddspolicy.RevocationList, error) {
	issuers, err := readCertificates(k.certificatePath(identities))
	if err != nil {
		return nil, err
	}
	if !exists(k.crlPath()) {
		return &ddspolicy.RevocationList{Issuer: issuers[0]}, nil
	}
	return readRevocations(k.crlPath(), issuers)
}

func readRevocations(path string, issuers []*x509.Certificate) (*ddspolicy.RevocationList, error) {
	return ddspolicy.ReadWith(path, func(raw []byte) (*ddspolicy.RevocationList, error) {
		lists, err := ddspolicy.ParseRevocationLists(raw, issuers)
		if err != nil {
			return nil, err
		}
		if len(lists) != 1 {
			return nil, fmt.Errorf("want one revocation list, not %d", len(lists))
		}
		return lists[0], nil
	})
}

// Revoke puts every certificate that the enclaves have had on the revocation list, and gives all enclaves that list.
func (k *Keystore) Revoke(names ...string) error {
	return k.change(func() error {
		var revoked []ddspolicy.Revocation
		for _, name := range names {
			certificates, err := k.issuedTo(name)
			if err != nil {
				return err
			}
			for _, c := range certificates {
				revoked = append(revoked, ddspolicy.Revocation{Serial: c.SerialNumber, At: time.Now()})
			}
		}
		return k.writeRevocations(revoked)
	})
}

// writeRevocations signs the list anew with more entries. Lists that enclaves have of their own are merged into it,
// and become links to it.
func (k *Keystore) writeRevocations(more []ddspolicy.Revocation) error {
	a, err := k.authority(identities)
	if err != nil {
		return err
	}
	names, err := k.Enclaves()
	if err != nil {
		return err
	}
	var all []ddspolicy.Revocation
	for _, name := range append([]string{"/"}, names...) {
		path := k.path(name, ddspolicy.CRLFile)
		if !exists(path) || name != "/" && sameFile(path, k.crlPath()) {
			continue
		}
		list, err := readRevocations(path, []*x509.Certificate{a.Certificate})
		if err != nil {
			return err
		}
		all = append(all, list.Revoked...)
	}
	if all = append(all, more...); len(all) == 0 {
		return nil
	}
	slices.SortStableFunc(all, func(a, b ddspolicy.Revocation) int { return a.Serial.Cmp(b.Serial) })
	text, err := a.revocationList(slices.CompactFunc(all, func(a, b ddspolicy.Revocation) bool { return a.Serial.Cmp(b.Serial) == 0 }))
	if err != nil {
		return err
	}
	err = WriteFile(k.crlPath(), text)
	for _, name := range names {
		err = errors.Join(err, link(k.crlPath(), k.path(name, ddspolicy.CRLFile)))
	}
	return err
}
