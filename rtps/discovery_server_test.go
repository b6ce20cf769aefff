package rtps_test

import (
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// fleet is discovery servers and their clients on a network in memory, in virtual time. Server N is at 10.9.9.N.
type fleet struct {
	t       *testing.T
	network *rtps.MemoryNetwork
	// servers is what clients are given.
	servers []string

	mu  sync.Mutex
	log strings.Builder
}

// withFleet runs a test whose clients are given so many servers, of which none runs yet.
func withFleet(t *testing.T, seed uint64, servers int, test func(*testing.T, *fleet)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fleet{t: t, network: rtps.NewMemoryLAN(seed)}
		for i := range servers {
			f.servers = append(f.servers, fmt.Sprint("10.9.9.", i))
		}
		test(t, f)
	})
}

func (f *fleet) Write(line []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.log.Write(line)
}

func (f *fleet) warnings() string {
	synctest.Wait()
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.log.String()
}

func (f *fleet) serve(number uint8) *rtps.DiscoveryServer { return f.serveAs(number, number) }

func (f *fleet) serveAs(number, id uint8, changes ...func(*rtps.Config)) *rtps.DiscoveryServer {
	config := rtps.DefaultConfig()
	config.Network = f.network
	config.Logger = slog.New(slog.NewTextHandler(f, nil))
	for _, change := range changes {
		change(&config)
	}
	s, err := rtps.NewDiscoveryServer(config, id, netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 9, 9, number}), rtps.DiscoveryServerPort))
	require.NoError(f.t, err)
	f.t.Cleanup(func() { require.NoError(f.t, s.Close()) })
	return s
}

func (f *fleet) client(changes ...func(*rtps.Config)) *rtps.Participant {
	return join(f.t, f.network, append([]func(*rtps.Config){func(c *rtps.Config) {
		c.DiscoveryServers = f.servers
		c.Logger = slog.New(slog.NewTextHandler(f, nil))
	}}, changes...)...)
}

func super(c *rtps.Config) { c.SuperClient = true }

// process is a participant or a server.
type process interface {
	GUID() dds.GUID
	Close() error
}

// cut loses all between two processes, of which the zero GUID stands for all.
func (f *fleet) cut(a, b dds.GUID) (heal func()) {
	there, back := f.network.Impair(a, b, rtps.Link{Loss: 1}), f.network.Impair(b, a, rtps.Link{Loss: 1})
	return func() {
		there()
		back()
	}
}

// kill ends a process without a goodbye.
func (f *fleet) kill(p process) {
	defer f.cut(p.GUID(), dds.GUID{})()
	require.NoError(f.t, p.Close())
}

// within waits for a condition.
func (f *fleet) within(limit time.Duration, holds func() bool) {
	f.t.Helper()
	for end := time.Now().Add(limit); !holds(); time.Sleep(10 * time.Millisecond) {
		require.True(f.t, time.Now().Before(end), "still waiting after %v", limit)
	}
}

// sees waits until a participant knows remote endpoints on these topics, and no others.
func (f *fleet) sees(limit time.Duration, p *rtps.Participant, topics ...string) {
	f.t.Helper()
	for end := time.Now().Add(limit); time.Now().Before(end) && !slices.Equal(remoteTopics(p), topics); {
		time.Sleep(10 * time.Millisecond)
	}
	require.Equal(f.t, topics, remoteTopics(p))
}

func remoteTopics(p *rtps.Participant) (topics []string) {
	for _, e := range p.Endpoints() {
		if !e.Local {
			topics = append(topics, e.Topic)
		}
	}
	slices.Sort(topics)
	return topics
}

func (f *fleet) writer(p *rtps.Participant, topic string) *rtps.Writer {
	w, err := p.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: topic, Type: numbers.Type}, QoS: dds.QoS{History: dds.KeepAll}})
	require.NoError(f.t, err)
	return w
}

