//go:build unix

package trace

import (
	"fmt"
	"runtime"
	"syscall"
)

// systemUsage returns what the system has counted for this process, with a space after it.
func systemUsage() string {
	var u syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &u) != nil {
		return ""
	}
	rssUnit := 1024.0
	if runtime.GOOS == "darwin" {
		rssUnit = 1
	}
	return fmt.Sprintf("utime %d.%06d stime %d.%06d maxrss %.0f vcsw %d ivcsw %d ",
		u.Utime.Sec, u.Utime.Usec, u.Stime.Sec, u.Stime.Usec, float64(u.Maxrss)*rssUnit, u.Nvcsw, u.Nivcsw)
}
