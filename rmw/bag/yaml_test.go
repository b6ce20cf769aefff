package bag

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/rosqos"
	"github.com/gyre-ros/gyre/rtps/dds"
)

const metadataHead = "rosbag2_bagfile_information:\n  relative_file_paths: [a.mcap]\n"

func numberedLines(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestCustomDataMayHaveManyKeys(t *testing.T) {
	t.Parallel()
	described, err := parseMetadata(metadataHead + "  custom_data:\n" + numberedLines("    k%d: 1\n", 3000) + "    k7: !!binary /w==\n")
	require.NoError(t, err)
	assert.Len(t, described.Custom, 3000)
	assert.Equal(t, "\xff", described.Custom["k7"])
}

func TestCostlyMetadataIsRefusedCheaply(t *testing.T) {
	for want, text := range map[string]string{
		"limit of 100 keys": numberedLines("  k%d: 1\n", 3000),
		"700000":            "  x: [" + strings.Repeat("1,", maxTokens) + "1]",
		"repeat too much":   "  a: &a " + strings.Repeat("x", 5000) + "\n  files: [" + strings.Repeat("{path: *a},", 1000) + "]",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := parseMetadata(metadataHead + text)
		runtime.ReadMemStats(&after)
		require.ErrorContains(t, err, want)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(16<<20), want)
	}
}

func TestProfilesAreParsedOnceAndUpToALimit(t *testing.T) {
	t.Parallel()
	var cache profileCache
	long := "- depth: 3\n  history: 1\n#" + strings.Repeat(" ", maxProfilesSize/2)
	for range 3 {
		offered, err := cache.parse(long)
		require.NoError(t, err)
		assert.Equal(t, []dds.QoS{{Depth: 3}}, offered)
	}
	_, err := cache.parse(long + " ")
	assert.ErrorContains(t, err, "longer than the limit")
}

func FuzzMetadata(f *testing.F) {
	kept, err := os.ReadFile("testdata/trip/metadata.yaml")
	require.NoError(f, err)
	f.Add(string(kept))
	f.Add(metadataHead + "  custom_data: {a: ~}\n  topics_with_message_count:\n" +
		"  - &t {topic_metadata: {name: /a, offered_qos_profiles: [{history: keep_all, lifespan: {sec: 1}}]}, message_count: 1}\n  - *t")
	f.Fuzz(func(t *testing.T, text string) {
		described, err := parseMetadata(text)
		if err != nil {
			return
		}
		require.NotEmpty(t, described.Paths)
		if described.addsUp() {
			require.GreaterOrEqual(t, described.Count, described.Topics[0].Count)
		}
		for _, entry := range described.Topics {
			_, _ = parseProfiles(entry.stored().QoS)
		}
	})
}

func FuzzProfiles(f *testing.F) {
	f.Add(rosqos.FormatStored([]dds.QoS{{Depth: 3, Deadline: time.Second}, {History: dds.KeepAll, Durability: dds.TransientLocal}}))
	f.Add("[&a {history: keep_last, depth: 0x10, liveliness: manual_by_topic}, {<<: *a, deadline: {sec: 2147483646, nsec: 4294967295}}]")
	f.Fuzz(func(t *testing.T, text string) {
		offered, err := parseProfiles(text)
		if err != nil || len(offered) > 100 {
			return
		}
		again, err := parseProfiles(rosqos.FormatStored(offered))
		require.NoError(t, err)
		require.Equal(t, offered, again)
	})
}

func FuzzOverrides(f *testing.F) {
	f.Add("%YAML 1.2\n---\n/scan: &a\n  reliability: best_effort\n  deadline: {sec: 1, nsec: 0}\n/map: {<<: *a, depth: 2}\n/none:")
	f.Fuzz(func(t *testing.T, text string) {
		overrides, _ := parseOverrides(text)
		for _, qos := range overrides {
			require.Positive(t, qos.Depth)
			require.GreaterOrEqual(t, min(qos.Deadline, qos.Lifespan, qos.LivelinessLease), time.Duration(0))
		}
	})
}
