package keystore

import (
	"fmt"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// Expiry says when a part of a keystore expires.
type Expiry struct {
	// Enclave is empty for what all enclaves share.
	Enclave string    `json:"enclave"`
	What    string    `json:"what"`
	At      time.Time `json:"expires"`
	Revoked bool      `json:"revoked"`
}

// Expiries lists the authorities, the revocation list, and each enclave's certificate and permissions, the soonest first.
func (k *Keystore) Expiries() (all []Expiry, err error) {
	for _, r := range []role{identities, permissions} {
		certificates, err := readCertificates(k.certificatePath(r))
		if err != nil {
			return nil, err
		}
		for _, c := range certificates {
			all = append(all, Expiry{What: r.String(), At: c.NotAfter})
		}
	}
	list, err := k.revocations()
	if err != nil {
		return nil, err
	}
	if !list.Expires.IsZero() {
		all = append(all, Expiry{What: "revocation list", At: list.Expires})
	}
	names, err := k.Enclaves()
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		own, err := k.expiriesOf(name, list)
		if err != nil {
			return nil, err
		}
		all = append(all, own...)
	}
	slices.SortStableFunc(all, func(a, b Expiry) int { return a.At.Compare(b.At) })
	return all, nil
}

func (r role) String() string {
	if r == identities {
		return "identity authority"
	}
	return "permissions authority"
}

func (k *Keystore) expiriesOf(name string, list *ddspolicy.RevocationList) ([]Expiry, error) {
	c, err := k.certificate(name)
	if err != nil {
		return nil, err
	}
	path := k.path(name, ddspolicy.PermissionsFile)
	xml, err := k.readSigned(path)
	if err != nil {
		return nil, err
	}
	grants, err := ddspolicy.ParsePermissions(xml)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	_, revoked := list.Revokes(c)
	all := []Expiry{{Enclave: name, What: "certificate", At: c.NotAfter, Revoked: revoked}}
	for _, grant := range grants.Of(c) {
		all = append(all, Expiry{Enclave: name, What: "permissions", At: grant.Expires, Revoked: revoked})
	}
	return all, nil
}