// pair is a writer and a reader in clients of their own.
type pair struct {
	*fleet
	from, to *rtps.Participant
	w        *rtps.Writer
	r        *rtps.Reader
	next     int
}

func (f *fleet) pair(topic string) *pair {
	p := &pair{fleet: f, from: f.client(), to: f.client()}
	p.w = f.writer(p.from, topic)
	var err error
	p.r, err = p.to.NewReader(rtps.ReaderConfig{Topic: rtps.Topic{Name: topic, Type: numbers.Type}, QoS: dds.QoS{History: dds.KeepAll}})
	require.NoError(f.t, err)
	return p
}

// works waits for the match, and passes a sample.
func (p *pair) works(limit time.Duration) {
	p.t.Helper()
	p.within(limit, func() bool { return len(p.w.Matched()) == 1 && len(p.r.Matched()) == 1 })
	p.next++
	require.NoError(p.t, p.w.Write(p.t.Context(), numbered(p.next, 8)))
	p.within(10*time.Second, func() bool { return slices.Contains(unread(p.t, p.r), p.next) })
}

// neverParted checks that each side has matched the other only once.
func (p *pair) neverParted() {
	p.t.Helper()
	assert.EqualValues(p.t, 1, p.from.Stats().Matches)
	assert.EqualValues(p.t, 1, p.to.Stats().Matches)
}

func TestAClientIsToldOfItsTopicsAndASuperClientOfAll(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
		f.serve(0)
		a, b := f.pair("a"), f.pair("b")
		second := f.client(func(c *rtps.Config) { c.Domain = 5 })
		f.writer(second, "b")
		plain := join(t, f.network)
		a.works(100 * time.Millisecond)

		tool := f.client(super)
		require.NoError(t, tool.WaitDiscovery(t.Context()))
		assert.Equal(t, []string{"a", "a", "b", "b", "b"}, remoteTopics(tool))
		assert.Equal(t, []string{"b"}, remoteTopics(b.from), "a writer is not told of writers")
		assert.Equal(t, []string{"b", "b"}, remoteTopics(b.to), "domains are not compared")
		assert.Len(t, plain.Participants(), 1, "the simple protocol finds no client")
		for _, p := range tool.Participants() {
			assert.True(t, p.Answered && p.Gyre && p.Vendor == dds.VendorUnknown, "%+v", p)
		}

		require.NoError(t, b.w.Close())
		require.NoError(t, a.to.Close())
		f.sees(100*time.Millisecond, tool, "a", "b", "b")
		assert.Empty(t, a.w.Matched())
		assert.Empty(t, f.warnings())
	})
}

func TestOnlyTheServerKeepsAClientsLease(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
		f.serve(0)
		p := f.pair("a")
		p.works(time.Second)
		heal := f.cut(p.from.GUID(), p.to.GUID())
		time.Sleep(time.Minute)
		heal()
		p.works(0)
		p.neverParted()

		f.kill(p.from)
		f.sees(11*time.Second, p.to)
		assert.EqualValues(t, 1, p.to.Stats().LeasesExpired)
	})
}

func TestClientsOutliveARestartOfTheServer(t *testing.T) {
	t.Parallel()
	for _, killed := range []bool{false, true} {
		for _, down := range []time.Duration{0, 3 * time.Second, time.Minute} {
			withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
				t.Logf("killed: %v, down for %v", killed, down)
				server, p, tool := f.serve(0), f.pair("kept"), f.client(super)
				f.writer(tool, "own")
				leaving := f.client()
				f.writer(leaving, "left")
				closing := f.writer(p.from, "closed")
				f.sees(time.Second, tool, "closed", "kept", "kept", "left")

				if killed {
					f.kill(server)
				}
				require.NoError(t, server.Close())
				require.NoError(t, leaving.Close())
				require.NoError(t, closing.Close())
				f.writer(p.to, "new")
				time.Sleep(down)
				p.works(0)

				f.serve(0)
				f.pair("late").works(3 * time.Second)
				f.within(3*time.Second, func() bool { return slices.Contains(remoteTopics(tool), "new") })
				f.sees(20*time.Second, tool, "kept", "kept", "late", "late", "new")
				p.works(0)
				p.neverParted()
			})
		}
	}
}

