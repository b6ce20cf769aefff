package roszenoh

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"sort"
	"strconv"
	"time"

	"github.com/gyre-ros/gyre/internal/fifo"
	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rmw/internal/notify"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// What follows is the convention of the advanced publishers of zenoh-ext, which rmw_zenoh uses. Such a publisher
// has a token and a queryable at KEY/@adv/pub/SESSION/NUMBER/_. If it is reliable it numbers its samples from 0,
// and puts its last number at that key as a heartbeat. If not, NUMBER is a word, and samples are told apart by
// their timestamps.
const (
	cacheInfix = "/@adv/pub/"
	unnumbered = "uhlc"
	// The parameters of a query are the most samples that are wanted, and a range of numbers like "3..".
	maxParameter   = "_max"
	rangeParameter = "_sn"
	// anyKeyParameter allows replies whose key is not the query's.
	anyKeyParameter = "_anyke"
)

// numberOf returns the number that an advanced publisher gives to the sample that ROS 2 numbers seq.
func numberOf(seq int64) uint32 { return uint32(seq - 1) }

// seqOf is the inverse of numberOf. Numbers wrap around, so it returns the result that is closest to near.
func seqOf(number uint32, near int64) int64 { return near + int64(int32(number-numberOf(near))) }

// cache is the history of a transient-local publisher. publisher.mu guards it.
type cache struct {
	publisher *publisher
	samples   fifo.Queue[cached]
	bytes     int

	fetches  notify.Queue
	answered uint64

	// heartbeats is nil if the publisher is best effort. pause is the time until the next, or zero for none.
	heartbeats *zenoh.Publisher
	timer      *time.Timer
	pause      time.Duration
}

type cached struct {
	attachment
	timestamp wire.Time
	payload   []byte
}

// describe adds what lets a subscription tell a sample from those that it has.
func (c *cached) describe(s *wire.Sample, publisher *entity) {
	s.Time = c.timestamp
	s.Clock = publisher.session
	if publisher.qos.Reliability == dds.Reliable {
		s.Source = wire.Entity{Session: publisher.session, Number: uint32(publisher.id)}
		s.Sequence = numberOf(c.seq)
	}
}

func (c *cache) declare() []zenoh.Declaration {
	p, number := c.publisher, unnumbered
	if p.qos.Reliability == dds.Reliable {
		number = strconv.FormatUint(p.entity.id, 10)
	}
	key := fmt.Sprintf("%s%s%s/%s/_", p.entity.key(), cacheInfix, p.entity.session, number)
	declarations := []zenoh.Declaration{p.session.Serve(key, false, c.onQuery), p.session.DeclareToken(key)}
	if number != unnumbered {
		// At the low priority a heartbeat cannot overtake the sample that it announces.
		c.heartbeats = p.session.NewPublisher(key, zenoh.PublisherOptions{Reliable: true, Depth: 1, Low: true})
		declarations = append(declarations, c.heartbeats.Declaration)
	}
	return declarations
}

// add keeps a copy of a sample, in the memory of the one that it pushes out.
func (c *cache) add(a attachment, payload []byte, now time.Time) *cached {
	var room []byte
	for c.isFull() {
		room = c.samples.Pop().payload
		c.bytes -= len(room)
	}
	c.samples.Push(cached{attachment: a, timestamp: c.publisher.session.Timestamp(now), payload: append(room[:0], payload...)})
	c.bytes += len(payload)
	if c.heartbeats != nil && c.pause != firstHeartbeat {
		c.scheduleHeartbeat(firstHeartbeat)
	}
	return c.samples.At(c.samples.Len() - 1)
}

func (c *cache) isFull() bool {
	q, count := &c.publisher.qos, c.samples.Len()
	if q.History == dds.KeepLast {
		return count >= q.Depth
	}
	return count >= sampleLimit(q) || c.bytes+count*sampleOverhead > maxCacheBytes
}

