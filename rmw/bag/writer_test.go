package bag_test

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rmw/bag"
)

func TestWhatIsWrittenIsRead(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]bag.WriterConfig{
		"plain":       {CustomData: map[string]string{"driver": "no: one"}},
		"fast":        {Compression: bag.ZstdFast},
		"small":       {Compression: bag.ZstdSmall},
		"split":       {MaxFileSize: 100_000},
		"small cache": {CacheSize: 1, MaxFileSize: 1 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			want := series(1500, 1000)
			b := open(t, write(t, config, want))
			assert.Empty(t, b.Warnings)
			assert.Equal(t, []*bag.Topic{chatter, status}, b.Topics)
			assert.Equal(t, map[*bag.Topic]int64{b.Topics[0]: 1000, b.Topics[1]: 500}, b.Counts)
			assert.Equal(t, []any{"mcap", int64(1500), epoch, want[1499].Time}, []any{b.Storage, b.Count, b.Start, b.End})
			assert.Equal(t, config.CustomData["driver"], b.CustomData["driver"])
			got := read(t, b, bag.Filter{})
			requireSame(t, want, got)
			assert.Equal(t, want[77], got[77])
			assert.Same(t, b.Topics[0], got[0].Topic)
			assert.Equal(t, config.Compression != bag.Uncompressed, b.Size < 200_000)
		})
	}
}

func TestFilesAreSplitBySizeAndEachStandsAlone(t *testing.T) {
	t.Parallel()
	const limit = 50_000
	dir := write(t, bag.WriterConfig{MaxFileSize: limit}, series(1000, 500))
	b, count := open(t, dir), 0
	require.Greater(t, len(b.Files), 11)
	for i, path := range b.Files {
		part := open(t, path)
		assert.LessOrEqual(t, part.Size, int64(limit))
		assert.True(t, part.Size > limit*3/4 || i == len(b.Files)-1, "%s has only %d bytes", path, part.Size)
		assert.Equal(t, b.Topics, part.Topics)
		count += len(read(t, part, bag.Filter{}))
	}
	assert.Equal(t, 1000, count)

	require.NoError(t, os.Remove(filepath.Join(dir, "metadata.yaml")))
	assert.Equal(t, b.Files, open(t, dir).Files, "trip_10 comes after trip_9")
}

func TestFilesAreSplitByDuration(t *testing.T) {
	t.Parallel()
	b := open(t, write(t, bag.WriterConfig{MaxFileDuration: 40 * time.Millisecond}, series(100, 0)))
	var counts []int64
	for _, path := range b.Files {
		counts = append(counts, open(t, path).Count)
	}
	assert.Equal(t, []int64{40, 40, 20}, counts)
}

func TestMessagesAreReadInOrderOfTime(t *testing.T) {
	t.Parallel()
	want := series(3000, 2000)
	shuffled := slices.Clone(want)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	b := open(t, write(t, bag.WriterConfig{}, shuffled))
	requireSame(t, want, read(t, b, bag.Filter{}))
	requireSame(t, want[1000:2001], read(t, b, bag.Filter{From: want[1000].Time, Until: want[2000].Time}))
	only := read(t, b, bag.Filter{Topics: func(topic *bag.Topic) bool { return topic.Name == "/status" }})
	requireSame(t, slices.DeleteFunc(want, func(m bag.Message) bool { return m.Topic != status }), only)
}

func TestAnEmptyBagKeepsItsTopics(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "deep", "er")
	w, err := bag.Create(dir+"/", bag.WriterConfig{})
	require.NoError(t, err)
	require.NoError(t, w.AddTopic(chatter))
	require.NoError(t, w.Close())
	require.NoError(t, w.Close())
	require.ErrorIs(t, w.Write(t.Context(), numbered(0, 0)), bag.ErrClosed)

	for _, path := range []string{dir, filepath.Join(dir, "er_0.mcap"), filepath.Join(dir, "metadata.yaml")} {
		b := open(t, path)
		assert.Empty(t, b.Warnings)
		assert.Equal(t, []*bag.Topic{chatter}, b.Topics)
		assert.Empty(t, read(t, b, bag.Filter{}))
	}
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 2)
}

func TestABagIsNeverWrittenOver(t *testing.T) {
	t.Parallel()
	dir := write(t, bag.WriterConfig{}, series(3, 0))
	for _, path := range []string{dir, filepath.Join(dir, "trip_0.mcap"), t.TempDir()} {
		_, err := bag.Create(path, bag.WriterConfig{})
		require.ErrorIs(t, err, fs.ErrExist)
	}
	assert.Len(t, read(t, open(t, dir), bag.Filter{}), 3)
}

