package transport

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSpinningThatDoesNotPayPausesForLongerAndLonger(t *testing.T) {
	var s spinner
	for _, want := range []int{1, 3, 7, 15, 31, 63, 127, 255, 256, 256} {
		for range spinMisses {
			require.Zero(t, s.pause)
			s.missed(spinFor)
		}
		for range want {
			require.False(t, s.spin(func() bool { return true }, true), "it polled during a pause")
		}
	}
	s.missed(2 * crowdedAfter)
	require.Equal(t, crowdedPause, s.pause)
}
