//go:build unix

package examples

import (
	"syscall"
	"testing"

	"github.com/gyre-ros/gyre/test/internal/program"
)

// A node that dies of a signal stays in its peers' graphs until its lease ends. Docker and systemd stop a program with
// SIGTERM. Under a launcher, Ctrl-C comes from the terminal and then again from the launcher.
func TestTheTalkerLeavesInOrderAtASignal(t *testing.T) {
	s := newSystem(t)
	path := build(t, "talker")
	for _, signals := range [][]syscall.Signal{{syscall.SIGTERM}, {syscall.SIGINT, syscall.SIGINT}} {
		talker := program.Start(t, "env", s.domainVariable(), path).Expect("[talker]")
		for _, signal := range signals {
			talker.Signal(signal)
		}
		talker.Succeeds()
	}
}
