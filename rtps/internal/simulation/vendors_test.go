package simulation

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gyre-ros/gyre/rtps/internal/peer"
)

func TestEveryRowOfQuirksIsSimulated(t *testing.T) {
	rows := peer.Implementations
	for _, row := range rows[:len(rows)-1] {
		simulated := slices.ContainsFunc(vendors, func(v *vendor) bool { return v != nil && v.id == row.Vendor })
		assert.True(t, simulated || row.Gyre, "%s needs a model of its habits", row.Name)
		assert.NotEqual(t, row.Vendor, otherVendor.id, "the last row needs a vendor that has no row of its own")
	}
}
