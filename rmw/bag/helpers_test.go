package bag_test

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var (
	epoch   = time.Unix(1_700_000_000, 0)
	chatter = &bag.Topic{
		Name: "/chatter", Type: "std_msgs/msg/String", Format: "cdr", Encoding: "ros2msg", Definition: "string data\n",
		Hash: "RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18",
		QoS:  []dds.QoS{{Depth: 7}},
	}
	status = &bag.Topic{
		Name: "/status", Type: "acme_msgs/msg/Status", Format: "cdr", Encoding: "ros2msg", Definition: "string text\n",
		QoS: []dds.QoS{
			{Durability: dds.TransientLocal, History: dds.KeepAll, Lifespan: 10 * time.Second},
			{Reliability: dds.BestEffort, Deadline: 1500 * time.Millisecond, Liveliness: dds.ManualByTopic, LivelinessLease: time.Second},
		},
	}
)

// cdrString serializes a message of one string.
func cdrString(text string) []byte {
	data := binary.LittleEndian.AppendUint32([]byte{0, 1, 0, 0}, uint32(len(text)+1))
	return append(append(data, text...), 0)
}

// numbered returns the i-th message of a test's bag, with i and some padding as its text.
func numbered(i, padding int) bag.Message {
	at := epoch.Add(time.Duration(i) * time.Millisecond)
	text := at.UTC().Format(time.StampMilli) + string(bytes.Repeat([]byte{'a' + byte(i%26)}, padding))
	return bag.Message{Topic: []*bag.Topic{chatter, chatter, status}[i%3], Time: at, SendTime: at.Add(-time.Microsecond), Data: cdrString(text)}
}

func series(count, padding int) []bag.Message {
	messages := make([]bag.Message, count)
	for i := range messages {
		messages[i] = numbered(i, padding)
	}
	return messages
}

func write(t testing.TB, config bag.WriterConfig, messages []bag.Message) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "trip")
	w, err := bag.Create(dir, config)
	require.NoError(t, err)
	for _, message := range messages {
		require.NoError(t, w.Write(t.Context(), message))
	}
	require.NoError(t, w.Close())
	return dir
}

func open(t testing.TB, path string) *bag.Bag {
	t.Helper()
	b, err := bag.Open(t.Context(), path)
	require.NoError(t, err)
	return b
}

// salvage returns all that can be read, and the errors on the way.
func salvage(t testing.TB, b *bag.Bag, filter bag.Filter) (messages []bag.Message, errs []error) {
	t.Helper()
	for message, err := range b.Messages(t.Context(), filter) {
		if err != nil {
			errs = append(errs, err)
			continue
		}
		message.Data = bytes.Clone(message.Data)
		messages = append(messages, message)
	}
	return messages, errs
}

func read(t testing.TB, b *bag.Bag, filter bag.Filter) []bag.Message {
	t.Helper()
	messages, errs := salvage(t, b, filter)
	require.Empty(t, errs)
	return messages
}

// requireSame compares messages, without printing thousands of them when they differ.
func requireSame(t testing.TB, want, got []bag.Message) {
	t.Helper()
	require.Equal(t, len(want), len(got), "the number of messages")
	for i := range want {
		if want[i].Topic.Name != got[i].Topic.Name || !want[i].Time.Equal(got[i].Time) || !bytes.Equal(want[i].Data, got[i].Data) {
			require.Equal(t, want[i], got[i], "message %d", i)
		}
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return data
}

func writeFile(t testing.TB, path string, data []byte) string {
	t.Helper()
	require.NoError(t, os.WriteFile(path, data, 0o666))
	return path
}