// sampleLimit returns how many samples the resource limits allow.
func sampleLimit(q *dds.QoS) int {
	return min(cmp.Or(q.MaxSamples, math.MaxInt), cmp.Or(q.MaxSamplesPerInstance, math.MaxInt))
}

func (c *cache) scheduleHeartbeat(pause time.Duration) {
	c.pause = pause
	if c.timer == nil {
		c.timer = time.AfterFunc(pause, c.sendHeartbeat)
	} else {
		c.timer.Reset(pause)
	}
}

func (c *cache) sendHeartbeat() {
	p := c.publisher
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	if !c.heartbeats.IsUnheard() {
		p.buffer.Set(binary.LittleEndian.AppendUint32(nil, numberOf(p.seq)))
		c.heartbeats.Put(new(wire.Sample), &p.buffer, time.Now())
	}
	if c.pause < lastHeartbeat {
		c.scheduleHeartbeat(2 * c.pause)
	}
}

// replay gives the samples to a local subscription.
func (c *cache) replay(local *source) {
	for i := max(c.samples.Len()-local.subscription.historyDepth(), 0); i < c.samples.Len(); i++ {
		if s := c.samples.At(i); !isExpired(&c.publisher.qos, s.time) {
			local.offer(s.attachment, s.payload)
		}
	}
}

// onQuery leaves the answer to another goroutine, which may wait for the connection.
func (c *cache) onQuery(q *zenoh.Query) {
	if c.fetches.Len() >= maxFetches {
		return
	}
	first, last := c.wanted(&q.Request)
	answer := q.Keep()
	c.fetches.Go(func() {
		defer answer.Finish()
		c.answer(answer, first, last)
	})
}

// wanted returns the sequence numbers of the first and the last sample that a query asks for.
func (c *cache) wanted(r *zenoh.Request) (first, last int64) {
	p := c.publisher
	p.mu.Lock()
	defer p.mu.Unlock()
	first, last = 1, p.seq
	if text, found := r.Parameter(rangeParameter); found {
		from, to, isRange := bytes.Cut(text, []byte(".."))
		if !isRange {
			to = from
		}
		if number, err := strconv.ParseUint(string(from), 10, 32); err == nil {
			first = seqOf(uint32(number), p.seq)
		}
		if number, err := strconv.ParseUint(string(to), 10, 32); err == nil {
			last = min(last, seqOf(uint32(number), p.seq))
		}
	}
	text, _ := r.Parameter(maxParameter)
	if most, err := strconv.ParseUint(string(text), 10, 32); err == nil {
		first = max(first, last-int64(most)+1)
	}
	return first, last
}

func (c *cache) answer(answer zenoh.Answer, first, last int64) {
	p, buffer := c.publisher, zenoh.GetBuffer()
	defer buffer.Release()
	key := []byte(p.entity.key())
	var room [attachmentSize]byte
	for s, ok := c.copyNext(first, last, buffer); ok; s, ok = c.copyNext(s.seq+1, last, buffer) {
		sample := wire.Sample{Attachment: s.put(&room)}
		s.describe(&sample, p.entity)
		if answer.Reply(p.ctx, key, &sample, buffer) != nil {
			return
		}
	}
}

// copyNext copies the payload of the oldest sample in a range that is still kept and has not expired.
func (c *cache) copyNext(first, last int64, buffer *zenoh.Buffer) (cached, bool) {
	c.publisher.mu.Lock()
	defer c.publisher.mu.Unlock()
	i := sort.Search(c.samples.Len(), func(i int) bool {
		return c.samples.At(i).seq >= first && !isExpired(&c.publisher.qos, c.samples.At(i).time)
	})
	if i == c.samples.Len() || c.samples.At(i).seq > last {
		return cached{}, false
	}
	buffer.Set(c.samples.At(i).payload)
	c.answered++
	return *c.samples.At(i), true
}
