package simulation

import (
	"fmt"
	"time"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// planFaults plans faults that may overlap. Each strikes a host that is not healthy.
func (w *world) planFaults() {
	victims := w.membersWith(func(m *member) bool { return !m.healthy })
	for range 1 + w.random.IntN(4) {
		victim := pick(w.random, victims...).host
		from := w.during(victim.life)
		if w.random.chance(0.2) {
			from = victim.life.from + 1 // discovery meets it too
		}
		length := pick(w.random, w.random.between(time.Millisecond, w.lease/2), w.random.between(w.lease, 5*w.lease/2))
		life := span{from, min(from+length, w.healed)}
		name, begin := w.pickFault(victim)
		w.logf("plan: %s, %s", name, life)
		w.at(life.from, name, func() {
			for _, heal := range begin() {
				defer heal()
			}
			w.sleepUntil(life.until)
		})
	}
}

func (w *world) pickFault(victim *member) (name string, begin func() (heals []func())) {
	kind := w.random.IntN(10)
	if kind == 0 {
		return victim.name + " is frozen", func() []func() { return []func(){w.network.Freeze(victim.node().GUID())} }
	}
	link := rtps.Link{Loss: 1}
	if kind > 5 {
		link = rtps.Link{
			Loss:          pick(w.random, 0, 0.02, 0.1, 0.3, 0.6),
			Duplication:   pick(w.random, 0, 0, 0.1),
			Delay:         pick(w.random, 0, 2*time.Millisecond, 80*time.Millisecond),
			Jitter:        pick(w.random, 0, time.Millisecond, 40*time.Millisecond),
			BitsPerSecond: pick[int64](w.random, 0, 0, 200_000, 5_000_000),
		}
	}
	// The other end is everyone, or one host that is there already.
	other, otherName := (*member)(nil), "all"
	if m := pick(w.random, w.members...).host; w.random.chance(0.25) && m != victim && m.life.from < victim.life.from {
		other, otherName = m, m.name
	}
	direction := pick(w.random, "to and from", "to and from", "to", "from")
	return fmt.Sprintf("%s has %+v %s %s", victim.name, link, direction, otherName), func() (heals []func()) {
		near, far := victim.node().GUID(), dds.GUID{}
		if other != nil {
			far = other.node().GUID()
		}
		if direction != "from" {
			heals = append(heals, w.network.Impair(near, far, link))
		}
		if direction != "to" {
			heals = append(heals, w.network.Impair(far, near, link))
		}
		return heals
	}
}
