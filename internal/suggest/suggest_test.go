package suggest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestHintOffersOnlyNearNames(t *testing.T) {
	known := slices.Values([]string{"node", "namespace", "name", "respawn"})
	for name, want := range map[string]string{"ndoe": "node", "NODE": "node", "nmespce": "namespace", "respwan": "respawn", "nam": "name"} { //nolint:misspell // on purpose
		assert.Equal(t, `; did you mean "`+want+`"?`, Hint(name, known), name)
	}
	for _, name := range []string{"", "robot", "xy"} {
		assert.Empty(t, Hint(name, known), name)
	}
}
