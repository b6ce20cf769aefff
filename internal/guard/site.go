package guard

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

// siteDepth is enough frames to get from a deferred function, through the runtime, to the code that failed.
const siteDepth = 16

// site is a line of source code.
type site struct {
	file string
	line int
}

func (s site) String() string { return fmt.Sprintf("%s:%d", path.Base(s.file), s.line) }

// failedAt returns where the panic or runtime.Goexit began that is running the caller's deferred functions.
func failedAt() site {
	var callers [siteDepth]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers[:])])
	passedRuntime := false
	for {
		frame, more := frames.Next()
		inRuntime := strings.HasPrefix(frame.Function, "runtime.") || strings.HasPrefix(frame.Function, "internal/runtime/")
		if passedRuntime && !inRuntime || !more {
			return site{frame.File, frame.Line}
		}
		passedRuntime = passedRuntime || inRuntime
	}
}
