//go:build !linux

package realtime

import (
	"errors"
	"fmt"
)

var errUnsupported = fmt.Errorf("real-time priorities and the choice of cores need Linux: %w", errors.ErrUnsupported)

// Enter fails on this system.
func (Thread) Enter() error { return errUnsupported }
