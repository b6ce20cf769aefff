package forward

import (
	"slices"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
	"github.com/gyre-ros/gyre/rmw"
)

type keyFunc = func(payload [][]byte, keyOnly bool) ([16]byte, error)

// latched is what a source keeps for late subscriptions: its last messages, or those of each instance.
type latched struct {
	depth int // zero for a volatile source
	keyed bool
	key   keyFunc // nil while the key fields are not known

	messages []*rmw.Serialized
	// trimmed is the number of messages that the last trim left.
	trimmed int
}

func (l *latched) add(msg *rmw.Serialized) {
	if l.depth == 0 {
		return
	}
	l.messages = append(l.messages, msg)
	if l.key == nil || len(l.messages) > 2*l.trimmed { // since it finds the key of every message
		l.trim()
	}
}

// trim drops the messages that newer ones have replaced.
func (l *latched) trim() {
	excess := len(l.messages) - l.depth
	switch {
	case l.key != nil:
		newer := map[[16]byte]int{}
		for i, msg := range slices.Backward(l.messages) {
			instance, _ := l.key([][]byte{msg.Data}, false) // those that are malformed count as one
			newer[instance]++
			if newer[instance] > l.depth {
				l.messages[i] = nil
			}
		}
		l.messages = slices.DeleteFunc(l.messages, func(msg *rmw.Serialized) bool { return msg == nil })
		l.trimmed = len(l.messages)
		return
	case l.keyed:
		excess = len(l.messages) - plan.MaxDepth
	}
	if excess > 0 {
		clear(l.messages[:excess])
		l.messages = l.messages[excess:]
	}
}

// takeAll returns the messages, oldest first, and forgets them.
func (l *latched) takeAll() []*rmw.Serialized {
	l.trim()
	messages := l.messages
	l.messages = nil
	l.trimmed = 0
	return messages
}
