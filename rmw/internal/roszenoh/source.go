package roszenoh

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/gyre-ros/gyre/internal/zenoh"
	"github.com/gyre-ros/gyre/internal/zenoh/wire"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// source is a publisher as one subscription knows it. It passes each sample on once and in order, and fetches from
// a transient-local publisher what is missing. subscription.mu guards it.
type source struct {
	subscription *subscription
	info         *dds.EndpointInfo
	// publisher is nil until its token has come.
	publisher *entity
	matched   bool
	// durable is set if its earlier samples are fetched, and repairs if those that go missing are too.
	durable, repairs bool
	// sender is how it calls itself in samples and heartbeats. It is zero until that is known.
	sender wire.Entity

	// last is the sequence number of the last sample that was passed on, and announced that of the last heartbeat.
	last, announced int64

	// While a fetch is under way, new samples wait in early. fetchedFor is what announced was at its start.
	fetching   bool
	pending    zenoh.Pending
	fetchedFor int64
	early      []earlySample
	earlyBytes int
}

type earlySample struct {
	attachment
	payload []byte
}

// identify is told of the publisher's token, at each match.
func (src *source) identify(publisher *entity) {
	s := src.subscription
	src.publisher = publisher
	src.info = &publisher.info
	src.matched = true
	src.durable = s.durable && publisher.qos.Durability != dds.Volatile
	src.repairs = src.durable && s.repairs && publisher.qos.Reliability == dds.Reliable
	if publisher.info.Gyre {
		src.sender = wire.Entity{Session: publisher.session, Number: uint32(publisher.id)}
	}
}

// offer takes a sample of a local publisher. It leaves an inline callback to the caller, who holds a lock.
func (src *source) offer(a attachment, payload []byte) {
	src.subscription.mu.Lock()
	defer src.subscription.mu.Unlock()
	src.passOn(a, payload, false)
}

// receive takes a sample as it was published.
func (src *source) receive(a attachment, sample *wire.Sample) {
	if src.repairs {
		src.learnSender(sample)
		if src.last > 0 && a.seq > src.last+1 {
			src.fetch()
		}
	}
	if src.fetching && len(src.early) < maxEarly && src.earlyBytes < maxQueueBytes {
		src.early = append(src.early, earlySample{a, bytes.Clone(sample.Payload)})
		src.earlyBytes += len(sample.Payload)
		return
	}
	src.passOnEarly()
	src.passOn(a, sample.Payload, true)
}

func (src *source) learnSender(sample *wire.Sample) {
	if src.sender == (wire.Entity{}) {
		src.sender = sample.Source
	}
}

// passOn gives a sample to the queue, unless that has had it. With lend, the queue may keep the payload
// until the lock is released.
func (src *source) passOn(a attachment, payload []byte, lend bool) {
	if a.seq <= src.last {
		return
	}
	sample := dds.Sample{ID: dds.SampleID{GUID: src.info.GUID, Seq: a.seq}, SourceTime: a.time, Writer: src.info}
	if src.last > 0 {
		sample.Lost = a.seq - src.last - 1
	}
	src.last = a.seq
	src.subscription.deadline.restart()
	src.subscription.queue.add(&sample, payload, lend)
}

func (src *source) passOnEarly() {
	if src.early == nil {
		return
	}
	for _, s := range src.early {
		src.passOn(s.attachment, s.payload, false)
	}
	src.early = nil
	src.earlyBytes = 0
}

// onHeartbeat takes the heartbeat of any publisher of the topic. While it is not known which publisher of its
// session this one is, it takes them all, which at worst costs a fetch.
func (src *source) onHeartbeat(from wire.Entity, number uint32) {
	if !src.matched || !src.repairs || from.Session != src.publisher.session || src.sender != from && src.sender != (wire.Entity{}) {
		return
	}
	src.announced = seqOf(number, max(src.last, 1))
	src.fetchAnnounced()
}

// fetchAnnounced asks only once for each heartbeat, since the publisher may no longer have the sample.
func (src *source) fetchAnnounced() {
	if src.announced > src.last && src.announced != src.fetchedFor {
		src.fetch()
	}
}

// fetch asks the publisher for its samples after the last, unless it is being asked.
func (src *source) fetch() {
	if src.fetching || src.subscription.ctx.Err() != nil {
		return
	}
	number := "*"
	parameters := fmt.Appendf(nil, "%s=%d;%s", maxParameter, src.subscription.historyDepth(), anyKeyParameter)
	if src.publisher.qos.Reliability == dds.Reliable && src.sender != (wire.Entity{}) {
		number = strconv.FormatUint(uint64(src.sender.Number), 10)
		if src.last > 0 {
			parameters = fmt.Appendf(parameters, ";%s=%d..", rangeParameter, numberOf(src.last+1))
		}
	}
	key := fmt.Sprintf("%s%s%s/%s/**", src.publisher.key(), cacheInfix, src.publisher.session, number)
	src.fetchedFor = src.announced
	src.pending, src.fetching = src.subscription.session.Get(key, zenoh.Request{Target: wire.All, Parameters: parameters}, fetch{src})
}

// fetch takes the answers to a source's query.
type fetch struct{ *source }

// Reply leaves out the samples of the other publishers of the same session, which may have been asked as well.
func (f fetch) Reply(_ wire.Entity, sample *wire.Sample) {
	a, ok := parseAttachment(sample.Attachment)
	s := f.subscription
	s.queue.waitRoom()
	s.mu.Lock()
	if ok && a.gid == f.info.GID {
		f.learnSender(sample)
		f.passOn(a, sample.Payload, true)
	}
	s.queue.unlockAndRunInline()
}

func (f fetch) End(err error) {
	s := f.subscription
	s.mu.Lock()
	f.fetching = false
	f.pending = zenoh.Pending{}
	f.passOnEarly()
	if err != nil {
		s.mu.Unlock()
		go s.runInline() // this is the goroutine that dials
	} else {
		f.fetchAnnounced()
		defer s.queue.unlockAndRunInline()
	}
	s.changed.Notify()
}
