package writer

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/rtps/internal/congestion"
	"github.com/gyre-ros/gyre/rtps/internal/local"
	"github.com/gyre-ros/gyre/rtps/internal/packer"
	"github.com/gyre-ros/gyre/rtps/internal/peer"
	"github.com/gyre-ros/gyre/rtps/internal/timer"
	"github.com/gyre-ros/gyre/rtps/internal/transport"
	"github.com/gyre-ros/gyre/rtps/internal/wire"
)

// newProxy returns the one reader of a writer that has sent three changes of four fragments, each of 1000 bytes.
func newProxy(t *testing.T, maxQueued int) *ReaderProxy {
	env := &local.Env{Now: timer.Start, Packer: packer.New(dds.Prefix{1})}
	network := peer.NewNetwork(env, peer.Settings{MaxMessageSize: 1472}, transport.Host{})
	address := netip.MustParseAddrPort("127.0.0.1:7411")
	data := &wire.ParticipantData{GUID: dds.GUID{Prefix: dds.Prefix{2}}, Meta: wire.Locators{Unicast: []netip.AddrPort{address}}}
	remote := network.New(data, &peer.Source{From: address})
	remote.OnReroute = func() {}
	remote.Ping = func(*peer.Route) bool { return false }
	remote.Update(data, address.Addr())

	set := NewSet(env, network, Settings{
		FragmentSize: 1000, MaxSampleSize: 4000, HistoryHighWatermark: 1 << 20, MaxQueuedRexmitBytes: maxQueued, MaxQueuedRexmitMessages: 100,
	})
	w := set.New(wire.UserEntity(1, true, false), Options{Options: local.Options{QoS: dds.QoS{History: dds.KeepAll}}})
	w.MatchRemote(&RemoteReader{Info: &dds.EndpointInfo{GUID: data.GUID}, Route: remote.DataRoute})
	for range 3 {
		c := w.NewChange()
		c.Payload = make([]byte, 4000)
		require.NoError(t, w.Finish(c))
		_, err := w.Write(c)
		require.NoError(t, err)
	}
	return w.proxies[0]
}

// request asks for the bytes [from, to) of a change, and returns how many of them are newly queued.
func request(p *ReaderProxy, seq int64, from, to int) int {
	return p.destination.queueRetransmit(p, p.destination.change(seq), from, to)
}

// queued returns the number, the start and the end of each queued retransmission.
func queued(p *ReaderProxy) (all [][3]int) {
	for _, r := range p.destination.retransmits.list {
		if r.queued() {
			all = append(all, [3]int{int(r.seq), r.next, r.end})
		}
	}
	return all
}

func TestOverlappingRequestsAreQueuedOnceAndInOrder(t *testing.T) {
	p := newProxy(t, 1<<20)
	assert.Equal(t, 1000, request(p, 2, 1000, 2000))
	assert.Equal(t, 3000, request(p, 2, 0, 4000))
	assert.Equal(t, 0, request(p, 2, 1000, 3000))
	assert.Equal(t, 1000, request(p, 1, 3000, 4000))
	assert.Equal(t, [][3]int{{1, 3000, 4000}, {2, 0, 1000}, {2, 1000, 2000}, {2, 2000, 4000}}, queued(p))

	p.writer.set.FlushData()
	assert.Empty(t, queued(p))
	assert.EqualValues(t, 5000, p.writer.Env.Stats.RetransmittedBytes)
}

func TestLaterChangesGiveWayInAFullQueue(t *testing.T) {
	p := newProxy(t, 5000)
	request(p, 2, 0, 4000)
	assert.Zero(t, request(p, 3, 0, 4000))
	assert.EqualValues(t, 1, p.writer.Env.Stats.RefusedBy.RetransmitQueue)
	request(p, 1, 0, 4000)
	assert.Equal(t, [][3]int{{1, 0, 4000}}, queued(p))
}

func TestARequestThatCrossedTheRetransmissionIsNotServedTwice(t *testing.T) {
	p := newProxy(t, 1<<20)
	env := p.writer.Env
	request(p, 1, 0, 1000)
	p.writer.set.FlushData()

	env.Now = env.Now.Add(congestion.AssumedRoundTrip / 2)
	p.destination.forgetRetransmits(p)
	assert.Zero(t, request(p, 1, 0, 1000))

	env.Now = env.Now.Add(congestion.AssumedRoundTrip)
	p.destination.forgetRetransmits(p)
	assert.Equal(t, 1000, request(p, 1, 0, 1000))
}

func TestAnAcknowledgementCancelsQueuedRetransmissions(t *testing.T) {
	p := newProxy(t, 1<<20)
	request(p, 1, 0, 4000)
	request(p, 3, 0, 4000)
	p.OnAckNack(&wire.AckNack{Set: wire.Set{Base: 3}, Count: 1, Final: true})
	assert.Equal(t, [][3]int{{3, 0, 4000}}, queued(p))
}
