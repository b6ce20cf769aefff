//go:build !linux && !darwin

package trace

import "os"

// join calls alone: this system does not tell whether another process uses the file.
func join(_ *os.File, alone func()) { alone() }
