package history

import (
	"cmp"
	"slices"
)

// History is changes in order of sequence number: the HistoryCache of RTPS 2.5, section 8.2.2. It is quickest
// where they leave from the front. It does not count references. The zero value is empty.
type History struct {
	// slots[head:] are the changes.
	slots []*Change
	head  int
	bytes int
}

func (h *History) changes() []*Change { return h.slots[h.head:] }

// Len returns the number of changes.
func (h *History) Len() int { return len(h.slots) - h.head }

// Bytes returns the size of their payloads.
func (h *History) Bytes() int { return h.bytes }

// Oldest returns the first change, or nil.
func (h *History) Oldest() *Change {
	if h.head == len(h.slots) {
		return nil
	}
	return h.slots[h.head]
}

// Add appends a change whose number is higher than all others.
func (h *History) Add(c *Change) {
	if len(h.slots) == cap(h.slots) && h.head >= len(h.slots)/2 {
		kept := copy(h.slots, h.changes())
		clear(h.slots[kept:])
		h.slots = h.slots[:kept]
		h.head = 0
	}
	h.slots = append(h.slots, c)
	h.bytes += len(c.Payload)
}

// search returns the place among the changes of the first whose number is at least seq.
func (h *History) search(seq int64) int {
	changes := h.changes()
	if len(changes) == 0 || seq <= changes[0].Seq {
		return 0
	}
	if i := seq - changes[0].Seq; i < int64(len(changes)) && changes[i].Seq == seq {
		return int(i)
	}
	i, _ := slices.BinarySearchFunc(changes, seq, func(c *Change, seq int64) int { return cmp.Compare(c.Seq, seq) })
	return i
}

// From returns the first change whose number is at least seq, or nil.
func (h *History) From(seq int64) *Change {
	if i := h.head + h.search(seq); i < len(h.slots) {
		return h.slots[i]
	}
	return nil
}

// Remove takes out a change that the history has.
func (h *History) Remove(c *Change) {
	if changes := h.changes(); changes[0] != c {
		copy(changes[1:], changes[:h.search(c.Seq)])
	}
	h.slots[h.head] = nil
	h.head++
	h.bytes -= len(c.Payload)
}
