//go:build !linux

package precise

import "time"

const hasKernelTimer = false

// kernelTimer cannot be had on this system, so nothing sleeps on it.
type kernelTimer struct{}

func (kernelTimer) acquire() bool                                  { return false }
func (kernelTimer) release()                                       {}
func (kernelTimer) sleepInPoller(time.Time, bool, <-chan struct{}) {}
func (kernelTimer) sleepOnThread(time.Duration, <-chan struct{})   {}
func (kernelTimer) interrupt()                                     {}
