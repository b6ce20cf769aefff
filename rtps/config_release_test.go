package rtps

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// The text file holds the values that the first release read from the YAML file.
func TestAConfigurationOfTheFirstReleaseReadsAsItDid(t *testing.T) {
	want, err := os.ReadFile("testdata/first-release.txt")
	require.NoError(t, err)
	c := mustLoad(t, "GYRE_CONFIG=testdata/first-release.yaml")
	assert.Equal(t, strings.Join(strings.Fields(string(want)), " "), changedSettings(c))
	assert.Empty(t, c.Warnings())
}

// A tag cannot name a constant, so this ties the two together.
func TestADomainTagMayBeAsLongAsPeersAccept(t *testing.T) {
	c := DefaultConfig()
	c.DomainTag = strings.Repeat("x", wire.MaxNameSize)
	require.NoError(t, c.Validate())
	c.DomainTag += "x"
	assert.ErrorContains(t, c.Validate(), "want at most 1024 bytes")
}
