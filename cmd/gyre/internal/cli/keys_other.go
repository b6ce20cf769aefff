//go:build !linux && !darwin

package cli

func readByKey(int) (restore func(), ok bool) { return nil, false }
