package tasks

import (
	"runtime"
	"sync"
)

// goroutineID is the number that the runtime prints for a goroutine. Close takes no argument that
// could say who calls it, so nothing else tells a callback's Close from anyone else's.
type goroutineID uint64

// traceStart holds the start of a stack trace: "goroutine 18446744073709551615 ".
type traceStart [32]byte

var traceStarts = sync.Pool{New: func() any { return new(traceStart) }}

// currentGoroutine walks the stack, so it is called once for a goroutine, while that is shallow,
// and not for each message of an ordinary subscription.
func currentGoroutine() (id goroutineID) {
	trace := traceStarts.Get().(*traceStart)
	defer traceStarts.Put(trace)
	length := runtime.Stack(trace[:], false)
	for _, c := range trace[len("goroutine "):length] {
		if c < '0' || c > '9' {
			break
		}
		id = 10*id + goroutineID(c-'0')
	}
	return id
}
