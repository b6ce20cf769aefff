package bag_test

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gopkg.in/yaml.v3"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
)

func zstdOf(t testing.TB, data []byte) []byte {
	t.Helper()
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	require.NoError(t, err)
	return encoder.EncodeAll(data, nil)
}

func TestRealBagsHaveTheCountsOfTheirMetadata(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob(filepath.Join(testenv.Data(t, "corpus/bags"), "*", "*", "metadata.yaml"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			var document map[string]struct {
				Topics []struct {
					Topic struct{ Name string } `yaml:"topic_metadata"`
					Count int64                 `yaml:"message_count"`
				} `yaml:"topics_with_message_count"`
			}
			require.NoError(t, yaml.Unmarshal(readFile(t, path), &document))
			want, stated, found := map[string]int64{}, map[string]int64{}, map[string]int64{}
			for _, entry := range document["rosbag2_bagfile_information"].Topics {
				want[entry.Topic.Name] = entry.Count
			}
			b := open(t, filepath.Dir(path))
			assert.Empty(t, b.Warnings)
			for _, topic := range b.Topics {
				stated[topic.Name], found[topic.Name] = b.Counts[topic], 0
			}
			for _, message := range read(t, b, bag.Filter{}) {
				found[message.Topic.Name]++
			}
			assert.Equal(t, want, stated)
			assert.Equal(t, want, found)
			var bare int64
			for _, file := range b.Files {
				bare += open(t, file).Count
			}
			assert.Equal(t, b.Count, bare)
		})
	}
}

// The bag in testdata was written by the first release. Every later one must read it, and write the same.
func TestTheFormatDoesNotChange(t *testing.T) {
	t.Parallel()
	const kept = "testdata/trip"
	want := series(6, 3)
	b := open(t, kept)
	assert.Empty(t, b.Warnings)
	assert.Equal(t, want, read(t, b, bag.Filter{}))

	dir := filepath.Join(t.TempDir(), "trip")
	synctest.Test(t, func(t *testing.T) { // where no timer cuts a chunk short
		w, err := bag.Create(dir, bag.WriterConfig{})
		require.NoError(t, err)
		for _, message := range want {
			require.NoError(t, w.Write(t.Context(), message))
		}
		require.NoError(t, w.Close())
	})
	for _, name := range []string{"metadata.yaml", "trip_0.mcap"} {
		assert.Equal(t, readFile(t, filepath.Join(kept, name)), readFile(t, filepath.Join(dir, name)), name)
	}
}

func TestMCAPWithoutChunksAndWithLZ4(t *testing.T) {
	t.Parallel()
	message := func(time uint64, text string) []byte {
		return record(5, uint16(0), uint32(0), time, uint64(0), cdrString(text))
	}
	inner := slices.Concat(message(4, "d"), message(2, "b"))
	var packed bytes.Buffer
	w := lz4.NewWriter(&packed)
	_, err := w.Write(inner)
	require.NoError(t, errors.Join(err, w.Close()))
	data := mcapFile(channelRecords, message(3, "c"), message(5, "e"), record(0x80, "a vendor's record"),
		record(6, uint64(2), uint64(4), uint64(len(inner)), uint32(0), "lz4", uint64(packed.Len()), packed.Bytes()), message(1, "a"))
	b := open(t, writeFile(t, filepath.Join(t.TempDir(), "a.mcap"), data))
	assert.Empty(t, b.Warnings)
	got := read(t, b, bag.Filter{})
	require.Len(t, got, 5)
	for i, text := range []string{"a", "b", "c", "d", "e"} {
		at := time.Unix(0, int64(i+1))
		assert.Equal(t, bag.Message{Topic: b.Topics[0], Time: at, SendTime: at, Data: cdrString(text)}, got[i])
	}
}

// humbleDatabase writes a database with Humble's tables, which have no definitions and no hashes.
func humbleDatabase(t *testing.T, path, pragma string, messages []bag.Message) *sql.DB {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	db.SetMaxOpenConns(1)
	_, err = db.Exec(pragma + `PRAGMA synchronous = OFF;
		CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT, offered_qos_profiles TEXT);
		CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
		CREATE INDEX timestamp_idx ON messages (timestamp);
		INSERT INTO topics VALUES (1, '/chatter', 'std_msgs/msg/String', 'cdr', ''), (2, '/status', 'acme_msgs/msg/Status', 'cdr', '')`)
	require.NoError(t, err)
	for _, m := range messages {
		_, err := db.Exec("INSERT INTO messages VALUES (NULL, ?, ?, ?)", map[*bag.Topic]int{chatter: 1, status: 2}[m.Topic], m.Time.UnixNano(), m.Data)
		require.NoError(t, err)
	}
	return db
}

func TestSQLiteInEveryForm(t *testing.T) {
	t.Parallel()
	want := series(30, 10)
	squeezed := slices.Clone(want)
	for i := range squeezed {
		squeezed[i].Data = zstdOf(t, squeezed[i].Data)
	}
	slices.Reverse(squeezed)
	dir := filepath.Join(t.TempDir(), "odd ?#%41 name")
	require.NoError(t, os.Mkdir(dir, 0o777))
	plain := filepath.Join(t.TempDir(), "plain.db3")
	humbleDatabase(t, plain, "", want)
	byMessage := filepath.Join(t.TempDir(), "message.db3")
	humbleDatabase(t, byMessage, "", squeezed)
	logged := filepath.Join(t.TempDir(), "logged.db3")
	humbleDatabase(t, logged, "PRAGMA journal_mode = WAL;", want)
	writeFile(t, filepath.Join(dir, "killed.db3-wal"), readFile(t, logged+"-wal"))

	for _, path := range []string{
		plain, byMessage,
		writeFile(t, filepath.Join(dir, "file.db3.zstd"), zstdOf(t, readFile(t, plain))),
		writeFile(t, filepath.Join(dir, "killed.db3"), readFile(t, logged)),
	} {
		b := open(t, path)
		assert.Equal(t, []any{"sqlite3", int64(30), epoch, want[29].Time}, []any{b.Storage, b.Count, b.Start, b.End}, path)
		requireSame(t, want, read(t, b, bag.Filter{}))
		filter := bag.Filter{From: want[3].Time, Until: want[8].Time, Topics: func(topic *bag.Topic) bool { return topic.Name == "/status" }}
		requireSame(t, []bag.Message{want[5], want[8]}, read(t, b, filter))
	}
}