func TestAClientRecoversFromAnyOutage(t *testing.T) {
	t.Parallel()
	everyone := dds.GUID{}
	outages := map[string]func(f *fleet, client, server dds.GUID) (heal func()){
		"unplugged":       func(f *fleet, client, _ dds.GUID) func() { return f.cut(client, everyone) },
		"from the server": func(f *fleet, client, server dds.GUID) func() { return f.cut(client, server) },
		"deaf": func(f *fleet, client, _ dds.GUID) func() {
			return f.network.Impair(everyone, client, rtps.Link{Loss: 1})
		},
		"mute": func(f *fleet, client, _ dds.GUID) func() {
			return f.network.Impair(client, everyone, rtps.Link{Loss: 1})
		},
		"frozen":        func(f *fleet, client, _ dds.GUID) func() { return f.network.Freeze(client) },
		"server frozen": func(f *fleet, _, server dds.GUID) func() { return f.network.Freeze(server) },
	}
	for name, begin := range outages {
		for _, length := range []time.Duration{4 * time.Second, 10 * time.Second, 45 * time.Second} {
			withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
				t.Logf("%s for %v", name, length)
				server, p, leaving := f.serve(0), f.pair("a"), f.client()
				f.writer(leaving, "a")
				f.sees(time.Second, p.to, "a", "a")

				heal := begin(f, p.to.GUID(), server.GUID())
				require.NoError(t, leaving.Close())
				time.Sleep(length)
				heal()
				time.Sleep(5 * time.Second)
				f.sees(15*time.Second, p.to, "a")
				p.works(0)
				if length < 10*time.Second {
					assert.EqualValues(t, 1, p.from.Stats().Matches)
				}
			})
		}
	}
}

func TestEitherOfTwoServersIsEnough(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 2, func(t *testing.T, f *fleet) {
		first, second, p := f.serve(0), f.serve(1), f.pair("a")
		p.works(time.Second)

		heal := f.cut(p.from.GUID(), first.GUID())
		time.Sleep(time.Minute)
		heal()
		f.kill(second)
		f.pair("b").works(time.Second)
		time.Sleep(time.Minute)
		f.serve(1)
		f.kill(first)
		f.pair("c").works(time.Second)
		time.Sleep(time.Minute)
		p.works(0)
		p.neverParted()

		require.NoError(t, p.from.Close())
		f.sees(100*time.Millisecond, p.to)
		assert.Contains(t, f.warnings(), "the discovery server 10.9.9.0 does not answer")
	})
}

func TestTwoServersWithOneIDGetAWarning(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 2, func(t *testing.T, f *fleet) {
		first, p := f.serveAs(0, 0), f.pair("a")
		p.works(time.Second)
		f.serveAs(1, 0)
		time.Sleep(time.Minute)
		assert.Contains(t, f.warnings(), "two discovery servers have the same id")
		p.works(0)

		require.NoError(t, first.Close())
		f.writer(p.from, "a")
		f.sees(5*time.Second, p.to, "a", "a")
	})
}

func TestAServerThatIsListedTwiceAnswersForBoth(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
		f.servers = append(f.servers, "10.9.9.0:11811")
		server, p := f.serve(0), f.pair("a")
		time.Sleep(time.Minute)
		p.works(0)
		i := slices.IndexFunc(p.to.Participants(), func(p dds.ParticipantInfo) bool { return p.GUID == server.GUID() })
		assert.Equal(t, f.servers, p.to.Participants()[i].DiscoveryServers)
		assert.Empty(t, f.warnings())
	})
}

