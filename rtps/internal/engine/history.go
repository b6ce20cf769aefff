package engine

import (
	"cmp"
	"slices"
)

// history is the changes of a writer, or of one of its instances, in order of sequence number. Most leave from the front.
type history struct {
	// slots[head:] are the changes.
	slots []*Change
	head  int
	bytes int
}

func (h *history) changes() []*Change { return h.slots[h.head:] }
func (h *history) len() int           { return len(h.slots) - h.head }

// oldest returns the first change, or nil.
func (h *history) oldest() *Change {
	if h.head == len(h.slots) {
		return nil
	}
	return h.slots[h.head]
}

func (h *history) add(c *Change) {
	if len(h.slots) == cap(h.slots) && h.head >= len(h.slots)/2 {
		kept := copy(h.slots, h.changes())
		clear(h.slots[kept:])
		h.slots, h.head = h.slots[:kept], 0
	}
	h.slots = append(h.slots, c)
	h.bytes += len(c.Payload)
}

// search returns the place among the changes of the first whose number is at least seq.
func (h *history) search(seq int64) int {
	changes := h.changes()
	if len(changes) == 0 || seq <= changes[0].seq {
		return 0
	}
	if i := seq - changes[0].seq; i < int64(len(changes)) && changes[i].seq == seq {
		return int(i)
	}
	i, _ := slices.BinarySearchFunc(changes, seq, func(c *Change, seq int64) int { return cmp.Compare(c.seq, seq) })
	return i
}

// from returns the first change whose number is at least seq, or nil.
func (h *history) from(seq int64) *Change {
	if i := h.head + h.search(seq); i < len(h.slots) {
		return h.slots[i]
	}
	return nil
}

// remove takes out a change that the history has.
func (h *history) remove(c *Change) {
	if changes := h.changes(); changes[0] != c {
		copy(changes[1:], changes[:h.search(c.seq)])
	}
	h.slots[h.head] = nil
	h.head++
	h.bytes -= len(c.Payload)
}
