package bag

import (
	"bytes"
	"iter"
	"slices"
	"sort"
	"time"

	"github.com/gyre-ros/gyre/rtps/dds"
)

// A bag is in order of reception. To be put in order of sending, this much of it is read ahead.
const (
	maxReadAhead      = 1000
	maxReadAheadBytes = 64 << 20
)

// bySendTime yields messages with their SendTime as their Time, in that order as far as it reads ahead.
// A latched message that was sent before the bag's start keeps its Time, since it may be hours old.
// An error is the end.
func bySendTime(messages iter.Seq2[Message, error], start time.Time) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		var ahead []Message
		size := 0
		yieldFirst := func() bool {
			first := ahead[0]
			ahead[0] = Message{}
			ahead = ahead[1:]
			size -= len(first.Data)
			return yield(first, nil)
		}
		for message, err := range messages {
			if err != nil {
				yield(message, err)
				return
			}
			if !message.SendTime.Before(start) || !slices.ContainsFunc(message.Topic.QoS, isDurable) {
				message.Time = message.SendTime
			}
			message.Data = bytes.Clone(message.Data)
			place := sort.Search(len(ahead), func(i int) bool { return ahead[i].Time.After(message.Time) })
			ahead = slices.Insert(ahead, place, message)
			size += len(message.Data)
			for len(ahead) > maxReadAhead || size > maxReadAheadBytes {
				if !yieldFirst() {
					return
				}
			}
		}
		for len(ahead) > 0 {
			if !yieldFirst() {
				return
			}
		}
	}
}

func isDurable(qos dds.QoS) bool { return qos.Durability != dds.Volatile }
