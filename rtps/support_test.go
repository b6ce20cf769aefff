package rtps_test

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var numbers = rtps.Topic{Name: "numbers", Type: "Number"}

// join returns a participant on a network in memory, which is closed with the test.
func join(t *testing.T, network *rtps.MemoryNetwork, changes ...func(*rtps.Config)) *rtps.Participant {
	t.Helper()
	config := rtps.DefaultConfig()
	config.Network = network
	for _, change := range changes {
		change(&config)
	}
	p, err := rtps.NewParticipant(config)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, p.Close()) })
	return p
}

func newWriter(t *testing.T, p *rtps.Participant, qos dds.QoS) *rtps.Writer {
	t.Helper()
	w, err := p.NewWriter(rtps.WriterConfig{Topic: numbers, QoS: qos})
	require.NoError(t, err)
	return w
}

func newReader(t *testing.T, p *rtps.Participant, qos dds.QoS) *rtps.Reader {
	t.Helper()
	r, err := p.NewReader(rtps.ReaderConfig{Topic: numbers, QoS: qos})
	require.NoError(t, err)
	return r
}

// numbered returns a payload of at least 8 bytes in which every word depends on n and on its place.
func numbered(n, size int) []byte {
	payload := []byte{0, 1, 0, 0}
	for i := 0; i == 0 || len(payload) < size; i++ {
		payload = binary.LittleEndian.AppendUint32(payload, uint32(n+i*7919))
	}
	return payload
}

// numberOf returns the number of a sample that numbered made, after checking all of it.
func numberOf(t *testing.T, s *dds.Sample) int {
	t.Helper()
	var payload []byte
	for _, piece := range s.Payload {
		payload = append(payload, piece...)
	}
	n := int(binary.LittleEndian.Uint32(payload[4:]))
	require.Equal(t, numbered(n, len(payload)), payload)
	return n
}

// unread takes all that a reader has.
func unread(t *testing.T, r *rtps.Reader) (got []int) {
	t.Helper()
	for r.TryTake(func(s *dds.Sample) { got = append(got, numberOf(t, s)) }) {
		continue
	}
	return got
}
