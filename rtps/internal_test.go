package rtps

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"net"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
)

func joinMemory(t *testing.T, network *MemoryNetwork) *Participant {
	config := DefaultConfig()
	config.Network = network
	config.Logger = slog.New(slog.DiscardHandler)
	p, err := NewParticipant(config)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, p.Close()) })
	return p
}

// scriptedSocket returns its errors in turn, and for a nil one a datagram.
type scriptedSocket struct {
	transport.Receiver
	results []error
}

func (*scriptedSocket) Role() transport.Role { return transport.UnicastData }

func (s *scriptedSocket) Receive(packets []transport.Packet) (int, error) {
	err := s.results[0]
	s.results = s.results[1:]
	if err != nil {
		return 0, err
	}
	packets[0].N = copy(packets[0].Buf, "no RTPS")
	return 1, nil
}

func TestASocketIsReadAgainAfterATemporaryError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := joinMemory(t, new(MemoryNetwork))
		p.lock(userThread)
		p.startReceiver(t.Context(), &scriptedSocket{results: []error{syscall.ENOMEM, syscall.ECONNREFUSED, nil, net.ErrClosed}})
		p.unlock()
		time.Sleep(time.Second)
		assert.Equal(t, []uint64{2, 1}, []uint64{p.Stats().ReceiveErrors, p.Stats().Malformed})
	})
}

// heldTransport holds each batch until the test lets it go.
type heldTransport struct {
	transport.Transport
	release chan struct{}
}

func (h heldTransport) Send(batch []transport.Datagram) (int, error) {
	<-h.release
	return h.Transport.Send(batch)
}

func TestAKeepLastWriteThatWaitsForTheSenderIgnoresItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, topic := new(MemoryNetwork), Topic{Name: "t", Type: "T"}
		p := joinMemory(t, network)
		_, err := joinMemory(t, network).NewReader(ReaderConfig{Topic: topic})
		require.NoError(t, err)
		w, err := p.NewWriter(WriterConfig{Topic: topic})
		require.NoError(t, err)
		_, err = w.WaitReader(t.Context(), nil)
		require.NoError(t, err)
		synctest.Wait()
		held := heldTransport{p.transport, make(chan struct{})}
		p.mu.Lock()
		p.transport = held
		p.mu.Unlock()
		time.AfterFunc(time.Millisecond, func() { close(held.release) })
		payload := make([]byte, 1000)
		go func() { assert.NoError(t, w.Write(t.Context(), payload)) }()
		synctest.Wait()

		ended, cancel := context.WithCancel(t.Context())
		cancel()
		start := time.Now()
		for range 2 * maxBacklog / len(payload) {
			require.NoError(t, w.Write(ended, payload))
		}
		assert.Equal(t, time.Millisecond, time.Since(start), "it has had to wait")
	})
}

func TestCloseWaitsForTheGoroutines(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, ended := joinMemory(t, new(MemoryNetwork)), false
		p.goroutines.start(func() {
			time.Sleep(time.Second)
			ended = true
		})
		require.NoError(t, p.Close())
		assert.True(t, ended)
	})
}

func TestAWatcherThatFallsBehindStillLearnsTheOutcome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g goroutines
		g.init()
		q, release := callbackQueue{goroutines: &g}, make(chan struct{})
		q.addCall(func() { <-release })
		synctest.Wait()
		told := map[dds.GUID]int{}
		watchers := &[]*watcher{{call: func(d dds.Discovery) {
			if d.Kind == dds.EndpointFound {
				told[d.Endpoint.GUID] = d.Endpoint.QoS.Depth
				return
			}
			assert.Contains(t, told, d.Endpoint.GUID)
			delete(told, d.Endpoint.GUID)
		}}}

		truth, random := map[dds.GUID]int{}, rand.New(rand.NewPCG(1, 2))
		for version := range leastMerged + 1000 {
			c := &change{watchers: watchers}
			c.Kind = dds.EndpointFound
			c.Endpoint.GUID.Entity = 1 + dds.EntityID(random.IntN(100))
			c.Endpoint.QoS.Depth = version
			_, c.known = truth[c.Endpoint.GUID]
			truth[c.Endpoint.GUID] = version
			if c.known && random.IntN(2) == 0 {
				c.Kind = dds.EndpointLost
				delete(truth, c.Endpoint.GUID)
			}
			q.addChange(c)
		}
		assert.Less(t, q.discoveries, 1200)
		close(release)
		synctest.Wait()
		assert.Equal(t, truth, told)
	})
}

func TestEventsPastTheCapAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, release := joinMemory(t, new(MemoryNetwork)), make(chan struct{})
		p.events.addCall(func() { <-release })
		synctest.Wait()
		p.lock(userThread)
		for range maxEvents + 3 {
			p.onEvent(func() {})
		}
		p.unlock()
		assert.EqualValues(t, 3, p.Stats().RefusedBy.Events)
		close(release)
	})
}
