package project

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
)

// CI lints the build that has the race detector, so it would not see a file that this build leaves out.
func TestNoFileIsBuiltOnlyWithoutTheRaceDetector(t *testing.T) {
	constraint := regexp.MustCompile(`(?m)^//go:build .*\brace\b`)
	for name, code := range read(t, ".go") {
		assert.False(t, constraint.MatchString(code), "%s: ask testenv.Race instead of using a build constraint", name)
	}
}
