package shm

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func writeTo(b []byte) func() {
	return func() {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		b[0] = 0
	}
}

func TestWhatWasLentCannotChangeTheBlock(t *testing.T) {
	const size = 5 << 20
	arena, err := NewArena(2 * size)
	require.NoError(t, err)
	block := arena.Alloc(size)
	var kept []byte
	for round := range byte(3) {
		lent, err := block.Lend(func(b []byte) {
			assert.Equal(t, round, b[size-1], "it is the block's memory")
			b[0], b[size-1] = 7, round+1
			kept = b
		})
		require.NoError(t, err)
		if !lent {
			t.Skip("skipped: this kernel cannot move the pages of shared memory")
		}
		assert.Panics(t, writeTo(kept))
		assert.EqualValues(t, 7, block.Bytes()[0])
	}

	block.Release()
	require.NoError(t, arena.Close())
	assert.Panics(t, writeTo(kept), "the addresses are given to nothing else")
	assert.Len(t, windows.spare[len(kept)], 1)
}
