package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gyre-ros/gyre/internal/textfile"
)

// converter returns the text to install for that of a file which may be a launch file.
type converter func(file, text string) (string, error)

// share fills a folder afresh with the module's files and folders that match some patterns. They keep their
// relative paths, so $(dirname) finds the same files as in the module.
func share(module string, patterns []string, out string, convert converter) error {
	if err := os.RemoveAll(out); err != nil {
		return err
	}
	source := os.DirFS(module)
	copyEntry := func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return copyFile(filepath.Join(module, name), filepath.Join(out, name), convert)
	}
	for _, pattern := range patterns {
		matches, err := fs.Glob(source, pattern)
		if err != nil || !fs.ValidPath(pattern) {
			return fmt.Errorf("%q is no pattern for files in the module, such as config or *.yaml", pattern)
		}
		for _, match := range matches {
			if err := fs.WalkDir(source, match, copyEntry); err != nil {
				return err
			}
		}
	}
	return nil
}

func copyFile(from, to string, convert converter) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file; if it is a link to a folder, give it a pattern of its own", from)
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	mode := info.Mode().Perm() | 0o200 // two patterns may match one file
	if slices.Contains([]string{".yaml", ".yml", ".xml", ".launch"}, filepath.Ext(from)) {
		text, _ := textfile.Read(from, maxText) // what is too large or no text is no launch file
		converted, err := convert(from, text)
		if err != nil {
			return err
		}
		if converted != text {
			return os.WriteFile(to, []byte(converted), mode)
		}
	}
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
