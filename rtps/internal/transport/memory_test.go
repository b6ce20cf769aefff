package transport

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// lanHost is a transport that has told the network its name, with all that it hears.
type lanHost struct {
	Transport
	name  Name
	heard arrivals
}

func newLANHost(t *testing.T, m *Memory, id byte) *lanHost {
	h := &lanHost{Transport: opener(m.Open).must(t, Options{Multicast: true}), name: Name{id}}
	send(t, h, Datagram{Head: append(make([]byte, 8), h.name[:]...)})
	h.heard = listen(t, h)
	return h
}

// sendNumbers sends datagrams of 83 bytes, which are 1000 bits on the link.
func (h *lanHost) sendNumbers(t *testing.T, to netip.AddrPort, count int) {
	for n := range count {
		send(t, h, Datagram{To: to, Head: binary.BigEndian.AppendUint16(nil, uint16(n)), Body: make([]byte, 81)})
	}
}

func (h *lanHost) numbersAfter(d time.Duration) (numbers []int) {
	time.Sleep(d)
	synctest.Wait()
	for len(h.heard) > 0 {
		numbers = append(numbers, int(binary.BigEndian.Uint16([]byte((<-h.heard).payload))))
	}
	return numbers
}

func TestTheSeedDecidesTheFaults(t *testing.T) {
	run := func(seed uint64) (numbers []int) {
		synctest.Test(t, func(t *testing.T) {
			m := NewLAN(seed)
			a, b := newLANHost(t, m, 1), newLANHost(t, m, 2)
			m.Impair(a.name, b.name, Link{Loss: 0.3, Duplication: 0.1, Delay: time.Second, Jitter: time.Second})
			a.sendNumbers(t, dataAddress(b), 1000)
			assert.Empty(t, b.numbersAfter(time.Second))
			numbers = b.numbersAfter(3 * time.Second)
		})
		return numbers
	}
	numbers := run(1)
	assert.Equal(t, numbers, run(1))
	assert.NotEqual(t, numbers, run(2))
	assert.False(t, slices.IsSorted(numbers))
	distinct := len(slices.Compact(slices.Sorted(slices.Values(numbers))))
	assert.InDelta(t, 700, distinct, 50)
	assert.InDelta(t, 70, len(numbers)-distinct, 30)
}

func TestBandwidthIsSharedAndItsQueueIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := NewLAN(1)
		a, b, c := newLANHost(t, m, 1), newLANHost(t, m, 2), newLANHost(t, m, 3)
		heal := m.Impair(a.name, Name{}, Link{BitsPerSecond: 1_000_000})
		a.sendNumbers(t, netip.AddrPortFrom(standardGroup4, DataMulticastPort(0)), 200)
		assert.Len(t, a.numbersAfter(0), 200, "its own multicast passes no link")
		assert.Len(t, b.numbersAfter(50*time.Millisecond+2*lanDelay), 50)
		assert.Len(t, c.numbersAfter(time.Second), 101)

		heal()
		a.sendNumbers(t, dataAddress(c), 200)
		assert.Len(t, c.numbersAfter(2*lanDelay), 200)
	})
}

func TestFreezesOverlap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := NewLAN(1)
		a, b := newLANHost(t, m, 1), newLANHost(t, m, 2)
		first, second := m.Freeze(a.name), m.Freeze(a.name)
		a.sendNumbers(t, dataAddress(b), 3)
		b.sendNumbers(t, dataAddress(a), 2)
		first()
		first()
		assert.Empty(t, a.numbersAfter(time.Second))
		assert.Empty(t, b.numbersAfter(0))
		assert.True(t, a.Unread())
		second()
		assert.Equal(t, []int{0, 1}, a.numbersAfter(time.Second))
		assert.Equal(t, []int{0, 1, 2}, b.numbersAfter(0))
	})
}

func TestEachHostOfALANHasItsOwnAddress(t *testing.T) {
	open := opener(NewLAN(1).Open)
	first, second := open.must(t, Options{}), open.must(t, Options{IPv6: true})
	assert.Equal(t, "10.0.0.1:7411", dataAddress(first).String())
	assert.Equal(t, "[fd00::2]:7411", dataAddress(second).String())
	require.Len(t, first.Host().Interfaces, 1)
	assert.Equal(t, 1500, first.Host().Interfaces[0].MTU)
}
