package bag_test

import (
	"bytes"
	"context"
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

// contents returns what the files of a folder hold.
func contents(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	for _, entry := range must(os.ReadDir(dir)) {
		files[entry.Name()] = readFile(t, filepath.Join(dir, entry.Name()))
	}
	return files
}

func inputs(t *testing.T, dirs ...string) (opened []bag.Input) {
	t.Helper()
	for _, dir := range dirs {
		opened = append(opened, bag.Input{Bag: open(t, dir)})
	}
	return opened
}

func TestConvertingMergesEveryFormAndChangesNoInput(t *testing.T) {
	t.Parallel()
	all := series(40, 10)
	var dirs []string
	var before []map[string][]byte
	for i, form := range storageForms {
		dirs = append(dirs, splitBag(t, form, pick(all, i, i+4, i+8, i+12, i+16), pick(all, i+20, i+24, i+28, i+32, i+36)))
		before = append(before, contents(t, dirs[i]))
	}
	opened := inputs(t, dirs...)
	merged := bag.Merge(opened[0].Bag, opened[1].Bag, opened[2].Bag, opened[3].Bag)
	assert.Equal(t, []any{int64(40), epoch, all[39].Time, 2}, []any{merged.Count, merged.Start, merged.End, len(merged.Topics)})
	requireSame(t, all, read(t, merged, bag.Filter{}))

	whole, part := filepath.Join(t.TempDir(), "whole"), filepath.Join(t.TempDir(), "part")
	require.NoError(t, bag.Convert(t.Context(), opened, []bag.Output{
		{Dir: whole, Config: bag.WriterConfig{Compression: bag.ZstdSmall, MaxFileDuration: 10 * time.Millisecond}},
		{Dir: part, Filter: bag.Filter{Topics: func(topic *bag.Topic) bool { return topic.Name == status.Name }, From: all[5].Time, Until: all[11].Time}},
	}))
	requireSame(t, all, read(t, open(t, whole), bag.Filter{}))
	assert.Len(t, open(t, whole).Files, 4)
	requireSame(t, pick(all, 5, 8, 11), read(t, open(t, part), bag.Filter{}))
	for i, dir := range dirs {
		assert.Equal(t, before[i], contents(t, dir))
	}
}

func TestAConvertedBagKeepsAllThatItsInputSays(t *testing.T) {
	t.Parallel()
	source, dir := filepath.Join(t.TempDir(), "trip"), filepath.Join(t.TempDir(), "copy")
	w := must(bag.Create(source, bag.WriterConfig{CustomData: map[string]string{"robot": "r2", "site": "old"}}))
	writeAll(t, w, series(6, 0)...)
	require.NoError(t, w.AddTopic(mapTopic))
	require.NoError(t, w.Close())
	require.NoError(t, bag.Convert(t.Context(), inputs(t, source), []bag.Output{{Dir: dir, Config: bag.WriterConfig{CustomData: map[string]string{"site": "new"}}}}))
	b := open(t, dir)
	assert.Equal(t, series(6, 0), read(t, b, bag.Filter{}))
	assert.Equal(t, open(t, source).Topics, b.Topics)
	assert.Equal(t, map[string]string{"robot": "r2", "site": "new"}, b.CustomData)
}

func TestACutBeginsWithWhatWasLatched(t *testing.T) {
	t.Parallel()
	source := write(t, bag.WriterConfig{}, append([]bag.Message{said(mapTopic, 0, "old"), said(mapTopic, 1, "map")}, counting(1, 9)...))
	for latched, want := range map[bool]string{true: "map@5 5@5 6@6", false: "5@5 6@6"} {
		dir := filepath.Join(t.TempDir(), "cut")
		input := bag.Input{Bag: open(t, source), Until: second(6)}
		require.NoError(t, bag.Convert(t.Context(), []bag.Input{input}, []bag.Output{{Dir: dir, Filter: bag.Filter{From: second(5)}, Latched: latched}}))
		assert.Equal(t, want, spell(t, open(t, dir)))
	}
}

func TestAConversionThatCannotBeWholeLeavesNothing(t *testing.T) {
	t.Parallel()
	source, parent := write(t, bag.WriterConfig{}, series(6, 0)), t.TempDir()
	before, first := contents(t, source), bag.Output{Dir: filepath.Join(parent, "first")}
	otherType, otherHash := *chatter, *chatter
	otherType.Type = "std_msgs/msg/Bool"
	otherHash.Hash = "RIHS01_" + strings.Repeat("0", 64)
	for cause, topic := range map[string]*bag.Topic{"one type in a bag": &otherType, "different definitions": &otherHash} {
		other := write(t, bag.WriterConfig{}, []bag.Message{said(topic, 0, "")})
		require.ErrorContains(t, bag.Convert(t.Context(), inputs(t, source, other), []bag.Output{first}), cause)
	}
	for dir, cause := range map[string]string{
		source: "never changed", filepath.Join(source, "a", "b"): "never changed", parent: "never written over", first.Dir: "never written over",
	} {
		require.ErrorContains(t, bag.Convert(t.Context(), inputs(t, source), []bag.Output{first, {Dir: dir}}), cause)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, bag.Convert(ctx, inputs(t, source), []bag.Output{first}), context.Canceled)
	assert.Empty(t, contents(t, parent))
	assert.Equal(t, before, contents(t, source))
}

func TestConvertingSavesWhatItCanOfADamagedBag(t *testing.T) {
	t.Parallel()
	source, dir := write(t, bag.WriterConfig{MaxFileDuration: time.Second}, slices.Concat(
		counting(0, 0), []bag.Message{said(chatter, 1, "fragile")}, counting(2, 2))), filepath.Join(t.TempDir(), "saved")
	path := filepath.Join(source, "trip_1.mcap")
	writeFile(t, path, bytes.Replace(readFile(t, path), []byte("fragile"), []byte("damaged"), 1))
	require.ErrorIs(t, bag.Convert(t.Context(), inputs(t, source), []bag.Output{{Dir: dir}}), bag.ErrDamaged)
	assert.Equal(t, "0@0 2@2", spell(t, open(t, dir)))
}

func TestReindexingDescribesTheFilesThatAreThere(t *testing.T) {
	t.Parallel()
	all := series(9, 0)
	for _, form := range storageForms {
		dir := splitBag(t, form, all[:3], all[3:6], all[6:])
		require.NoError(t, os.Remove(filepath.Join(dir, "trip_0."+form)))
		writeFile(t, filepath.Join(dir, "trip_3."+form), nil)
		before := contents(t, dir)
		b := must(bag.Reindex(t.Context(), dir))
		assert.Regexp(t, `^trip_3.* is left out: .*empty$`, strings.Join(b.Warnings, "\n"))

		b = open(t, dir)
		assert.Empty(t, b.Warnings, form)
		assert.Equal(t, []any{int64(6), all[3].Time, all[8].Time}, []any{b.Count, b.Start, b.End}, form)
		requireSame(t, all[3:], read(t, b, bag.Filter{}))
		after := contents(t, dir)
		assert.Equal(t, strings.HasSuffix(form, ".zstd"), bytes.Contains(after["metadata.yaml"], []byte("compression_mode: FILE")), form)
		after["metadata.yaml"] = after["metadata.yaml.1"]
		delete(after, "metadata.yaml.1")
		assert.Equal(t, before, after, "the files and the former metadata are as they were")
	}
}

func TestReindexingFinishesTheMetadataOfAKilledRecorder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/killed")))
	want := open(t, dir)
	must(bag.Reindex(t.Context(), dir))
	assert.NotContains(t, string(readFile(t, filepath.Join(dir, "metadata.yaml"))), "gyre_unfinished")
	assert.Contains(t, string(readFile(t, filepath.Join(dir, "metadata.yaml"))), fmt.Sprintf("\n  message_count: %d\n", want.Count))
	assert.Equal(t, read(t, want, bag.Filter{}), read(t, open(t, dir), bag.Filter{}))

	empty := t.TempDir()
	_, err := bag.Reindex(t.Context(), empty)
	require.ErrorIs(t, err, bag.ErrNotBag)
	assert.Empty(t, contents(t, empty))
}
