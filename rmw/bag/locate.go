package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// locate finds the storage files, and the metadata if there is any.
func (b *Bag) locate(dir string) (*metadata, []string, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return nil, nil, err
	}
	metadataPath := filepath.Join(dir, metadataFile)
	if !info.IsDir() {
		if extension := filepath.Ext(dir); extension != ".yaml" && extension != ".yml" {
			return nil, []string{dir}, nil
		}
		metadataPath = dir
		dir = filepath.Dir(dir)
	}
	if info, err := os.Stat(metadataPath); err == nil {
		b.Size = info.Size()
	}
	described, flaw := readMetadata(metadataPath)
	if flaw == nil && described.Custom[unfinishedKey] == "" {
		paths, err := described.paths(dir)
		return described, paths, err
	}
	paths, err := findFiles(dir)
	switch {
	case err != nil:
		return nil, nil, err
	case len(paths) == 0 && flaw != nil && !errors.Is(flaw, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("%w: %w", ErrNotBag, flaw)
	case len(paths) == 0:
		return nil, nil, fmt.Errorf("%s: %w: it holds no .mcap or .db3 file", dir, ErrNotBag)
	case flaw == nil:
		b.warn("the recording of %s was interrupted, or is still going on", dir)
		delete(described.Custom, unfinishedKey)
	default:
		b.warn("reading the files without their metadata: %v", flaw)
	}
	return described, paths, nil
}

// paths returns the files that the metadata lists. None of them leaves the folder.
func (m *metadata) paths(dir string) ([]string, error) {
	var paths []string
	seen := map[string]bool{}
	for _, listed := range slices.Compact(m.Paths) {
		// Early releases put the folder's name, as it was then, in front.
		name := strings.ReplaceAll(listed, `\`, "/")
		base := path.Base(name)
		candidates := []string{name, base, base + ".zstd", strings.TrimSuffix(base, ".zstd")}
		found := slices.IndexFunc(candidates, func(name string) bool {
			if !filepath.IsLocal(name) {
				return false
			}
			_, err := os.Stat(filepath.Join(dir, name))
			return err == nil
		})
		if found < 0 {
			return nil, fmt.Errorf("%s lists %q, which is not in that folder (the other files can be read one by one): %w",
				filepath.Join(dir, metadataFile), listed, fs.ErrNotExist)
		}
		if path := filepath.Join(dir, candidates[found]); !seen[path] {
			seen[path] = true
			paths = append(paths, path)
		}
	}
	return paths, nil
}

// findFiles lists a folder's storage files in the order of their numbers.
func findFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	seen := map[string]bool{}
	for _, entry := range entries {
		// The entries are sorted, so a file wins over a compressed copy, which may be unfinished.
		plain := strings.TrimSuffix(entry.Name(), ".zstd")
		if extension := filepath.Ext(plain); (extension == ".mcap" || extension == ".db3") && plain[0] != '.' && !seen[plain] {
			seen[plain] = true
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	slices.SortFunc(paths, func(a, b string) int {
		a, b = strings.TrimSuffix(a, ".zstd"), strings.TrimSuffix(b, ".zstd")
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
	return paths, nil
}