// Announcements of 16 KB need fragments in both directions.
func TestDiscoveryThroughAServerOnABadNetwork(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		withFleet(t, seed, 1+int(seed%2), func(t *testing.T, f *fleet) {
			t.Log("seed", seed)
			bad := rtps.Link{Loss: 0.25, Duplication: 0.1, Delay: 5 * time.Millisecond, Jitter: 30 * time.Millisecond}
			f.network.Impair(dds.GUID{}, dds.GUID{}, bad)
			large := []byte(strings.Repeat("x", 16<<10))
			server, p := f.serve(0), f.pair("a")
			if len(f.servers) > 1 {
				f.serve(1)
			}
			tool, busy := f.client(super), f.client(func(c *rtps.Config) { c.UserData = large })
			f.writer(tool, "own")
			_, err := busy.NewWriter(rtps.WriterConfig{Topic: rtps.Topic{Name: "big", Type: "Big"}, QoS: dds.QoS{UserData: large}})
			require.NoError(t, err)
			want := []string{"a", "a", "big"}
			for i := range 40 {
				w := f.writer(busy, fmt.Sprintf("t%02d", i))
				if i == 20 {
					f.kill(server)
					f.serve(0)
				}
				time.Sleep(100 * time.Millisecond)
				if i%2 == 0 {
					require.NoError(t, w.Close())
				} else {
					want = append(want, fmt.Sprintf("t%02d", i))
				}
			}
			f.sees(time.Minute, tool, want...)
			p.works(time.Minute)
		})
	}
}

func TestABestEffortReaderGetsTheFirstSampleAfterTheWait(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
		f.serve(0)
		r := newReader(t, f.client(), dds.QoS{Reliability: dds.BestEffort})
		tool := f.client(super)
		require.NoError(t, tool.WaitDiscovery(t.Context()))
		time.Sleep(time.Second)
		w := newWriter(t, tool, dds.QoS{})
		_, err := w.WaitReader(t.Context(), nil)
		require.NoError(t, err)
		require.NoError(t, w.Write(t.Context(), numbered(1, 8)))
		time.Sleep(time.Second)
		assert.Equal(t, []int{1}, unread(t, r))
	})
}

func TestAServerKeepsToItsLimits(t *testing.T) {
	t.Parallel()
	withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
		server := f.serveAs(0, 0, func(c *rtps.Config) { c.MaxParticipants, c.MaxEndpoints = 3, 4 })
		tool, deaf, busy := f.client(super), f.client(super), f.client()
		f.writer(deaf, "deaf")
		f.sees(time.Second, tool, "deaf")
		f.client()
		join(t, f.network, func(c *rtps.Config) { c.Peers = []string{"10.9.9.0:11811"} })
		heal := f.network.Impair(server.GUID(), deaf.GUID(), rtps.Link{Loss: 1})
		for range 20 {
			w := f.writer(busy, "brief")
			time.Sleep(200 * time.Millisecond)
			require.NoError(t, w.Close())
		}
		for _, topic := range []string{"a", "b", "c", "d", "e"} {
			f.writer(tool, topic)
		}
		heal()
		time.Sleep(time.Second)
		for _, warning := range []string{"too many participants", "too many endpoints", "stopped acknowledging", "not a client"} {
			assert.Contains(t, f.warnings(), warning)
		}
	})
}

func TestTwoHundredClientsThatStartTogetherAllMatch(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	withFleet(t, 1, 1, func(t *testing.T, f *fleet) {
		const clients, groups = 200, 40
		f.serve(0)
		tool := f.client(super)
		var readers []*rtps.Reader
		for i := range clients {
			p, topic := f.client(), rtps.Topic{Name: fmt.Sprint("group", i%groups), Type: numbers.Type}
			f.writer(p, topic.Name)
			r, err := p.NewReader(rtps.ReaderConfig{Topic: topic})
			require.NoError(t, err)
			readers = append(readers, r)
		}
		f.within(100*time.Millisecond, func() bool {
			lacks := func(r *rtps.Reader) bool { return len(r.Matched()) < clients/groups }
			return !slices.ContainsFunc(readers, lacks) && len(remoteTopics(tool)) == 2*clients
		})
	})
}
