package keystore

import (
	"os"
	"path/filepath"
	"time"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// Load reads and verifies an enclave, as a participant in a domain would.
func (k *Keystore) Load(name string, domain int) (*ddspolicy.Enclave, error) {
	sources, _ := ddspolicy.InFolder(ddspolicy.EnclaveFolder(k.Folder, name)) // Load says what is missing
	return ddspolicy.Load(sources, domain, time.Now())
}

// CopyTo writes what [Keystore.Export] returns for some enclaves into another folder.
func (k *Keystore) CopyTo(folder string, names ...string) error {
	for _, name := range names {
		files, err := k.Export(name)
		if err != nil {
			return err
		}
		for path, content := range files {
			if err := WriteFile(filepath.Join(folder, filepath.FromSlash(path)), content); err != nil {
				return err
			}
		}
	}
	return nil
}

// Export returns the files of a keystore that has one enclave, no links and no key of an authority, by their
// paths within it, which have slashes.
func (k *Keystore) Export(name string) (map[string][]byte, error) {
	domain, err := k.Domain()
	if err != nil {
		return nil, err
	}
	if _, err := k.Load(name, domain); err != nil {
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