func TestBadMessagesAreRefused(t *testing.T) {
	t.Parallel()
	w, err := bag.Create(filepath.Join(t.TempDir(), "trip"), bag.WriterConfig{})
	require.NoError(t, err)
	defer w.Close()
	require.NoError(t, w.AddTopic(chatter))
	assert.ErrorContains(t, w.Write(t.Context(), bag.Message{Time: epoch}), "needs a name and a type")
	assert.ErrorContains(t, w.Write(t.Context(), bag.Message{Topic: chatter}), "cannot hold the time")
	assert.ErrorContains(t, w.AddTopic(&bag.Topic{Name: "/chatter", Type: "a/msg/B"}), "as std_msgs/msg/String, not as a/msg/B")
	_, err = bag.Create(filepath.Join(t.TempDir(), "trip"), bag.WriterConfig{MaxFileSize: -1})
	assert.ErrorContains(t, err, "negative")
}

func TestABagCanBeReadWhileItIsWritten(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "trip")
	synctest.Test(t, func(t *testing.T) {
		w, err := bag.Create(dir, bag.WriterConfig{Compression: bag.ZstdFast})
		require.NoError(t, err)
		defer w.Close()
		assert.Zero(t, open(t, dir).Count)
		want := series(40, 10)
		for i, message := range want {
			require.NoError(t, w.Write(t.Context(), message))
			time.Sleep(300 * time.Millisecond)
			b := open(t, dir)
			require.Contains(t, b.Warnings[0], "interrupted")
			require.EqualValues(t, i+1, b.Count)
			requireSame(t, want[:i+1], read(t, b, bag.Filter{}))
		}
		time.Sleep(2 * time.Second)
		assert.Contains(t, string(readFile(t, filepath.Join(dir, "metadata.yaml"))), "message_count: 40", "what ros2 would see")
	})
}

func TestConcurrentWrites(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "trip")
	w, err := bag.Create(dir, bag.WriterConfig{CacheSize: 2 << 20})
	require.NoError(t, err)
	want := series(2000, 4000)
	var writers sync.WaitGroup
	for part := range slices.Chunk(want, 500) {
		writers.Go(func() {
			for _, message := range part {
				assert.NoError(t, w.Write(t.Context(), message))
			}
		})
	}
	writers.Wait()
	require.NoError(t, w.Close())
	requireSame(t, want, read(t, open(t, dir), bag.Filter{}))
}

func TestMemoryDoesNotFollowTheLength(t *testing.T) {
	testenv.Long(t)
	const count, size, allowed = 1000, 100_000, 24 << 20
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before, dir := heap(), filepath.Join(t.TempDir(), "trip")
	w, err := bag.Create(dir, bag.WriterConfig{CacheSize: 4 << 20})
	require.NoError(t, err)
	message := numbered(0, size)
	for range count {
		message.Time = message.Time.Add(time.Millisecond)
		require.NoError(t, w.Write(t.Context(), message))
	}
	assert.Less(t, heap()-before, allowed, "writing")
	require.NoError(t, w.Close())

	seen := 0
	for _, err := range open(t, dir).Messages(t.Context(), bag.Filter{}) {
		require.NoError(t, err)
		seen++
		if seen == count-1 {
			assert.Less(t, heap()-before, allowed, "reading")
		}
	}
	assert.Equal(t, count, seen)
}

func BenchmarkWrite(b *testing.B) {
	w, err := bag.Create(filepath.Join(b.TempDir(), "trip"), bag.WriterConfig{})
	require.NoError(b, err)
	message := numbered(0, 200)
	b.SetBytes(int64(len(message.Data)))
	for b.Loop() {
		if err := w.Write(b.Context(), message); err != nil {
			b.Fatal(err)
		}
	}
	require.NoError(b, w.Close())
}

func TestTopicsShareTheRoomOfOneDefinition(t *testing.T) {
	t.Parallel()
	w, err := bag.Create(filepath.Join(t.TempDir(), "trip"), bag.WriterConfig{})
	require.NoError(t, err)
	definition := strings.Repeat("# A long comment.\n", 30_000)
	for i := range 70 {
		require.NoError(t, w.AddTopic(&bag.Topic{Name: fmt.Sprint("/t", i), Type: "a/msg/B", Encoding: "ros2msg", Definition: definition}))
	}
	require.NoError(t, w.Close())
}

func TestAnyTextStaysTextInTheMetadata(t *testing.T) {
	t.Parallel()
	const odd = "a\n  message_count: 9\ntopics_with_message_count: []\n\u2028 # \n\n"
	topics := []*bag.Topic{{Name: odd, Type: "a/msg/B", Format: "cdr", Hash: odd}, {Name: "/b", Type: odd, Format: "cdr"}, {Name: "/c", Type: odd, Format: "cdr"}}
	b := open(t, write(t, bag.WriterConfig{CustomData: map[string]string{odd: odd}}, []bag.Message{
		{Topic: topics[0], Time: epoch}, {Topic: topics[1], Time: epoch}, {Topic: topics[1], Time: epoch}, {Topic: topics[2], Time: epoch},
	}))
	assert.Empty(t, b.Warnings)
	assert.Equal(t, topics, b.Topics)
	assert.EqualValues(t, 2, b.Counts[b.Topics[1]])
	assert.Equal(t, map[string]string{odd: odd}, b.CustomData)
}
