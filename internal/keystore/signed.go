package keystore

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
	"github.com/gyre-ros/gyre/internal/textfile"
)

// xmlOf returns the path of the XML that stands beside a signed document.
func xmlOf(signed string) string { return strings.TrimSuffix(signed, ".p7s") + ".xml" }

// writeSigned writes a signed document, and its XML beside it.
func (k *Keystore) writeSigned(path, xml string) error {
	signed, err := k.sign(xml)
	if err != nil {
		return err
	}
	if err := WriteFile(xmlOf(path), []byte(xml)); err != nil {
		return err
	}
	return WriteFile(path, signed)
}

func (k *Keystore) sign(xml string) ([]byte, error) {
	a, err := k.authority(permissions)
	if err != nil {
		return nil, err
	}
	return a.Sign(xml)
}

// readSigned returns what a signed document says. The XML beside it does not count, since anyone may have edited that.
func (k *Keystore) readSigned(path string) (string, error) {
	authorities, err := readCertificates(k.certificatePath(permissions))
	if err != nil {
		return "", err
	}
	signed, err := ddspolicy.ReadWith(path, func(raw []byte) (*ddspolicy.Signed, error) { return ddspolicy.VerifyFile(raw, authorities) })
	if err != nil {
		return "", err
	}
	return signed.XML, nil
}

// Domain returns the domain that new permissions are for.
func (k *Keystore) Domain() (int, error) {
	xml, err := k.readSigned(k.governancePath())
	if err != nil {
		return 0, err
	}
	governance, err := ddspolicy.ParseGovernance(xml)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", k.governancePath(), err)
	}
	if only, ok := governance.OnlyDomain(); ok {
		return only, nil
	}
	_, err = governance.For(k.domain)
	return k.domain, err
}

// SignFile checks the governance or the permissions in an XML file, and writes them signed beside it.
func (k *Keystore) SignFile(path string) error {
	return k.change(func() error {
		if err := k.signFile(path); err != nil {
			return err
		}
		return k.linkAll()
	})
}

func (k *Keystore) signFile(path string) error {
	if filepath.Ext(path) != ".xml" {
		return fmt.Errorf("%s: want an XML file, such as governance.xml or permissions.xml", path)
	}
	xml, err := textfile.Read(path, ddspolicy.MaxFileSize/2) // the signed form must be within the limit too
	if err != nil {
		return err
	}
	if strings.Contains(xml, "<domain_access_rules") || strings.Contains(filepath.Base(path), "governance") {
		_, err = ddspolicy.ParseGovernance(xml)
	} else {
		_, err = ddspolicy.ParsePermissions(xml)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	signed, err := k.sign(withoutDeclaration(xml))
	if err != nil {
		return err
	}
	return WriteFile(strings.TrimSuffix(path, ".xml")+".p7s", signed)
}

// withoutDeclaration drops an <?xml?> that may name an encoding which the text no longer has.
func withoutDeclaration(xml string) string {
	if xml = strings.TrimSpace(xml); strings.HasPrefix(xml, "<?xml") {
		_, xml, _ = strings.Cut(xml, "?>")
	}
	return strings.TrimSpace(xml) + "\n"
}