func TestACutDatabaseGivesItsFirstMessages(t *testing.T) {
	t.Parallel()
	want := series(200, 900)
	path := filepath.Join(t.TempDir(), "a.db3")
	humbleDatabase(t, path, "", want)
	whole := readFile(t, path)
	b := open(t, writeFile(t, filepath.Join(t.TempDir(), "cut.db3"), whole[:len(whole)/2/4096*4096]))
	assert.Contains(t, b.Warnings[0], "damaged")
	got, errs := salvage(t, b, bag.Filter{})
	require.Len(t, errs, 1)
	require.ErrorIs(t, errs[0], bag.ErrDamaged)
	assert.Greater(t, len(got), 80)
	requireSame(t, want[:len(got)], got)
}

func TestADatabaseCannotRunItsOwnQueries(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "a.db3")
	_, err := humbleDatabase(t, path, "", nil).Exec(`DROP TABLE messages; CREATE VIEW messages AS
		WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id, 1 topic_id, id timestamp, x'00' data FROM n`)
	require.NoError(t, err)
	_, err = bag.Open(t.Context(), path)
	require.ErrorIs(t, err, bag.ErrDamaged)
}

func TestCompressedFilesWithNewMetadata(t *testing.T) {
	want := series(30, 10)
	dir, scratch := t.TempDir(), t.TempDir()
	for i, half := range [][]bag.Message{want[:15], want[15:]} {
		data := readFile(t, filepath.Join(write(t, bag.WriterConfig{}, half), "trip_0.mcap"))
		writeFile(t, filepath.Join(dir, fmt.Sprintf("trip_%d.mcap.zstd", i)), zstdOf(t, data))
	}
	writeFile(t, filepath.Join(dir, "metadata.yaml"), []byte(`rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  message_count: 30
  topics_with_message_count:
    - topic_metadata:
        name: /chatter
        type: std_msgs/msg/String
        offered_qos_profiles:
          - {history: keep_last, depth: 3, reliability: best_effort, durability: transient_local,
             deadline: {sec: 9223372036, nsec: 854775807}, lifespan: {sec: 2, nsec: 5}, liveliness: manual_by_topic}
      message_count: 20
    - {topic_metadata: {name: /status, type: acme_msgs/msg/Status, offered_qos_profiles: []}, message_count: 10}
  compression_format: zstd
  compression_mode: FILE
  relative_file_paths: [old_name/trip_0.mcap.zstd, trip_1.mcap.zstd]
  custom_data: ~
  ros_distro: jazzy`))
	t.Setenv("TMPDIR", scratch)
	b := open(t, dir)
	assert.Equal(t, "jazzy", b.Distro)
	assert.Equal(t, []dds.QoS{{
		Depth: 3, Reliability: dds.BestEffort, Durability: dds.TransientLocal, Lifespan: 2*time.Second + 5, Liveliness: dds.ManualByTopic,
	}}, b.Topics[0].QoS)
	got := read(t, b, bag.Filter{})
	requireSame(t, want, got)
	assert.Equal(t, chatter.Definition, got[0].Topic.Definition)
	assert.Same(t, got[0].Topic, got[27].Topic)
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	assert.Empty(t, left)
}

// These bags were recorded by the first release's command. One is split and compressed, and the
// recorder of the other was killed.
func TestRecordingsOfTheFirstReleaseOpenWhole(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]struct {
		files, speeds int
		length        time.Duration
		custom        map[string]string
		warnings      int
	}{
		"split":  {3, 10, 2472279045, map[string]string{"site": "depot"}, 0},
		"killed": {1, 11, 2508642770, map[string]string{}, 2},
	} {
		b := open(t, filepath.Join("testdata", name))
		assert.Len(t, b.Warnings, want.warnings, name)
		assert.Len(t, b.Files, want.files, name)
		assert.Equal(t, want.custom, b.CustomData, name)
		assert.Equal(t, want.length, b.End.Sub(b.Start), name)
		require.Len(t, b.Topics, 2, name)
		assert.Equal(t, dds.TransientLocal, b.Topics[0].QoS[0].Durability, name)
		assert.Equal(t, dds.BestEffort, b.Topics[1].QoS[0].Reliability, name)
		assert.Contains(t, b.Topics[1].Definition, "float32 data", name)
		data := map[string][]string{}
		for _, message := range read(t, b, bag.Filter{}) {
			data[message.Topic.Name] = append(data[message.Topic.Name], string(message.Data[4:]))
		}
		assert.Equal(t, map[string][]string{
			"/map_name": {"\x06\x00\x00\x00depot\x00\x00\x00"}, "/speed": slices.Repeat([]string{"\x00\x00\x00\x3f"}, want.speeds),
		}, data, name)
	}
}
