package plan

import (
	"fmt"
	"iter"
	"time"
)

// All returns the steps of one type in file order, each with the sum of the timers around it.
func All[T Step](p *Plan) iter.Seq2[T, time.Duration] {
	return func(yield func(T, time.Duration) bool) {
		for step, when := range p.schedule {
			if wanted, ok := step.(T); ok && !yield(wanted, when.timers) {
				return
			}
		}
	}
}

// moment is when a step runs: a delay after the launch begins, or after a process starts or ends.
type moment struct {
	event  string // such as "spawner-2 ends"
	delay  time.Duration
	timers time.Duration // the delay, and those that lead up to the event
}

// String returns what follows the name of a step, which is nothing if it runs at once.
func (m moment) String() string {
	switch {
	case m.event != "" && m.delay > 0:
		return fmt.Sprintf(" (%v after %s)", m.delay, m.event)
	case m.event != "":
		return fmt.Sprintf(" (after %s)", m.event)
	case m.delay > 0:
		return fmt.Sprintf(" (after %v)", m.delay)
	}
	return ""
}

// schedule yields all steps in file order.
func (p *Plan) schedule(yield func(Step, moment) bool) { walk(p.Steps, moment{}, yield) }

func walk(steps []Step, now moment, yield func(Step, moment) bool) bool {
	for _, step := range steps {
		more := yield(step, now)
		switch step := step.(type) {
		case *Timer:
			more = more && walk(step.Steps, moment{now.event, now.delay + step.Period, now.timers + step.Period}, yield)
		case *Process:
			more = more && walk(step.OnStart, moment{event: step.Name + " starts", timers: now.timers}, yield) &&
				walk(step.OnExit, moment{event: step.Name + " ends", timers: now.timers}, yield)
		}
		if !more {
			return false
		}
	}
	return true
}
