//go:build unix

package middlewares

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rmw"
)

func TestARouterThatStandsStillBlocksNobodyAndIsGivenUp(t *testing.T) {
	s := onZenoh(t)
	node := s.node("camera", s.with(func(c *rmw.ZenohConfig) { c.Lease = time.Second }))
	p, r := s.talker(node, "images", latched(1)), s.listener(s.node("listener"), "images", latched(1))
	s.say(p, "before")
	s.hear(r, "before")

	s.router.Signal(syscall.SIGSTOP)
	for range 20 {
		s.say(p, strings.Repeat(".", 1<<20))
	}
	s.say(p, "newest")
	s.waitLog("the router has been silent for 1s")
	s.router.Signal(syscall.SIGCONT)
	for msg := range r.All(s.ctx) {
		if msg.Data == "newest" {
			break
		}
	}
	assert.NoError(t, s.ctx.Err())
}
