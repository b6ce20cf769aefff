//go:build !linux

package testenv

// Isolate does nothing where there are no network namespaces, so [NeedIsolation] skips.
func Isolate() {}
