package transport

import (
	"bytes"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gyre-ros/gyre/internal/testenv"
)

const patience = 20 * time.Second

func TestMain(m *testing.M) {
	testenv.Isolate()
	goleak.VerifyTestMain(m)
}

type opener func(Options) (Transport, error)

var udpOpeners = map[string]opener{"native": OpenUDP}

// eachUDP runs a test on the system's own sockets and on the portable ones.
func eachUDP(t *testing.T, test func(*testing.T, opener)) {
	for name, open := range udpOpeners {
		t.Run(name, func(t *testing.T) {
			testenv.NeedIsolation(t)
			test(t, open)
		})
	}
}

func eachKind(t *testing.T, test func(*testing.T, opener)) {
	t.Run("memory", func(t *testing.T) { test(t, new(Memory).Open) })
	eachUDP(t, test)
}

func (open opener) must(t testing.TB, o Options) Transport {
	t.Helper()
	o.ReceiveBuffer = 4 << 20
	transport, err := open(o)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, transport.Close()) })
	return transport
}

func dataAddress(t Transport) netip.AddrPort {
	return netip.AddrPortFrom(t.Host().Interfaces[0].Prefixes[0].Addr(), t.Host().DataPort)
}

func newPackets(n int) []Packet {
	packets := make([]Packet, n)
	for i := range packets {
		packets[i].Buf = make([]byte, 64<<10)
	}
	return packets
}

type arrival struct {
	payload string
	from    netip.AddrPort
	joined  bool
}

type arrivals chan arrival

// listen receives from all of a transport's sockets until the test ends.
func listen(t *testing.T, transport Transport) arrivals {
	all := make(arrivals, 1024)
	var running sync.WaitGroup
	for _, r := range transport.Receivers() {
		running.Go(func() {
			for packets := newPackets(4); ; {
				n, err := r.Receive(packets)
				if err != nil {
					assert.ErrorIs(t, err, net.ErrClosed, r.Role())
					return
				}
				for _, p := range packets[:n] {
					if p.Segment == 0 {
						all <- arrival{string(p.Buf[:p.N]), p.From, false}
						continue
					}
					for segment := range slices.Chunk(p.Buf[:p.N], p.Segment) {
						all <- arrival{string(segment), p.From, true}
					}
				}
			}
		})
	}
	t.Cleanup(func() {
		assert.NoError(t, transport.Close())
		running.Wait()
	})
	return all
}

func (a arrivals) next(t *testing.T) arrival {
	t.Helper()
	select {
	case next := <-a:
		return next
	case <-time.After(patience):
		require.FailNow(t, "nothing arrived")
		return arrival{}
	}
}

func send(t *testing.T, from Transport, batch ...Datagram) {
	t.Helper()
	failed, err := from.Send(batch)
	require.NoError(t, err)
	require.Zero(t, failed)
}

func TestPorts(t *testing.T) {
	assert.Equal(t, []uint16{7400, 7401, 7410, 7411}, []uint16{MetaMulticastPort(0), DataMulticastPort(0), MetaPort(0, 0), DataPort(0, 0)})
	assert.Equal(t, []uint16{7650, 7666, 7667}, []uint16{MetaMulticastPort(1), MetaPort(1, 3), DataPort(1, 3)})
	assert.Equal(t, []uint16{65535, 0, 0}, []uint16{DataPort(232, 62), MetaPort(232, 63), MetaPort(0, -1)})
}

func TestBadOptions(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		for cause, o := range map[string]Options{
			"domain 233":                   {Domain: 233},
			"index 63 has no port":         {Domain: 232, Index: 63},
			"127.0.0.1 is not a multicast": {Multicast: true, Group: loopback4},
			"of the IP version in use":     {Multicast: true, Group: standardGroup4, IPv6: true},
		} {
			_, err := open(o)
			assert.ErrorContains(t, err, cause)
		}
	})
}

func TestIndexes(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		fixed := open.must(t, Options{Index: 1})
		_, err := open(Options{Index: 1, LoopbackOnly: true})
		assert.ErrorContains(t, err, "participant index 1 of domain 0")
		assert.Equal(t, 0, open.must(t, Options{Index: IndexAuto}).Host().Index)
		for index := 2; index < indexesPerDomain; index++ {
			host := open.must(t, Options{Index: IndexAuto}).Host()
			require.Equal(t, []int{index, 7410 + 2*index, 7411 + 2*index}, []int{host.Index, int(host.MetaPort), int(host.DataPort)})
		}
		for _, index := range []int{IndexAuto, IndexNone} {
			host := open.must(t, Options{Index: index}).Host()
			assert.Equal(t, -1, host.Index)
			assert.Greater(t, min(host.MetaPort, host.DataPort), DataPort(0, indexesPerDomain))
		}
		require.NoError(t, fixed.Close())
		assert.Equal(t, 1, open.must(t, Options{Index: IndexAuto}).Host().Index)
	})
}

// randomBatch returns runs of equal datagrams, which offload joins, broken by others that it must not join.
func randomBatch(random *rand.Rand, to []netip.AddrPort) (batch []Datagram) {
	size, destination := 0, to[0]
	for total, count := 0, 1+random.IntN(150); len(batch) < count && total < 100_000; total += size {
		if len(batch) == 0 || random.IntN(20) == 0 {
			size = []int{0, 1, 100, 1400, 1400, 30000, maxPayload}[random.IntN(7)]
		}
		if random.IntN(30) == 0 {
			destination = to[random.IntN(len(to))]
		}
		payload := make([]byte, size)
		for i := range min(size, 100) {
			payload[i*size/min(size, 100)] = byte(random.Uint32())
		}
		cut := min(size, random.IntN(2*size+1))
		batch = append(batch, Datagram{To: destination, Head: payload[:cut], Body: payload[cut:]})
	}
	return batch
}

