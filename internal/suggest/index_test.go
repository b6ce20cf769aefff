package suggest

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzIndex(f *testing.F) {
	f.Add("/cmd_vel /cmdvel /cmd_evl /scan /s /cmd_vel_nav", "/cmd_vel", uint8(1))
	f.Add("ab ba abc bac", "ab", uint8(2))
	f.Fuzz(func(t *testing.T, names, name string, limit uint8) {
		var index Index
		var want []string
		for _, known := range slices.Compact(slices.Sorted(strings.FieldsSeq(names))) {
			index.Add(known)
			if Distance(name, known) <= int(limit%4) {
				want = append(want, known)
			}
		}
		require.ElementsMatch(t, want, index.Within(name, int(limit%4)))
	})
}
