package perf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// mark starts the user data by which ddsperf processes know each other.
const mark = "DDSPerf:"

// session is the endpoints that ddsperf expects of a peer, whatever its role.
type session struct {
	options     Options
	participant *rtps.Participant
	stop        context.CancelCauseFunc
	meter       meter
	sample      keyedSeq

	data, pings sampleWriter
	pongs       *rtps.Reader
	pinger      pinger
	// next is the number that is expected of each publisher, and recent the entry that was last used.
	next   map[dds.GUID]*uint32
	recent struct {
		writer *dds.EndpointInfo
		next   *uint32
	}

	// mu guards answers, the writer of pongs for each peer, and their use.
	mu      sync.Mutex
	answers map[dds.Prefix]*sampleWriter
}

func newSession(ctx context.Context, config rtps.Config, o Options, stop context.CancelCauseFunc) (*session, error) {
	s := &session{options: o, stop: stop, next: map[dds.GUID]*uint32{}, answers: map[dds.Prefix]*sampleWriter{}}
	s.sample.baggage = bytes.Repeat([]byte{0xee}, o.Size-LeastSize)
	s.meter.latencies = o.Role == Ping
	host, _ := os.Hostname() // it only labels ddsperf's output
	reads := 0
	if o.Role == Sub {
		reads = 1
	}
	config.UserData = fmt.Appendf(nil, "%s%d:%d:%s", mark, reads, os.Getpid(), host)
	var err error
	if s.participant, err = rtps.NewParticipant(config); err != nil {
		return nil, err
	}
	s.participant.Watch(s.onDiscovery)
	if err := s.makeEndpoints(ctx); err != nil {
		return nil, errors.Join(err, s.participant.Close())
	}
	return s, nil
}

func (s *session) makeEndpoints(ctx context.Context) (err error) {
	if s.data.writer, err = s.newWriter("Data", dds.KeepAll); err != nil {
		return err
	}
	if s.pings.writer, err = s.newWriter("Ping", dds.KeepLast); err != nil {
		return err
	}
	if _, err = s.newReader(ctx, "Ping", dds.KeepLast, s.onPing); err != nil {
		return err
	}
	if s.pongs, err = s.newReader(ctx, "Pong", dds.KeepAll, s.onPong, partitionOf(s.participant.GUID())); err != nil {
		return err
	}
	if s.options.Role == Sub {
		_, err = s.newReader(ctx, "Data", dds.KeepAll, s.onData)
	}
	return err
}

func (s *session) describe(kind string, history dds.History, partitions []string) (rtps.Topic, dds.QoS) {
	letter, qos := "R", dds.QoS{History: history, MaxBlockingTime: 10 * time.Second, Partitions: partitions}
	if s.options.BestEffort {
		letter = "U"
		qos.Reliability = dds.BestEffort
	}
	return rtps.Topic{Name: "DDSPerf" + letter + kind + "KS", Type: "KeyedSeq", Key: keyOf}, qos
}

func (s *session) newWriter(kind string, history dds.History, partitions ...string) (*rtps.Writer, error) {
	topic, qos := s.describe(kind, history, partitions)
	return s.participant.NewWriter(rtps.WriterConfig{Topic: topic, QoS: qos})
}

func (s *session) newReader(ctx context.Context, kind string, history dds.History, handle func(*keyedSeq, *dds.Sample), partitions ...string) (*rtps.Reader, error) {
	topic, qos := s.describe(kind, history, partitions)
	config, callback := rtps.ReaderConfig{Topic: topic, QoS: qos, IgnoreLocal: true}, decoding(handle, s.fail)
	if !s.options.Queued {
		config.OnSample = callback
	}
	reader, err := s.participant.NewReader(config)
	if err == nil && s.options.Queued {
		go func() {
			// Closing the participant ends it, so that pings are answered to the last.
			for ctx := context.WithoutCancel(ctx); reader.Take(ctx, callback) == nil; {
				continue
			}
		}()
	}
	return reader, err
}

// partitionOf returns the partition in which a participant reads its pongs.
func partitionOf(participant dds.GUID) string {
	b := participant.Bytes()
	return fmt.Sprintf("%x_%x_%x_%x", b[0:4], b[4:8], b[8:12], b[12:16])
}

func (s *session) fail(err error) {
	if err != nil && !errors.Is(err, rtps.ErrClosed) {
		s.stop(failure{err})
	}
}

// onDiscovery keeps a writer of pongs for each peer.
func (s *session) onDiscovery(d dds.Discovery) {
	peer := d.Participant
	if peer.Local || !bytes.HasPrefix(peer.UserData, []byte(mark)) {
		return
	}
	s.mu.Lock()
	known := s.answers[peer.GUID.Prefix]
	s.mu.Unlock()
	switch {
	case d.Kind == dds.ParticipantFound && known == nil:
		writer, err := s.newWriter("Pong", dds.KeepLast, partitionOf(peer.GUID))
		s.fail(err)
		if err == nil {
			s.mu.Lock()
			s.answers[peer.GUID.Prefix] = &sampleWriter{writer: writer}
			s.mu.Unlock()
			s.pinger.peers.Add(1)
		}
	case d.Kind == dds.ParticipantLost && known != nil:
		s.mu.Lock()
		delete(s.answers, peer.GUID.Prefix)
		s.mu.Unlock()
		s.pinger.peers.Add(-1)
		s.fail(known.writer.Close())
	}
}

func (s *session) answer(k *keyedSeq, to dds.Prefix, stamp int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if o := s.answers[to]; o != nil {
		s.fail(o.write(context.Background(), k, stamp))
	}
}

func (s *session) onPing(k *keyedSeq, sample *dds.Sample) {
	s.answer(k, sample.ID.GUID.Prefix, sample.SourceTime|1)
	if s.options.Role == Pong {
		s.meter.count(1, k.size(), sample.ReceiveTime, 0)
	}
}
