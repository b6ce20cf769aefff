//go:build !linux

package proc

import "os"

// Terminal is os.Pipe: terminals are emulated on Linux only.
func Terminal() (r, w *os.File, err error) { return os.Pipe() }
