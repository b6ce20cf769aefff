package shm

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
)

// A locator is a peer's text, and must name nothing but a descriptor of a process.
func FuzzLocator(f *testing.F) {
	f.Add("12/3/token")
	f.Add("../../etc/passwd")
	descriptorPath := regexp.MustCompile(`^/proc/\d+/fd/\d+$`)
	f.Fuzz(func(t *testing.T, locator string) {
		if path, _, err := parseLocator(locator); err == nil {
			assert.Regexp(t, descriptorPath, path)
		}
	})
}
