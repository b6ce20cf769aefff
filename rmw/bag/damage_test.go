package bag_test

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rmw/bag"
)

func TestACutFileGivesAllThatIsBeforeTheCut(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	want := series(30, 40)
	for _, compression := range []bag.Compression{bag.Uncompressed, bag.ZstdFast} {
		dir := write(t, bag.WriterConfig{Compression: compression}, want)
		path := filepath.Join(dir, "trip_0.mcap")
		whole, most := readFile(t, path), 0
		for size := 8; size < len(whole); size += 29 {
			writeFile(t, path, whole[:size])
			b := open(t, dir)
			require.Contains(t, b.Warnings[0], "it has no end")
			got := read(t, b, bag.Filter{})
			require.GreaterOrEqual(t, len(got), most)
			require.EqualValues(t, len(got), b.Count)
			requireSame(t, want[:len(got)], got)
			if most = len(got); compression == bag.Uncompressed && most < len(want) {
				require.NotContains(t, string(whole[:size]), string(want[most].Data))
			}
		}
		assert.Equal(t, len(want), most)
	}
}

func TestZerosAfterAPowerCutAreIgnored(t *testing.T) {
	t.Parallel()
	want := series(30, 40)
	path := filepath.Join(write(t, bag.WriterConfig{}, want), "trip_0.mcap")
	whole := readFile(t, path)
	end := bytes.Index(whole, want[29].Data) + len(want[29].Data)
	requireSame(t, want, read(t, open(t, writeFile(t, path, append(whole[:end], make([]byte, 9000)...))), bag.Filter{}))
}

func TestADamagedChunkCostsOnlyItself(t *testing.T) {
	t.Parallel()
	want := series(30, 400_000)
	path := filepath.Join(write(t, bag.WriterConfig{}, want), "trip_0.mcap")
	data := readFile(t, path)
	data[len(data)/2] ^= 1
	got, errs := salvage(t, open(t, writeFile(t, path, data)), bag.Filter{})
	require.Len(t, errs, 1)
	require.ErrorIs(t, errs[0], bag.ErrDamaged)
	assert.Regexp(t, `trip_0.mcap: damaged: the chunk at offset \d+ does not match its checksum`, errs[0].Error())
	assert.Contains(t, []int{28, 29}, len(got))
}

func TestADamagedSummaryIsNotNeeded(t *testing.T) {
	t.Parallel()
	want := series(30, 10)
	path := filepath.Join(write(t, bag.WriterConfig{}, want), "trip_0.mcap")
	data := readFile(t, path)
	data[len(data)-200] ^= 1
	b := open(t, writeFile(t, path, data))
	assert.Contains(t, b.Warnings[0], "the summary does not match its checksum")
	requireSame(t, want, read(t, b, bag.Filter{}))
}

func TestBadMetadataIsNotNeeded(t *testing.T) {
	t.Parallel()
	want := series(30, 10)
	dir := write(t, bag.WriterConfig{}, want)
	path := filepath.Join(dir, "metadata.yaml")
	bomb := "a: &a [x,x,x,x,x,x,x,x,x]\n"
	for c := 'b'; c <= 'p'; c++ {
		bomb += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+",", 9) + "]\n"
	}
	for _, text := range []string{"", "{", "\x00\x00\x00", string(readFile(t, path)[:300]), bomb + "rosbag2_bagfile_information: {files: *p}"} {
		writeFile(t, path, []byte(text))
		b := open(t, dir)
		assert.Contains(t, b.Warnings[0], "metadata.yaml")
		assert.EqualValues(t, 30, b.Count)
		requireSame(t, want, read(t, b, bag.Filter{}))
	}
}

func TestMetadataCannotPointOutsideItsFolder(t *testing.T) {
	t.Parallel()
	other := filepath.Join(write(t, bag.WriterConfig{}, series(3, 0)), "trip_0.mcap")
	dir := t.TempDir()
	relative, err := filepath.Rel(dir, other)
	require.NoError(t, err)
	for _, path := range []string{other, relative} {
		writeFile(t, filepath.Join(dir, "metadata.yaml"), []byte("rosbag2_bagfile_information:\n  relative_file_paths: ['"+path+"']"))
		_, err := bag.Open(t.Context(), dir)
		require.ErrorIs(t, err, fs.ErrNotExist)
		assert.ErrorContains(t, err, "not in that folder")
	}
}

