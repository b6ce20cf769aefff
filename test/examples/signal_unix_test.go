//go:build unix

package examples

import (
	"syscall"
	"testing"
)

// Docker and systemd stop a program with SIGTERM. One that dies of it stays in its peers' graphs until its lease ends.
func TestTheTalkerLeavesInOrderOnSIGTERM(t *testing.T) {
	talker := newSystem(t).start("talker").Expect("[talker]")
	talker.Signal(syscall.SIGTERM)
	talker.Succeeds()
}