func TestBatchesArriveAsSent(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		for _, o := range []Options{{}, {IPv6: true}, {LoopbackOnly: true, BusyPoll: true}} {
			o.Index = IndexAuto
			from, a, b := open.must(t, o), open.must(t, o), open.must(t, o)
			to := []netip.AddrPort{dataAddress(a), netip.AddrPortFrom(dataAddress(b).Addr(), b.Host().MetaPort)}
			heard := map[netip.AddrPort]arrivals{to[0]: listen(t, a), to[1]: listen(t, b)}
			random := rand.New(rand.NewPCG(1, 1))
			for range 40 {
				batch := randomBatch(random, to)
				send(t, from, batch...)
				for _, d := range batch {
					got := heard[d.To].next(t)
					require.Equal(t, dataAddress(from), got.from)
					require.True(t, got.payload == string(d.Head)+string(d.Body))
				}
			}
		}
	})
}

func TestFailureDoesNotStopTheRest(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		a := open.must(t, Options{})
		heard, to := listen(t, a), dataAddress(a)
		failed, err := a.Send([]Datagram{{To: to, Head: []byte("a")}, {To: to, Head: make([]byte, maxPayload+1)}, {To: to, Head: []byte("b")}})
		assert.Error(t, err)
		assert.Equal(t, 1, failed)
		assert.Equal(t, "ab", heard.next(t).payload+heard.next(t).payload)

		require.NoError(t, a.Close())
		failed, err = a.Send([]Datagram{{To: to}, {To: to}})
		assert.ErrorIs(t, err, net.ErrClosed)
		assert.Equal(t, 2, failed)
	})
}

func TestMulticastReachesOnlyItsGroup(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		o := Options{Index: IndexAuto, Multicast: true}
		a, b := open.must(t, o), open.must(t, o)
		o.Group = netip.MustParseAddr("239.255.0.2")
		other := open.must(t, o)
		heard := []arrivals{listen(t, a), listen(t, b), listen(t, other)}
		via := a.Host().Interfaces[0]
		require.True(t, via.Multicast && via.Loopback)
		for _, port := range []uint16{7400, 7401} {
			send(t, a, Datagram{To: netip.AddrPortFrom(standardGroup4, port), Via: via.Index, Head: []byte("standard")},
				Datagram{To: netip.AddrPortFrom(o.Group, port), Via: via.Index, Head: []byte("other")})
			for i, want := range []string{"standard", "standard", "other"} {
				got := heard[i].next(t)
				assert.Equal(t, want, got.payload)
				assert.Equal(t, a.Host().DataPort, got.from.Port())
			}
		}
	})
}

func TestConcurrentSends(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		a := open.must(t, Options{})
		heard := listen(t, a)
		var senders sync.WaitGroup
		defer senders.Wait()
		for id := range byte(4) {
			senders.Go(func() {
				for i := range byte(10) {
					d := Datagram{To: dataAddress(a), Head: []byte{id}, Body: []byte{i}}
					_, err := a.Send([]Datagram{d, d})
					assert.NoError(t, err)
				}
			})
		}
		var counts [4]byte
		for range 80 {
			got := heard.next(t).payload
			assert.Equal(t, counts[got[0]]/2, got[1])
			counts[got[0]]++
		}
	})
}

func TestUnreadLastsUntilADatagramIsReceived(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		a := open.must(t, Options{})
		assert.False(t, a.Unread())
		datagram := Datagram{To: dataAddress(a), Head: []byte("waits")}
		send(t, a, datagram)
		require.Eventually(t, a.Unread, patience, time.Millisecond)
		_, err := a.Receivers()[0].Receive(newPackets(1))
		require.NoError(t, err)
		assert.False(t, a.Unread())

		send(t, a, datagram)
		require.NoError(t, a.Close())
		assert.False(t, a.Unread())
	})
}

func TestNoAllocation(t *testing.T) {
	eachKind(t, func(t *testing.T, open opener) {
		a := open.must(t, Options{})
		receiver, packets := a.Receivers()[0], newPackets(4)
		payload := bytes.Repeat([]byte{1}, 100)
		batch := slices.Repeat([]Datagram{{To: dataAddress(a), Head: payload, Body: payload}}, 8)
		batch[0].Body = nil
		assert.Zero(t, testing.AllocsPerRun(50, func() {
			_, _ = a.Send(batch[:1])
			_, _ = a.Send(batch[1:])
			for left := 15 * len(payload); left > 0; {
				n, _ := receiver.Receive(packets)
				for _, p := range packets[:n] {
					left -= p.N
				}
			}
		}))
	})
}

func TestMemoryDropsWhatDoesNotFit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, err := new(Memory).Open(Options{ReceiveBuffer: 5000})
		require.NoError(t, err)
		send(t, a, slices.Repeat([]Datagram{{To: dataAddress(a), Head: make([]byte, 1000)}}, 100)...)
		heard := listen(t, a)
		synctest.Wait()
		assert.Len(t, heard, 10)
	})
}

func TestNapLastsItsTime(t *testing.T) {
	start := time.Now()
	SleepPrecisely(-1)
	SleepPrecisely(200 * time.Microsecond)
	assert.GreaterOrEqual(t, time.Since(start), 200*time.Microsecond)
}