func TestWhatIsNoBagIsNamed(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for path, want := range map[string]string{
		dir:        "holds no .mcap or .db3 file",
		os.DevNull: "not a regular file",
		writeFile(t, filepath.Join(t.TempDir(), "a.bag"), []byte("#ROSBAG V2.0\n")):   "ROS 1",
		writeFile(t, filepath.Join(t.TempDir(), "a.mcap"), nil):                       "it is empty",
		writeFile(t, filepath.Join(t.TempDir(), "a.db3"), []byte("version https:/")):  "neither an MCAP nor an SQLite file",
		writeFile(t, filepath.Join(t.TempDir(), "a.zstd"), zstdOf(t, []byte("text"))): "neither an MCAP nor an SQLite file",
	} {
		_, err := bag.Open(t.Context(), path)
		require.ErrorIs(t, err, bag.ErrNotBag)
		assert.ErrorContains(t, err, path)
		assert.ErrorContains(t, err, want)
	}
}

func TestAChunkThatClaimsTooMuchIsRefused(t *testing.T) {
	t.Parallel()
	data := mcapFile(record(6, uint64(1), uint64(2), uint64(1<<60), uint32(0), "zstd", uint64(0)))
	b := open(t, writeFile(t, filepath.Join(t.TempDir(), "a.mcap"), data))
	assert.Zero(t, b.Count)
	data = mcapFile(channelRecords, record(6, uint64(1), uint64(2), uint64(1<<60), uint32(0), "zstd", uint64(0)))
	_, errs := salvage(t, open(t, writeFile(t, b.Files[0], data)), bag.Filter{})
	require.Len(t, errs, 1)
	assert.ErrorContains(t, errs[0], "more than the limit")
}

// record builds an MCAP record. Strings get their length, and byte slices do not.
func record(op byte, fields ...any) []byte {
	var body []byte
	for _, field := range fields {
		if text, ok := field.(string); ok {
			body = append(binary.LittleEndian.AppendUint32(body, uint32(len(text))), text...)
		} else {
			body, _ = binary.Append(body, binary.LittleEndian, field)
		}
	}
	return append(binary.LittleEndian.AppendUint64([]byte{op}, uint64(len(body))), body...)
}

var channelRecords = append(
	record(3, uint16(1), "std_msgs/msg/String", "ros2msg", "string data"),
	record(4, uint16(0), uint16(1), "/chatter", "cdr", "")...)

// mcapFile builds a file that has no summary.
func mcapFile(records ...[]byte) []byte {
	const magic = "\x89MCAP0\r\n"
	parts := append([][]byte{[]byte(magic), record(1, "ros2", "test")}, records...)
	return bytes.Join(append(parts, record(0x0f, uint32(0)), record(2, uint64(0), uint64(0), uint32(0)), []byte(magic)), nil)
}

func FuzzOpen(f *testing.F) {
	for _, compression := range []bag.Compression{bag.Uncompressed, bag.ZstdFast} {
		data := readFile(f, filepath.Join(write(f, bag.WriterConfig{Compression: compression}, series(4, 0)), "trip_0.mcap"))
		f.Add(bytes.Clone(data))
		clear(data[len(data)-12 : len(data)-8]) // without the summary's checksum, changes reach its parser
		f.Add(data)
	}
	f.Add(mcapFile(channelRecords, record(5, uint16(0), uint32(0), uint64(5), uint64(5), cdrString("a"))))
	path := filepath.Join(f.TempDir(), "a.mcap")
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := bag.Open(t.Context(), writeFile(t, path, data))
		if err != nil {
			return
		}
		messages, _ := salvage(t, b, bag.Filter{})
		for _, message := range messages {
			require.NotNil(t, message.Topic)
		}
	})
}
