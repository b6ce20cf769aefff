package wire

import (
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// datagrams returns the UDP payloads of a little-endian pcap file of Ethernet frames.
func datagrams(t *testing.T, path string) (all [][]byte) {
	const fileHeader, recordHeader, ethernet, udpHeader, udp = 24, 16, 14, 8, 17
	b, err := os.ReadFile(path)
	require.NoError(t, err)
	for b = b[fileHeader:]; len(b) > 0; {
		end := recordHeader + int(le.Uint32(b[8:]))
		if ip := b[recordHeader+ethernet : end]; ip[0]>>4 == 4 && ip[9] == udp {
			all = append(all, ip[4*(ip[0]&0xf)+udpHeader:])
		}
		b = b[end:]
	}
	return all
}

// capture is what the datagrams of one file hold.
type capture struct {
	participants []ParticipantData
	endpoints    []EndpointData
	left         map[dds.GUID]bool
	samples      []Data
	fragments    []DataFrag
}

func readCapture(t *testing.T, path string) capture {
	c := capture{left: map[dds.GUID]bool{}}
	for _, datagram := range datagrams(t, path) {
		var h Header
		rest, err := h.Parse(datagram)
		if len(datagram) == 1 {
			require.ErrorIs(t, err, ErrNotRTPS)
			continue
		}
		require.NoError(t, err)
		for len(rest) > 0 {
			var s Submessage
			rest, err = s.Next(rest)
			require.NoError(t, err)
			m := newMessage(s.Kind)
			if m == nil {
				require.Equal(t, Kind(0x80), s.Kind, "only Fast DDS's statistics are unknown")
				continue
			}
			require.NoError(t, m.Parse(&s), s.Kind)
			requireStable(t, m)
			switch m := m.(type) {
			case *Data:
				c.add(t, h, m)
			case *DataFrag:
				c.fragments = append(c.fragments, *m)
			}
		}
	}
	return c
}

func (c *capture) add(t *testing.T, h Header, m *Data) {
	require.False(t, m.Ignore)
	switch {
	case !IsBuiltin(m.Writer):
		c.samples = append(c.samples, *m)
	case m.QoS.Status != 0 && m.Writer != LivelinessWriter:
		guid := dds.GUIDFromBytes(m.QoS.Key)
		if !m.QoS.HasKey {
			var err error
			guid, err = ParseKey(m.Payload)
			require.NoError(t, err)
		}
		require.Equal(t, h.Prefix, guid.Prefix)
		c.left[guid] = true
	case m.Writer == SPDPWriter:
		var p ParticipantData
		require.NoError(t, p.Parse(m.Payload))
		require.Equal(t, dds.GUID{Prefix: h.Prefix, Entity: EntityParticipant}, p.GUID)
		require.Equal(t, h.Vendor, p.Vendor)
		c.participants = append(c.participants, p)
	case m.Writer == PublicationsWriter || m.Writer == SubscriptionsWriter:
		e := EndpointData{IsWriter: m.Writer == PublicationsWriter}
		require.NoError(t, e.Parse(m.Payload))
		require.Equal(t, e.IsWriter, IsWriter(e.GUID.Entity))
		key, err := ParseKey(m.Payload)
		require.NoError(t, err)
		require.Equal(t, e.GUID, key)
		c.endpoints = append(c.endpoints, e)
	case m.Writer == LivelinessWriter && m.QoS.Status == 0:
		var l LivelinessData
		require.NoError(t, l.Parse(m.Payload))
		require.Equal(t, LivelinessData{Prefix: h.Prefix}, l)
	}
}

func TestEveryCaptureParses(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Data(t, "ros2/captures"), "*.pcap"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			c, cyclone := readCapture(t, path), strings.HasPrefix(filepath.Base(path), "cyclone")
			require.NotEmpty(t, c.participants)
			require.NotEmpty(t, c.endpoints)
			require.NotEmpty(t, c.left)
			for _, p := range c.participants {
				checkParticipant(t, p, cyclone)
			}
			for _, e := range c.endpoints {
				checkEndpoint(t, e, cyclone)
			}
		})
	}
}

func checkParticipant(t *testing.T, p ParticipantData, cyclone bool) {
	lease, userData := 20*time.Second, "enclave=/;\x00"
	if cyclone {
		lease, userData = 10*time.Second, "enclave=/;"
	}
	assert.Equal(t, lease, p.Lease)
	assert.Equal(t, userData, string(p.UserData))
	assert.Equal(t, uint32(0xc3f), p.Builtin&0xc3f)
	assert.False(t, p.Gyre)
	assert.LessOrEqual(t, p.Domain, 0)
	for _, locators := range []Locators{p.Meta, p.Default} {
		require.Len(t, locators.Unicast, 1, "a shared-memory locator is skipped")
		assert.Equal(t, netip.MustParseAddr("127.0.0.1"), locators.Unicast[0].Addr())
	}
}

func checkEndpoint(t *testing.T, e EndpointData, cyclone bool) {
	assert.Equal(t, !cyclone, e.HistoryUnknown, e.Topic)
	assert.Equal(t, dds.Reliable, e.QoS.Reliability, e.Topic)
	assert.Contains(t, e.Type, "::dds_::")
	assert.Zero(t, e.QoS.Deadline)
	assert.Zero(t, e.QoS.LivelinessLease)
	assert.Zero(t, e.QoS.LatencyBudget)
	switch e.Topic {
	case "rt/rosout":
		assert.Equal(t, dds.TransientLocal, e.QoS.Durability)
		assert.Equal(t, 10*time.Second, e.QoS.Lifespan)
		assert.Equal(t, cyclone, e.QoS.Depth == 1000)
		assert.Contains(t, string(e.QoS.UserData), "typehash=RIHS01_")
	case "rt/parameter_events":
		assert.Equal(t, dds.Volatile, e.QoS.Durability)
	case "ros_discovery_info":
		assert.Equal(t, cyclone && !e.IsWriter, e.QoS.History == dds.KeepAll)
	}
}

func TestCapturedFragmentsMakeTheSample(t *testing.T) {
	const size = 100_000
	for name, fragmentSize := range map[string]uint16{"cyclone": 1344, "fastdds": 65324} {
		c := readCapture(t, testenv.Data(t, "ros2/captures/"+name+"_fragmented_100k.pcap"))
		require.NotEmpty(t, c.fragments)
		sample := make([]byte, c.fragments[0].SampleSize)
		for _, f := range c.fragments {
			require.Equal(t, fragmentSize, f.FragmentSize)
			copy(sample[int(f.First-1)*int(f.FragmentSize):], f.Payload)
		}
		want := make([]byte, size)
		for i := range want {
			want[i] = byte(i % 251)
		}
		assert.Equal(t, want, sample[16:16+size], name)
	}
}

func TestCapturedRelatedIdentities(t *testing.T) {
	for _, name := range []string{"fastdds", "fastdds214"} {
		var numbers []int64
		for _, m := range readCapture(t, testenv.Data(t, "ros2/captures/"+name+"_service_add_two_ints.pcap")).samples {
			if related := m.QoS.Related; !related.GUID.IsZero() {
				assert.False(t, IsWriter(related.GUID.Entity), "it names the reply reader")
				numbers = append(numbers, related.Seq)
			}
		}
		assert.Equal(t, []int64{dds.SeqUnknown, 1, dds.SeqUnknown, 2}, numbers, name)
	}
}
