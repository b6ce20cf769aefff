package keystore

import (
	"bytes"
	"crypto"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/xmltree"
)

// Renew gives enclaves new certificates for their keys, and their grants the same validity. One that is revoked
// gets a new key. Without names it renews all that are not revoked. It returns those that it has renewed.
//
// It shortens [Keystore.Validity] to that of the authority, beyond which no certificate counts.
func (k *Keystore) Renew(names ...string) (renewed []string, err error) {
	err = k.change(func() error {
		renewed, err = k.renew(names)
		return err
	})
	return renewed, err
}

// RenewAuthority is [Keystore.Renew] for the authority and then for all enclaves. The authority keeps its name, its key
// and its serial number. Even so, Cyclone DDS 0.10 accepts only documents that were signed under the very certificate that it has.
func (k *Keystore) RenewAuthority() (renewed []string, err error) {
	err = k.change(func() error {
		k.Validity = k.Validity.filled()
		if err := errors.Join(k.renewAuthority(identities), k.renewAuthority(permissions)); err != nil {
			return err
		}
		if err := k.renewShared(); err != nil {
			return err
		}
		renewed, err = k.renew(nil)
		return err
	})
	return renewed, err
}

func (k *Keystore) renew(names []string) (renewed []string, err error) {
	a, err := k.authority(identities)
	if err != nil {
		return nil, err
	}
	k.Validity = k.Validity.filled()
	if end := a.Certificate.NotAfter; end.Before(time.Now()) {
		return nil, fmt.Errorf("the authority itself %w on %s: renew it too, with --authority", ddspolicy.ErrExpired, end.Format(time.DateOnly))
	} else if end.Before(k.Validity.NotAfter) {
		k.Validity.NotAfter = end
	}
	if names, err = k.renewable(names); err != nil {
		return nil, err
	}
	if err := k.writeRevocations(nil); err != nil {
		return nil, err
	}
	for i, name := range names {
		if err := k.renewEnclave(name); err != nil {
			return names[:i], err
		}
	}
	return names, nil
}

// renewShared signs the governance again, and reaches the enclaves that have copies in place of links.
func (k *Keystore) renewShared() error {
	names, err := k.Enclaves()
	if err != nil {
		return err
	}
	err = k.signAgain(k.governancePath())
	for _, name := range names {
		if own := k.path(name, ddspolicy.GovernanceFile); !sameFile(own, k.governancePath()) {
			err = errors.Join(err, k.signAgain(own))
		}
		for _, shared := range []string{k.certificatePath(identities), k.certificatePath(permissions)} {
			err = errors.Join(err, link(shared, k.path(name, filepath.Base(shared))))
		}
	}
	return err
}

func (k *Keystore) signAgain(path string) error {
	xml, err := k.readSigned(path)
	if err != nil {
		return err
	}
	signed, err := k.sign(xml)
	if err != nil {
		return err
	}
	return WriteFile(path, signed)
}

// renewable checks that the enclaves exist, or without names lists those that are not revoked.
func (k *Keystore) renewable(names []string) (chosen []string, err error) {
	named := len(names) > 0
	if !named {
		if names, err = k.Enclaves(); err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		revoked, err := k.isRevoked(name)
		if err != nil {
			return nil, err
		}
		if named || !revoked {
			chosen = append(chosen, name)
		}
	}
	return chosen, nil
}

func (k *Keystore) isRevoked(name string) (bool, error) {
	c, err := k.certificate(name)
	if err != nil {
		return false, err
	}
	list, err := k.revocations()
	if err != nil {
		return false, err
	}
	_, revoked := list.Revokes(c)
	return revoked, nil
}

func (k *Keystore) renewAuthority(r role) error {
	a, err := k.authority(r)
	if err != nil {
		return err
	}
	old := a.Certificate
	if !old.NotAfter.Before(k.Validity.NotAfter.Truncate(time.Second)) || !bytes.Equal(old.RawIssuer, old.RawSubject) {
		return nil // it lasts long enough, or is another authority's to renew
	}
	renewed, err := a.certify(*old, a.key.Public(), Validity{old.NotBefore, k.Validity.NotAfter})
	if err != nil {
		return err
	}
	path, err := filepath.EvalSymlinks(k.certificatePath(r))
	if err != nil {
		return err
	}
	all, err := readCertificates(path)
	if err != nil {
		return err
	}
	all[slices.IndexFunc(all, old.Equal)] = renewed
	return WriteFile(path, ddspolicy.EncodeCertificates(all...))
}

func (k *Keystore) renewEnclave(name string) error {
	old, err := k.certificate(name)
	if err != nil {
		return err
	}
	if old.Subject.String() != "CN="+name {
		return fmt.Errorf("the certificate of %s is for %q, so this keystore has not issued it: renew it where it was made", name, old.Subject)
	}
	path := k.path(name, ddspolicy.PermissionsFile)
	xml, err := k.readSigned(path)
	if err != nil {
		return err
	}
	if xml, err = withValidity(xml, k.Validity); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	revoked, err := k.isRevoked(name)
	if err != nil {
		return err
	}
	var key crypto.Signer
	if !revoked {
		if key, err = readKey(k.path(name, ddspolicy.PrivateKeyFile)); err != nil {
			return err
		}
	}
	if err := k.recordIssued(old); err != nil { // sros2 may have issued it
		return err
	}
	if err := k.writeIdentity(name, key); err != nil {
		return err
	}
	return k.writeSigned(path, xml)
}

// withValidity returns permissions whose grant is valid at another time. Several grants may be meant to follow each other.
func withValidity(xml string, v Validity) (string, error) {
	grants, err := ddspolicy.ParsePermissions(xml)
	if err != nil {
		return "", err
	}
	root, err := xmltree.Parse(xml, "")
	if err != nil {
		return "", err
	}
	section := root.Children[0]
	for i, grant := range section.Children {
		if grants[i].Subject == grants[0].Subject && !grants[i].Expires.Equal(grants[0].Expires) {
			return "", errors.New(`its grants end at different times: edit permissions.xml, and run "gyre security sign"`)
		}
		*grant.All("validity")[0] = *v.element()
	}
	return document("permissions", section), nil
}
