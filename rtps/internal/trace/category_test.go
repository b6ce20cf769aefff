package trace

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzParseCategories(f *testing.F) {
	f.Add("fine,-config,Radmin")
	f.Fuzz(func(t *testing.T, text string) {
		words := strings.Split(text, ",")
		set, err := ParseCategories(words)
		if err != nil {
			return
		}
		require.Zero(t, set&^All)
		if len(WithoutLines(words)) == len(words) {
			require.Zero(t, set&printed)
		}
	})
}
