package rmw

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw/internal/rosdds/mangle"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const (
	// pairWait is how long a reply writer's request reader may take to appear before another is tried.
	pairWait = 500 * time.Millisecond
	// slotLease is how long a call counts against a server's history. One that takes longer has most
	// likely been taken out of it, like an action's request for its result.
	slotLease = time.Second
	// lastReplyWait bounds how long replies that have arrived may take to overtake the news of their server's end.
	lastReplyWait = time.Second
)

// serverSet is the untyped half of a client: its reader and writer, and the servers they reach.
type serverSet struct {
	reader *rtps.Reader
	writer *rtps.Writer
	opened atomic.Bool // reader and writer are set

	mu      sync.Mutex
	current *remoteServer
	chosen  map[dds.GUID]*remoteServer // by reply writer: all that may have calls in flight
}

// remoteServer is a server whose two halves both know the client.
type remoteServer struct {
	reader dds.EndpointInfo
	lost   chan struct{}
	// slots keeps a burst of calls from overflowing the server's history, where ROS 2 would drop the
	// oldest. It is nil if the server takes any number.
	slots chan struct{}
}

func (s *serverSet) open(e *endpoint, readerConfig rtps.ReaderConfig, writerConfig rtps.WriterConfig) (err error) {
	s.chosen = map[dds.GUID]*remoteServer{}
	report := readerConfig.OnEvent
	readerConfig.OnEvent = func(event dds.Event) {
		if event.Kind == dds.Unmatched {
			s.lose(event.Peer.GUID)
		}
		if event.Kind != dds.SampleLost { // they are mostly other clients' replies
			report(event)
		}
	}
	if s.reader, err = e.newReader(readerConfig); err != nil {
		return err
	}
	s.writer, err = e.newWriter(writerConfig)
	s.opened.Store(err == nil)
	return err
}

// owns reports whether a GUID is the client's reader or writer. Servers answer with either.
func (s *serverSet) owns(guid dds.GUID) bool {
	return s.opened.Load() && (guid == s.reader.GUID() || guid == s.writer.GUID())
}

func (s *serverSet) ready() bool {
	return slices.ContainsFunc(s.reader.Matched(), func(writer dds.EndpointInfo) bool {
		_, ready := s.writer.ReadyReader(pairedWith(&writer, mangle.ServiceID))
		return ready
	})
}

// choose returns the server in use, or waits for one.
func (s *serverSet) choose(ctx context.Context) (*remoteServer, error) {
	s.mu.Lock()
	server := s.current
	s.mu.Unlock()
	if server != nil {
		if _, ready := s.writer.ReadyReader(func(r *dds.EndpointInfo) bool { return r.GUID == server.reader.GUID }); ready {
			return server, ctx.Err()
		}
		s.abandon(server)
	}
	var unpaired dds.GUID
	for {
		writer, reader, err := s.awaitPair(ctx, unpaired)
		switch {
		case ctx.Err() != nil:
			return nil, fmt.Errorf("no server: %w", ctx.Err())
		case errors.Is(err, context.DeadlineExceeded):
			unpaired = writer
		case err != nil:
			return nil, err
		default:
			if server := s.adopt(writer, reader); server != nil {
				return server, nil
			}
		}
	}
}

// awaitPair waits for a reply writer, preferably not unpaired, and then briefly for its request reader.
func (s *serverSet) awaitPair(ctx context.Context, unpaired dds.GUID) (dds.GUID, dds.EndpointInfo, error) {
	if len(s.reader.Matched()) < 2 {
		unpaired = dds.GUID{}
	}
	if !unpaired.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, 2*pairWait)
		defer cancel()
	}
	writer, err := s.reader.WaitWriter(ctx, func(w *dds.EndpointInfo) bool { return w.GUID != unpaired })
	if err != nil {
		return dds.GUID{}, dds.EndpointInfo{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, pairWait)
	defer cancel()
	reader, err := s.writer.WaitReader(ctx, pairedWith(&writer, mangle.ServiceID))
	return writer.GUID, reader, err
}

// adopt makes a server the one in use, unless there is one. It returns nil if the server has left.
func (s *serverSet) adopt(writer dds.GUID, reader dds.EndpointInfo) *remoteServer {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current != nil || !slices.ContainsFunc(s.reader.Matched(), func(w dds.EndpointInfo) bool { return w.GUID == writer }) {
		return s.current
	}
	s.current = &remoteServer{reader: reader, lost: make(chan struct{}), slots: slotsFor(&reader)}
	if earlier := s.chosen[writer]; earlier != nil {
		s.current.lost = earlier.lost
	}
	s.chosen[writer] = s.current
	return s.current
}

func slotsFor(reader *dds.EndpointInfo) chan struct{} {
	switch {
	case reader.Gyre || reader.QoS.History == dds.KeepAll:
		return nil
	case reader.HistoryUnknown:
		return make(chan struct{}, DefaultQoS().Depth)
	}
	return make(chan struct{}, min(max(reader.QoS.Depth, 1), serviceDepth))
}

// abandon sends no more requests to a server. It may still answer those that it has.
func (s *serverSet) abandon(server *remoteServer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == server {
		s.current = nil
	}
}

// lose fails the calls that wait for a reply writer.
func (s *serverSet) lose(writer dds.GUID) {
	s.mu.Lock()
	server := s.chosen[writer]
	delete(s.chosen, writer)
	s.mu.Unlock()
	if server != nil {
		s.abandon(server)
		s.retire(server, time.Now().Add(lastReplyWait))
	}
}

// retire waits for the server's last replies, which another inline callback may be holding up.
func (s *serverSet) retire(server *remoteServer, deadline time.Time) {
	if s.reader.Stats().Unread > 0 && time.Now().Before(deadline) {
		time.AfterFunc(time.Millisecond, func() { s.retire(server, deadline) })
		return
	}
	close(server.lost)
}

// enter waits until the server has room for one more request.
func (r *remoteServer) enter(ctx, client context.Context) (leave func(), err error) {
	if r.slots == nil {
		return func() {}, nil
	}
	select {
	case r.slots <- struct{}{}:
	case <-r.lost:
		return nil, rtps.ErrNoReader
	case <-client.Done():
		return nil, ErrClosed
	case <-ctx.Done():
		return nil, fmt.Errorf("the server is busy: %w", ctx.Err())
	}
	lease := time.AfterFunc(slotLease, func() { <-r.slots })
	return func() {
		if lease.Stop() {
			<-r.slots
		}
	}, nil
}
