//go:build !linux

package proc

import "github.com/gyre-ros/gyre/internal/launchctl"

// Usages is empty: only Linux is asked what its processes take.
func Usages() map[int]*launchctl.Usage { return nil }
