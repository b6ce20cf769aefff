package local

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/trace"
)

// Strangers can cause failures at will. So at most maxFailuresOfACause are kept for each cause, of which the
// oldest gives way, and after the first maxLoggedOfACause only one is logged in each logInterval.
const (
	maxFailuresOfACause = 64
	maxLoggedOfACause   = 16
	logInterval         = time.Minute
)

// failures are those of DDS Security, by cause.
type failures map[dds.SecurityCause]*failuresOfACause

type failuresOfACause struct {
	list       []dds.SecurityFailure
	logged     int
	lastLogged timer.Instant
}

// subject tells failures of one cause apart. A peer that starts again is the same subject.
type subject struct {
	address netip.Addr
	enclave [6]byte
	topic   string
}

func subjectOf(f *dds.SecurityFailure) subject {
	s := subject{address: f.Address, topic: f.Topic}
	if f.Cause != dds.PlainPeer {
		s.enclave = [6]byte(f.Peer.Prefix[:]) // These derive from its certificate.
	}
	return s
}

// Fail counts a failure of DDS Security, and logs it if it is the first of its kind.
func (e *Env) Fail(f dds.SecurityFailure) {
	e.Stats.Security.Failures++
	if e.Tracing(trace.Warning) {
		e.Tracef(trace.Warning, "security: %s: %s at %s: %q", f.Cause, f.Peer, f.Address, f.Err)
	}
	if e.failures == nil {
		e.failures = failures{}
	}
	known := e.failures[f.Cause]
	if known == nil {
		known = new(failuresOfACause)
		e.failures[f.Cause] = known
	}
	for i := range known.list {
		if earlier := &known.list[i]; subjectOf(earlier) == subjectOf(&f) {
			f.Count = earlier.Count + 1
			*earlier = f
			return
		}
	}
	if len(known.list) == maxFailuresOfACause {
		known.list = slices.Delete(known.list, 0, 1)
	}
	f.Count = 1
	known.list = append(known.list, f)
	// Whoever makes a local endpoint is given the error.
	if f.Address.IsValid() && (known.logged < maxLoggedOfACause || e.Now.Sub(known.lastLogged) >= logInterval) {
		known.logged++
		known.lastLogged = e.Now
		e.logFailure(&f)
	}
}

func (e *Env) logFailure(f *dds.SecurityFailure) {
	attributes := []slog.Attr{slog.String("peer", f.Peer.String()), slog.String("address", f.Address.String())}
	if f.Topic != "" {
		attributes = append(attributes, slog.String("topic", f.Topic))
	}
	e.OnWarning("security: "+string(f.Cause), append(attributes, slog.Any("error", f.Err)))
}

// Failures returns the failures of DDS Security, by cause and then by age.
func (e *Env) Failures() (all []dds.SecurityFailure) {
	for _, known := range InOrder(e.failures) {
		all = append(all, known.list...)
	}
	return all
}
