package simulation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gyre-ros/gyre/rtps"
)

const (
	// recoveryLimit is how long after the last fault all must be well again. It allows for a crashed
	// peer's lease, which is up to 20 s, and for a round of announcements.
	recoveryLimit = 30 * time.Second
	// callLimit is how long after the last fault every call must have ended. A goal waits 30 s beyond the
	// lease of a crashed server.
	callLimit = time.Minute
	// healthyLimit is the longest that one healthy peer may wait for another.
	healthyLimit = 200 * time.Millisecond
	// maxFailures bounds what one seed reports.
	maxFailures = 3
)

// world is one run. It is planned first, on one goroutine, and then its events happen in virtual time.
type world struct {
	t       *testing.T
	random  random
	network *rtps.MemoryNetwork
	start   time.Time
	// ctx ends when the run is over, and so ends whatever hangs.
	ctx    context.Context
	cancel context.CancelFunc

	// lease is that of Gyre and Cyclone DDS. By healed, all faults have ended and all work has begun.
	lease, healed time.Duration
	members       []*member
	// vendors are what hosts are drawn from. configure, if set, changes each member's settings.
	vendors   []*vendor
	configure func(*member, *rtps.Config)
	names     int
	events    []event
	running   sync.WaitGroup
	// conditions must all come true after healing. Then the probes run, and they must come true again.
	conditions []func() error
	probes     []func()

	// mu guards what the goroutines of the run record, here and in the work. No call into Gyre holds it.
	mu       sync.Mutex
	journal  strings.Builder
	failures int
	// unfinished names the events that have not returned.
	unfinished map[int]string
}

// event is something that happens at a time, on a goroutine of its own.
type event struct {
	at   time.Duration
	name string
	do   func()
}

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{
		t: t, random: random{rand.New(rand.NewPCG(seed, 0))}, network: rtps.NewMemoryLAN(seed),
		start: time.Now(), unfinished: map[int]string{}, vendors: vendors,
	}
	w.ctx, w.cancel = context.WithCancel(context.Background())
	// A short lease makes a run cheap. The default one meets the timeouts that are not derived from it.
	w.lease = 2 * time.Second
	if w.random.chance(0.1) {
		w.lease = rtps.DefaultConfig().LeaseDuration
	}
	w.healed = w.random.between(w.lease, 3*w.lease)
	w.logf("the lease is %s, and all has healed by %s", w.lease, w.healed)
	return w
}

func (w *world) now() time.Duration { return time.Since(w.start) }

func (w *world) sleepUntil(at time.Duration) { time.Sleep(at - w.now()) }

func (w *world) newName(kind string) string {
	w.names++
	return fmt.Sprintf("%s%d", kind, w.names)
}

func (w *world) locked(f func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	f()
}

func (w *world) logf(format string, args ...any) {
	w.locked(func() { fmt.Fprintf(&w.journal, "%10.6f %s\n", w.now().Seconds(), fmt.Sprintf(format, args...)) })
}

func (w *world) failf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	w.logf("FAILED: %s", text)
	w.locked(func() {
		w.failures++
		if w.failures <= maxFailures {
			w.t.Errorf("at %s: %s", w.now(), text)
		}
	})
}

// ok fails the run if there is an error.
func (w *world) ok(err error, what string) bool {
	if err != nil {
		w.failf("%s: %v", what, err)
	}
	return err == nil
}

// at plans an event. It must have returned by the time that the system has recovered.
func (w *world) at(at time.Duration, name string, do func()) {
	w.unfinished[len(w.events)] = name
	w.events = append(w.events, event{at, name, do})
}

// expect adds a condition that must come true after healing.
func (w *world) expect(condition func() error) { w.conditions = append(w.conditions, condition) }

// probe adds something that is tried once the system has recovered, and must then work.
func (w *world) probe(do func()) { w.probes = append(w.probes, do) }

func (w *world) run() {
	for i, e := range w.events {
		w.running.Go(func() {
			w.sleepUntil(e.at)
			e.do()
			w.locked(func() { delete(w.unfinished, i) })
		})
	}
	w.sleepUntil(w.healed)
	if w.await(callLimit, "after healing", w.eventsHaveEnded) && w.await(w.recoveryLeft(), "after healing", w.conditions...) {
		w.logf("recovered")
		for _, probe := range w.probes {
			probe()
		}
		w.await(recoveryLimit, "after recovery", w.conditions...)
	}
	w.cancel()
	w.shutDown()
	w.running.Wait()
}

// await fails the run unless all conditions come true within the limit. It looks at one at a time, since
// some are costly.
func (w *world) await(limit time.Duration, phase string, conditions ...func() error) bool {
	deadline, pause := w.now()+limit, 10*time.Millisecond
	for _, condition := range conditions {
		for err := condition(); err != nil; err = condition() {
			if w.now() > deadline {
				w.failf("%s: %v", phase, err)
				return false
			}
			time.Sleep(pause)
			pause = min(2*pause, w.lease/4)
		}
	}
	return true
}

// recoveryLeft returns what is left of the time for recovery, or else enough for the last event's effects.
func (w *world) recoveryLeft() time.Duration { return max(w.healed+recoveryLimit-w.now(), w.lease) }

func (w *world) eventsHaveEnded() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	for i := range w.events {
		if name, found := w.unfinished[i]; found {
			return errors.New(name + " has not ended")
		}
	}
	return nil
}

// lifeOn plans a life within a member's. Most begin with it, and most last as long.
func (w *world) lifeOn(m *member) span {
	life, end := m.life, min(m.life.until, w.healed)
	life.from = w.random.between(m.life.from+time.Microsecond, m.life.from+time.Millisecond)
	if w.random.chance(0.4) {
		life.from = w.random.between(life.from, end)
	}
	if w.random.chance(0.25) {
		life.until = w.random.between(life.from, end)
	}
	return life
}

// during returns a time in a life, before healing.
func (w *world) during(life span) time.Duration {
	return w.random.between(life.from+1, min(life.until, w.healed))
}
