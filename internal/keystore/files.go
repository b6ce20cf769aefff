package keystore

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

// Mode returns the permissions of a keystore's file: only its owner can read a key.
func Mode(path string) fs.FileMode {
	if strings.HasSuffix(path, ddspolicy.PrivateKeyFile) {
		return 0o600
	}
	return 0o644
}

// WriteFile replaces a file at one stroke, so that a node that starts meanwhile finds the old content or the new. It
// makes the folder if need be. A link in the file's place is replaced, and not followed.
func WriteFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	temporary, err := os.CreateTemp(filepath.Dir(path), ".new-") // which only its owner can read
	if err != nil {
		return err
	}
	_, err = temporary.Write(content)
	if err = errors.Join(err, temporary.Chmod(Mode(path)), temporary.Sync(), temporary.Close()); err == nil {
		err = os.Rename(temporary.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temporary.Name()))
	}
	return nil
}

// link makes path a relative link to target, or a copy of it where the system has no links.
func link(target, path string) error {
	content, err := os.ReadFile(target)
	if err != nil || sameFile(target, path) {
		return err
	}
	relative, err := filepath.Rel(filepath.Dir(path), target)
	if err != nil {
		return err
	}
	temporary := path + ".new"
	_ = os.Remove(temporary) // of a run that was cut short
	if os.Symlink(relative, temporary) != nil {
		return WriteFile(path, content)
	}
	return os.Rename(temporary, path)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// exists is true also of a file that this user may not look at, which must not be made anew.
func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
