package ros2

import (
	"cmp"
	"os"
	"testing"
)

// Releases are named in the order of the alphabet, and Rolling is ahead of them all.
const (
	iron    = "iron"
	jazzy   = "jazzy"
	kilted  = "kilted"
	lyrical = "lyrical"
)

// release is the one that is installed, as its setup script says.
var release = cmp.Or(os.Getenv("ROS_DISTRO"), jazzy)

// since reports whether the installed release is a given one or later.
func since(first string) bool { return release >= first }

// needRelease skips a test of what came with a later release.
func needRelease(t *testing.T, first, what string) {
	if !since(first) {
		t.Skipf("skipped: %s has no %s, which came with %s", release, what, first)
	}
}
