//go:build !unix

package keystore

// lock does nothing: this system cannot lock a folder.
func lock(string) (unlock func() error, err error) { return func() error { return nil }, nil }
