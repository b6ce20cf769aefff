package bundle

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/internal/ddspolicy"
)

const (
	// maxFiles is the size in bytes of all the files that are copied. More suggests that a folder of bags was named by mistake.
	maxFiles = 8 << 30
	// maxDepth is how deep folders are followed, which ends a loop of links.
	maxDepth = 32
)

// copy copies a file or a folder to a place in the bundle. It follows links, which a workspace is full of.
func (w *writer) copy(source, place string, depth int) error {
	if w.copied[place] {
		return nil
	}
	w.copied[place] = true
	info, err := os.Stat(source)
	if err = errors.Join(err, w.checkSource(source)); err != nil {
		return err
	}
	if isKeystore(source) {
		w.warnOnce(source, "the keystore %s is not copied, so that its authority's key stays here; --secure bundles the enclaves", source)
		return nil
	}
	if depth == 0 {
		w.Printf(slog.LevelInfo, "copying %s to %s", source, place)
	}
	if info.IsDir() {
		return w.copyFolder(source, place, depth)
	}
	if !info.Mode().IsRegular() {
		return nil
	}
	w.size += info.Size()
	if w.size > maxFiles {
		return fmt.Errorf("with %s the bundle's files are more than the limit of %d GiB", source, maxFiles>>30)
	}
	if depth == 0 && info.Mode()&0o111 != 0 {
		if err := w.checkBinary(source); err != nil {
			return err
		}
	}
	return copyFile(source, filepath.Join(w.stage, place), info.Mode().Perm())
}

func (w *writer) copyFolder(source, place string, depth int) error {
	if depth == maxDepth {
		return fmt.Errorf("%s is more than %d folders deep; does a link lead back to a folder above it?", source, maxDepth)
	}
	entries, err := os.ReadDir(source)
	if err = errors.Join(err, os.MkdirAll(filepath.Join(w.stage, place), 0o755)); err != nil {
		return err
	}
	for _, entry := range entries {
		inner := filepath.Join(source, entry.Name())
		if w.staysBehind(inner) {
			continue
		}
		if err := w.copy(inner, path.Join(place, entry.Name()), depth+1); err != nil {
			return err
		}
	}
	return nil
}

// staysBehind reports whether an entry is left out when its folder is copied: hidden files, Go's source, links that lead
// nowhere, and bundles.
func (w *writer) staysBehind(entry string) bool {
	name := filepath.Base(entry)
	_, err := os.Stat(entry)
	return strings.HasPrefix(name, ".") || strings.HasSuffix(name, ".go") || slices.Contains([]string{"go.mod", "go.sum"}, name) ||
		errors.Is(err, fs.ErrNotExist) || entry == w.dir || Is(entry)
}

func isKeystore(folder string) bool {
	return isFile(filepath.Join(ddspolicy.EnclaveFolder(folder, "/"), ddspolicy.GovernanceFile))
}

func copyFile(source, destination string, mode fs.FileMode) error {
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer from.Close()
	if err := os.MkdirAll(filepath.Dir(destination), 0o755); err != nil {
		return err
	}
	to, err := os.OpenFile(destination, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Close())
}
