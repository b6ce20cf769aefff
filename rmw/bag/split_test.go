package bag_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/bag"
)

// storageForms are the endings of the names of storage files.
var storageForms = []string{"mcap", "db3", "mcap.zstd", "db3.zstd"}

// splitBag writes a file for each part. Its metadata has the start and the length of the last file
// alone, as some releases of rosbag2 leave it.
func splitBag(t *testing.T, form string, parts ...[]bag.Message) string {
	t.Helper()
	dir := t.TempDir()
	var names []string
	for i, part := range parts {
		path := filepath.Join(t.TempDir(), "part.db3")
		if strings.HasPrefix(form, "mcap") {
			path = filepath.Join(write(t, bag.WriterConfig{}, part), "trip_0.mcap")
		} else {
			humbleDatabase(t, path, "", part)
		}
		data := readFile(t, path)
		if strings.HasSuffix(form, ".zstd") {
			data = zstdOf(t, data)
		}
		names = append(names, fmt.Sprintf("trip_%d.%s", i, form))
		writeFile(t, filepath.Join(dir, names[i]), data)
	}
	last, count := parts[len(parts)-1], len(slices.Concat(parts...))
	writeFile(t, filepath.Join(dir, "metadata.yaml"), fmt.Appendf(nil, `rosbag2_bagfile_information:
  version: 4
  relative_file_paths: [%s]
  starting_time: {nanoseconds_since_epoch: %d}
  duration: {nanoseconds: %d}
  message_count: %d
  topics_with_message_count:
    - {topic_metadata: {name: /chatter, type: std_msgs/msg/String}, message_count: %[4]d}
    - {topic_metadata: {name: /status, type: acme_msgs/msg/Status}, message_count: 0}
`, strings.Join(names, ", "), last[0].Time.UnixNano(), last[len(last)-1].Time.Sub(last[0].Time), count))
	return dir
}

func pick(all []bag.Message, indexes ...int) (picked []bag.Message) {
	for _, i := range indexes {
		picked = append(picked, all[i])
	}
	return picked
}

func TestOverlappingFilesAreReadInOrderOfTime(t *testing.T) {
	t.Parallel()
	want := series(10, 0)
	for _, form := range storageForms {
		b := open(t, splitBag(t, form, pick(want, 0, 2, 8), nil, pick(want, 1, 3, 5), pick(want, 4, 6), pick(want, 7, 9)))
		requireSame(t, want, read(t, b, bag.Filter{}))
		requireSame(t, want[3:8], read(t, b, bag.Filter{From: want[3].Time, Until: want[7].Time}))
	}
}

func TestFilesNeedNotBeListedInOrderOfTime(t *testing.T) {
	t.Parallel()
	want := series(6, 0)
	b := open(t, splitBag(t, "mcap", want[4:], want[2:4], want[:2]))
	requireSame(t, want, read(t, b, bag.Filter{}))
	assert.Equal(t, []time.Time{epoch, want[5].Time}, []time.Time{b.Start, b.End})
}

func TestABagStartsAtItsFirstMessageWhateverTheMetadataSays(t *testing.T) {
	t.Parallel()
	want := series(6, 0)
	for _, form := range storageForms {
		b := open(t, splitBag(t, form, nil, want[:2], want[2:4], want[4:]))
		assert.Equal(t, []time.Time{epoch, want[5].Time}, []time.Time{b.Start, b.End}, form)
		assert.EqualValues(t, 6, b.Count)
	}
}

func TestAnyNumberOfOverlappingFilesIsReadWhole(t *testing.T) {
	t.Parallel()
	const files = 150
	dir := t.TempDir()
	for i := range uint64(files) {
		message := func(time uint64) []byte { return record(5, uint16(0), uint32(0), time, time, cdrString("")) }
		writeFile(t, filepath.Join(dir, fmt.Sprintf("trip_%d.mcap", i)), mcapFile(channelRecords, message(1+i), message(1000+i)))
	}
	b := open(t, dir)
	assert.Len(t, read(t, b, bag.Filter{}), 2*files)
	assert.Len(t, read(t, b, bag.Filter{Until: time.Unix(0, 999)}), files)
}

func TestAFileOutsideTheWantedTimeIsNotOpened(t *testing.T) {
	t.Parallel()
	want := series(6, 0)
	b := open(t, splitBag(t, "mcap", want[:2], want[2:4], want[4:]))
	require.NoError(t, os.Remove(b.Files[0]))
	require.NoError(t, os.Remove(b.Files[2]))
	requireSame(t, want[2:4], read(t, b, bag.Filter{From: want[2].Time, Until: want[3].Time}))
}

// MCAP lets a summary repeat any of the definitions, in any order.
func TestAPartialSummaryIsNoDamage(t *testing.T) {
	t.Parallel()
	schema := record(3, uint16(1), "std_msgs/msg/String", "ros2msg", "string data")
	channel := record(4, uint16(0), uint16(1), "/chatter", "cdr", "")
	unused := record(4, uint16(1), uint16(1), "/unused", "cdr", "")
	for name, c := range map[string]struct {
		summary [][]byte
		topics  int
	}{
		"channels alone":             {[][]byte{channel}, 1},
		"schemas alone":              {[][]byte{schema}, 1},
		"channels first":             {[][]byte{channel, schema}, 1},
		"a vendor's record":          {[][]byte{record(0x80), schema, channel}, 1},
		"a channel with no messages": {[][]byte{channel, unused}, 2},
	} {
		data := mcapFile(schema, channel, record(5, uint16(0), uint32(0), uint64(5), uint64(5), cdrString("a")))
		const footerSize = 29 + 8
		start := len(data) - footerSize
		data = slices.Concat(data[:start], slices.Concat(c.summary...), record(2, uint64(start), uint64(0), uint32(0)), data[:8])
		b := open(t, writeFile(t, filepath.Join(t.TempDir(), "a.mcap"), data))
		assert.Empty(t, b.Warnings, name)
		require.Len(t, b.Topics, c.topics, name)
		assert.Equal(t, "string data", b.Topics[c.topics-1].Definition, name)
		assert.Len(t, read(t, b, bag.Filter{}), 1, name)
	}
}

func TestChunksWithoutAWantedTopicAreNotRead(t *testing.T) {
	t.Parallel()
	want := series(3, 0)
	want[0].Data = cdrString(strings.Repeat("x", 1<<20)) // which fills a chunk
	path := filepath.Join(write(t, bag.WriterConfig{}, want), "trip_0.mcap")
	data := readFile(t, path)
	data[len(data)/2] ^= 1
	onlyStatus := bag.Filter{Topics: func(topic *bag.Topic) bool { return topic.Name == status.Name }}
	requireSame(t, want[2:], read(t, open(t, writeFile(t, path, data)), onlyStatus))
}
