package transport

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLingeringThatDoesNotPayPausesForLongerAndLonger(t *testing.T) {
	var l lingerer
	for _, want := range []int{1, 3, 7, 15, 31, 63, 127, 255, 256, 256} {
		for range lingerMisses {
			require.Zero(t, l.pause)
			l.missed(lingerFor)
		}
		for range want {
			require.False(t, l.linger(func() bool { return true }, true), "it polled during a pause")
		}
	}
	l.missed(2 * crowdedAfter)
	require.Equal(t, crowdedPause, l.pause)
}
