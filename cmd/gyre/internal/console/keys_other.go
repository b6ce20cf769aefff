//go:build !linux && !darwin

package console

func readByKey(int) (restore func(), ok bool) { return nil, false }
