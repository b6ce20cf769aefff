package resolve

import (
	"github.com/gyre-ros/gyre/launch/internal/plan"
	"github.com/gyre-ros/gyre/launch/internal/syntax"
)

func (r *resolver) watchdogs(e *syntax.Element, namespace string) (watchdogs []plan.Watchdog) {
	for _, w := range e.All("watchdog") {
		if !r.enabled(w) {
			continue
		}
		watchdog := plan.Watchdog{Topic: r.qualified(w.Attr("topic"), namespace), Timeout: r.seconds(w, "timeout", 0)}
		watchdog.StartupTimeout = r.seconds(w, "startup_timeout", max(defaultWaitTimeout, watchdog.Timeout))
		if watchdog.Timeout == 0 || watchdog.StartupTimeout == 0 {
			r.failf(w.Position, "the time-outs of <watchdog> must be more than 0")
		}
		watchdogs = append(watchdogs, watchdog)
	}
	return watchdogs
}
