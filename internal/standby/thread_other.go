//go:build !linux

package standby

const hasSpareThread = false

// Begin is never called, since no call can be reserved.
func (c *Call) Begin() {}

// End is never called, since no call can be reserved.
func (c *Call) End() (relieved bool) { return false }
