package rosdds

import (
	"bytes"
	"sync"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// inlineTurns makes the inline callbacks of an adapter's readers take turns.
//
// A sample of a local publisher may come from within the very callback that has the turn, if that
// publishes. It must not wait, so it is copied, and delivered when that callback has returned.
type inlineTurns struct {
	deliver func(*classQueue, *dds.Sample)

	mu      sync.Mutex
	free    sync.Cond
	busy    bool
	backlog []heldSample
}

type heldSample struct {
	reader *classQueue
	sample dds.Sample
}

func newInlineTurns(deliver func(*classQueue, *dds.Sample)) *inlineTurns {
	t := &inlineTurns{deliver: deliver}
	t.free.L = &t.mu
	return t
}

func (t *inlineTurns) receive(reader *classQueue, sample *dds.Sample) {
	t.mu.Lock()
	for t.busy {
		if sample.Writer.Local && len(t.backlog) < maxInlineBacklog {
			held := heldSample{reader, *sample}
			held.sample.Payload = [][]byte{bytes.Join(sample.Payload, nil)}
			t.backlog = append(t.backlog, held)
			t.mu.Unlock()
			return
		}
		t.free.Wait()
	}
	t.busy = true
	t.mu.Unlock()
	t.run(reader, sample)
}

// run delivers a sample, if there is one, and then the backlog. It ends by giving up the turn.
func (t *inlineTurns) run(reader *classQueue, sample *dds.Sample) {
	defer func() {
		if sample != nil { // the callback has called runtime.Goexit
			go func() { t.run(t.next()) }()
		}
	}()
	for sample != nil {
		t.deliver(reader, sample)
		reader, sample = t.next()
	}
}

// next takes the oldest sample of the backlog. If there is none, it gives up the turn.
func (t *inlineTurns) next() (*classQueue, *dds.Sample) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.backlog) == 0 {
		t.backlog = nil
		t.busy = false
		t.free.Broadcast()
		return nil, nil
	}
	held := &t.backlog[0]
	t.backlog = t.backlog[1:]
	return held.reader, &held.sample
}
