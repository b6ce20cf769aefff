package session

import (
	"slices"
	"time"

	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/security/pkidh"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// budget allows one thing in each interval, and saves up for a burst of them.
type budget struct {
	interval time.Duration
	burst    int
	// spent is the time up to which it has been used.
	spent timer.Instant
}

func (b *budget) take(now timer.Instant, count int) bool {
	next := max(b.spent, now.Add(-time.Duration(b.burst)*b.interval)).Add(time.Duration(count) * b.interval)
	if next > now {
		return false
	}
	b.spent = next
	return true
}

// jobs runs the steps of handshakes, one at a time and each participant in its turn.
type jobs struct {
	set *Set
	// waiting has at most one step for each participant. Their messages have so many bytes.
	waiting []step
	bytes   int
	running bool
	budget  budget
	timer   timer.Timer
}

// step is a message that waits to be answered. It is nil for a handshake that waits to begin.
type step struct {
	remote  *Remote
	message *wire.GenericMessage
	size    int
}

// cost returns as how many usual jobs the step counts. A stranger chooses its size and its key agreement.
func (s *step) cost() int {
	if s.message == nil {
		return 1
	}
	return 1 + s.size/bytesPerJob + slowJobCost*pkidh.SlowOperations(s.remote.set.settings.Enclave, &s.message.Tokens[0])
}

// isFinal reports whether the step would end a handshake.
func (s *step) isFinal() bool {
	return s.message != nil && s.message.Tokens[0].Class == pkidh.FinalClass
}

func (j *jobs) init(s *Set) {
	*j = jobs{set: s, budget: budget{interval: jobInterval, burst: jobBurst}, timer: timer.Timer{Fire: j.next}}
}

func (j *jobs) find(r *Remote) int {
	return slices.IndexFunc(j.waiting, func(s step) bool { return s.remote == r })
}

// add queues a step, or puts it in place of the one that waits for the participant. A request, which anyone
// can forge, does not replace a final message.
func (j *jobs) add(r *Remote, m *wire.GenericMessage, size int) {
	added := step{r, m, size}
	switch i := j.find(r); {
	case j.bytes+size > maxWaitingBytes:
		r.fail("", errTooManyStrangers)
	case i < 0:
		j.bytes += size
		j.waiting = append(j.waiting, added)
	case m != nil && (added.isFinal() || !j.waiting[i].isFinal()):
		j.bytes += size - j.waiting[i].size
		j.waiting[i] = added
	}
	j.next()
}

// cancel drops the step that waits for a participant.
func (j *jobs) cancel(r *Remote) {
	if i := j.find(r); i >= 0 {
		j.bytes -= j.waiting[i].size
		j.waiting = slices.Delete(j.waiting, i, i+1)
	}
}

// next starts the first step that is still wanted, unless one is running or the budget is used up.
func (j *jobs) next() {
	env := j.set.env
	for !j.running && len(j.waiting) > 0 {
		first := j.waiting[0]
		if !j.budget.take(env.Now, first.cost()) {
			env.Timers.Arm(&j.timer, env.Now.Add(jobInterval))
			return
		}
		j.cancel(first.remote)
		if job, wanted := first.remote.step(first.message); wanted {
			j.start(job)
		}
	}
}

func (j *jobs) start(job local.Job) {
	j.running = true
	j.set.settings.StartJob(local.Job{Run: job.Run, Done: func() {
		job.Done()
		j.running = false
		j.next()
	}})
}
