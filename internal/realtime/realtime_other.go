//go:build !linux

package realtime

import (
	"errors"
	"fmt"
)

var errUnsupported = fmt.Errorf("real-time priorities and the choice of cores need Linux: %w", errors.ErrUnsupported)

func (Thread) apply() error { return errUnsupported }
