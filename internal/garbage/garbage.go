// Package garbage keeps the garbage collector busy, for measuring what that costs.
package garbage

import (
	"context"
	"runtime"
	"time"
)

// Make allocates about 100 MB a second in small objects with pointers, of which 16 MB stay live, until ctx ends.
func Make(ctx context.Context) {
	type object struct {
		next *object
		_    [248]byte
	}
	const chains, length = 160, 400
	live := make([]*object, chains)
	defer runtime.KeepAlive(&live) // nothing reads it
	tick := time.NewTicker(time.Millisecond)
	defer tick.Stop()
	// A ticker skips what it has missed, so the chains are counted by the clock.
	for start, made := time.Now(), 0; ctx.Err() == nil; <-tick.C {
		for due := int(time.Since(start).Milliseconds()); made < due; made++ {
			var chain *object
			for range length {
				chain = &object{next: chain}
			}
			live[made%chains] = chain
		}
	}
}
