package bag_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/tf2_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport"
)

var mapTopic = &bag.Topic{
	Name: "/map", Type: chatter.Type, Hash: chatter.Hash, Encoding: chatter.Encoding, Definition: chatter.Definition,
	QoS: []dds.QoS{rmw.Latched()},
}

// said is a message with a text, at some second.
func said(topic *bag.Topic, at int, text string) bag.Message {
	return bag.Message{Topic: topic, Time: second(at), Data: cdrString(text)}
}

// counting has a message on /chatter at each second from one to another, with that second as its text.
func counting(from, until int) (messages []bag.Message) {
	for i := from; i <= until; i++ {
		messages = append(messages, said(chatter, i, strconv.Itoa(i)))
	}
	return messages
}

// spell returns a bag's messages in the form "text@second".
func spell(t *testing.T, b *bag.Bag) string {
	t.Helper()
	var words []string
	for _, m := range read(t, b, bag.Filter{}) {
		words = append(words, fmt.Sprintf("%s@%v", m.Data[8:len(m.Data)-1], m.Time.Sub(epoch).Seconds()))
	}
	return strings.Join(words, " ")
}

// spellFiles spells each file of a bag, which it reads alone.
func spellFiles(t *testing.T, dir string) map[string]string {
	t.Helper()
	b, files := open(t, dir), map[string]string{}
	assert.Empty(t, b.Warnings)
	assert.Len(t, read(t, b, bag.Filter{}), int(b.Count))
	for _, path := range b.Files {
		files[filepath.Base(path)] = spell(t, open(t, path))
	}
	assert.Len(t, must(filepath.Glob(filepath.Join(dir, "*.mcap"))), len(files), "the metadata lists all files")
	return files
}

func writeAll(t *testing.T, w *bag.Writer, messages ...bag.Message) {
	t.Helper()
	for _, message := range messages {
		require.NoError(t, w.Write(t.Context(), message))
	}
}

func repeatMap(topic *bag.Topic) int { return map[string]int{"/map": 1}[topic.Name] }

func TestOnlyTheLastFilesAreKeptAndEachHasTheMap(t *testing.T) {
	t.Parallel()
	messages := slices.Concat([]bag.Message{said(mapTopic, 0, "old")}, counting(0, 4), []bag.Message{said(mapTopic, 5, "new")}, counting(5, 7))
	var closed []string
	dir := write(t, bag.WriterConfig{
		MaxFileDuration: 2 * time.Second, MaxFiles: 2, Repeat: repeatMap,
		OnSplit: func(path, _ string) { closed = append(closed, filepath.Base(path)) },
	}, messages)
	assert.Equal(t, map[string]string{"trip_2.mcap": "old@4 4@4 new@5 5@5", "trip_3.mcap": "new@6 6@6 7@7"}, spellFiles(t, dir))
	assert.Equal(t, []string{"trip_0.mcap", "trip_1.mcap", "trip_2.mcap", "trip_3.mcap"}, closed)
	assert.Equal(t, second(4), open(t, dir).Start)
}

func TestEachFileHasTheLastTransformOfEachFrame(t *testing.T) {
	t.Parallel()
	topic, codec := bag.NewTopic("/tf_static", &tf2_msgs.TFMessage_Type, rmw.Latched()), must(typesupport.CodecOf[tf2_msgs.TFMessage]())
	var messages []bag.Message
	for _, frame := range []string{"laser", "camera", "camera", "camera"} {
		data := must(codec.Append(nil, &tf2_msgs.TFMessage{Transforms: []geometry_msgs.TransformStamped{{ChildFrameID: frame}}}))
		messages = append(messages, bag.Message{Topic: topic, Time: epoch, Data: data})
	}
	config := bag.WriterConfig{MaxFileDuration: time.Second, Repeat: func(*bag.Topic) int { return 1 }}
	b := open(t, write(t, config, append(messages, said(chatter, 1, "1"))))
	got := read(t, open(t, b.Files[1]), bag.Filter{})
	require.Len(t, got, 3)
	assert.Equal(t, [][]byte{messages[0].Data, messages[3].Data}, [][]byte{got[0].Data, got[1].Data})
}

func TestASnapshotHasTheLastSecondsAndTheMap(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "trip")
	w := must(bag.Create(dir, bag.WriterConfig{Snapshots: true, SnapshotDuration: 2 * time.Second, Repeat: repeatMap, MaxFiles: 2}))
	require.NoError(t, w.Snapshot(t.Context()), "of nothing")
	writeAll(t, w, said(mapTopic, 0, "map"))
	writeAll(t, w, counting(1, 100)...)
	assert.Zero(t, open(t, dir).Count)
	require.NoError(t, w.Snapshot(t.Context()))
	first := open(t, filepath.Join(dir, "trip_0.mcap"))
	assert.Empty(t, first.Warnings, "it is finished at once")
	assert.Equal(t, "map@98 98@98 99@99 100@100", spell(t, first))
	for _, at := range []int{101, 102} {
		writeAll(t, w, counting(at, at)...)
		require.NoError(t, w.Snapshot(t.Context()))
	}
	writeAll(t, w, counting(103, 104)...)
	require.ErrorContains(t, w.Split(t.Context()), "cannot be split")
	require.NoError(t, w.Close())
	require.ErrorIs(t, w.Snapshot(t.Context()), bag.ErrClosed)
	assert.Equal(t, map[string]string{"trip_1.mcap": "map@101 101@101", "trip_2.mcap": "map@102 102@102"}, spellFiles(t, dir))
}

func TestASnapshotFillsTheCacheAndNoMore(t *testing.T) {
	t.Parallel()
	const cache = 100_000
	dir, messages := filepath.Join(t.TempDir(), "trip"), series(5000, 1000)
	w := must(bag.Create(dir, bag.WriterConfig{Snapshots: true, CacheSize: cache}))
	writeAll(t, w, messages...)
	require.NoError(t, w.Snapshot(t.Context()))
	require.NoError(t, w.Close())
	got := read(t, open(t, dir), bag.Filter{})
	assert.InDelta(t, 0.92*cache, len(got)*len(messages[0].Data), 0.08*cache)
	requireSame(t, messages[len(messages)-len(got):], got)
}

func TestSettingsOfSnapshotsNeedThatMode(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "trip")
	_, err := bag.Create(dir, bag.WriterConfig{SnapshotDuration: time.Second})
	require.ErrorContains(t, err, "no snapshots")
	w := must(bag.Create(dir, bag.WriterConfig{}))
	require.ErrorContains(t, w.Snapshot(t.Context()), "not in snapshot mode")
	require.NoError(t, w.Close())
}
