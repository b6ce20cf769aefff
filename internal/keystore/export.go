package keystore

import (
	"os"
	"path/filepath"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// Verify loads an enclave as its participant would.
func (k *Keystore) Verify(name string) error {
	domain, err := k.Domain()
	if err != nil {
		return err
	}
	sources, _ := ddspolicy.InFolder(ddspolicy.EnclaveFolder(k.Folder, name)) // Load says what is missing
	_, err = ddspolicy.Load(sources, domain, time.Now())
	return err
}

// Export returns the files of a keystore that has one enclave, no links and no key of an authority, by their
// paths within it, which have slashes.
func (k *Keystore) Export(name string) (map[string][]byte, error) {
	if err := k.Verify(name); err != nil {
		return nil, err
	}
	sources, _ := ddspolicy.InFolder(ddspolicy.EnclaveFolder(k.Folder, name))
	paths := []string{k.certificatePath(identities), k.certificatePath(permissions), k.governancePath()}
	for _, f := range sources.Files() {
		if *f.Source != "" {
			paths = append(paths, *f.Source)
		}
	}
	files := map[string][]byte{}
	for _, path := range paths {
		relative, err := filepath.Rel(k.Folder, path)
		if err != nil {
			return nil, err
		}
		if files[filepath.ToSlash(relative)], err = os.ReadFile(path); err != nil {
			return nil, err
		}
	}
	return files, nil
}
