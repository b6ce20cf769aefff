package bag

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/rmw/bag"
)

const splitBag = "../../../../../rmw/bag/testdata/split"

func countsOf(t *testing.T, dir string) map[string]int64 {
	t.Helper()
	b, counts := clitest.Must(bag.Open(t.Context(), dir)), map[string]int64{}
	for _, topic := range b.Topics {
		counts[topic.Name] = b.Counts[topic]
	}
	return counts
}

func TestConvertByFlags(t *testing.T) {
	y, parent := newSystem(t), t.TempDir()
	calls := callsBag(t)
	for i, tt := range []struct {
		flags string
		want  map[string]int64
	}{
		{keptBag + " " + calls + " --exclude-services /add /sum -x /tf.*", map[string]int64{"/chatter": 4, "/status": 2}},
		{"-i " + keptBag + " mcap -i " + calls + " --topics /tf /status", map[string]int64{"/tf": 1, "/status": 2}},
		{"--input=" + keptBag + " --topics /chatter /status", map[string]int64{"/chatter": 4, "/status": 2}},
		{"--topics /chatter /status " + keptBag, map[string]int64{"/chatter": 4, "/status": 2}},
		{keptBag + " --start-offset 0.003 --duration 0.001", map[string]int64{"/chatter": 2, "/status": 1}},
		{keptBag + " --start-offset 0.003 --duration 0.001 --no-latched", map[string]int64{"/chatter": 2, "/status": 0}},
		{keptBag + " -d 0.001 --max-bag-files 2 --repeat-transient-local chatter=2 --compression-format zstd", map[string]int64{"/chatter": 5, "/status": 1}},
		{keptBag + " -d 0.004 --repeat-all-transient-local", map[string]int64{"/chatter": 4, "/status": 3}},
	} {
		dir := filepath.Join(parent, fmt.Sprint(i))
		assert.Regexp(t, `^Wrote \d+ messages in \d files? \(.*\) to `, y.Output("bag convert -o "+dir+" "+tt.flags))
		assert.Equal(t, tt.want, countsOf(t, dir), tt.flags)
	}
	convert := "bag convert " + keptBag + " -o " + filepath.Join(parent, "refused")
	y.Refuse(cli.StatusUsage, map[string]string{
		"bag convert " + keptBag: "say where to write", "bag convert -o new": "BAG is missing", convert + " -s sqlite3": "only mcap",
		convert + " -i " + keptBag + "/trip_0.mcap": "given twice", convert + ".yaml -b 5": "--max-bag-size cannot be given",
		convert + " --repeat-transient-local a=0": "a number above zero",
	})
	y.Refuse(cli.StatusFailed, map[string]string{"bag convert " + calls + " -o " + calls + "/copy": "an input is never changed"})
}

func TestConvertByRosbag2sFiles(t *testing.T) {
	y, parent := newSystem(t), filepath.ToSlash(t.TempDir())
	inputs := clitest.TempFile(t, "in.yaml", fmt.Sprintf("input_bags:\n- {uri: %s, storage_id: mcap, end_time_ns: 1700000000003000000}\n- uri: %s", keptBag, callsBag(t)))
	outputs := clitest.TempFile(t, "out.yaml", strings.ReplaceAll("\ufeff"+`output_bags:
- uri: `+parent+`/topics  # a comment
  storage_id: ""
  all_topics: true
  exclude_regex: tf
  max_bagfile_size: 0
  max_bagfile_duration: 1
  compression_mode: FILE
  compression_format: zstd
  compression_threads: 0
  start_time_ns: -1
  services:
  custom_data: {site: 7}
- uri: `+parent+`/rest
  services: [/sum]
  topic_types: [std_msgs/msg/Bool]
  exclude_topics: [tf]
`, "\n", "\r\n"))
	y.Output("bag convert --input-options", inputs, "-o", outputs)
	assert.Equal(t, map[string]int64{"/chatter": 3, "/status": 1}, countsOf(t, parent+"/topics"))
	assert.Equal(t, map[string]int64{"/tf_static": 1, "/sum/_service_event": 2}, countsOf(t, parent+"/rest"))
	assert.Equal(t, map[string]string{"site": "7"}, clitest.Must(bag.Open(t.Context(), parent+"/topics")).CustomData)

	causes := map[string]string{}
	for entry, cause := range map[string]string{
		"all_topic: true": `did you mean "all_topics"`, "topics: /a": "must be a list", "regex: '('": "missing closing", "all: false": "would be empty",
		"storage_id: sqlite3": "only mcap", "max_bagfile_size: big": `"big" is not a value`, "compression_format: lz4": "one of: zstd", "uri: ''": "needs a uri",
	} {
		causes["bag convert "+keptBag+" -o "+clitest.TempFile(t, "out.yaml", "output_bags:\n- uri: "+parent+"/refused\n  "+entry)] = cause
	}
	causes["bag convert "+keptBag+" --output-options "+inputs] = "a list output_bags"
	y.Refuse(cli.StatusFailed, causes)
	assert.NoDirExists(t, parent+"/refused")
}

func TestConvertAddsTheDefinitionsThatABagLacks(t *testing.T) {
	y, old, dir := newSystem(t), filepath.Join(t.TempDir(), "old"), filepath.Join(t.TempDir(), "new")
	w := clitest.Must(bag.Create(old, bag.WriterConfig{}))
	for name, data := range map[string][]byte{"/flag": {0, 1, 0, 0, 1}, "/longer": {0, 1, 0, 0, 1, 2, 3, 4, 5}} {
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: &bag.Topic{Name: name, Type: "std_msgs/msg/Bool"}, Time: time.Unix(1, 0), Data: data}))
	}
	require.NoError(t, w.Close())
	assert.Regexp(t, `^warning: \S+ has /longer without the definition of std_msgs/msg/Bool; [^\n]*\n$`, y.Run("bag convert", old, "-o", dir).Stderr)
}

func TestReindex(t *testing.T) {
	y, dir := newSystem(t), t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(splitBag)))
	want := y.Output("bag cat --json", dir)
	require.NoError(t, os.Remove(filepath.Join(dir, "metadata.yaml")))
	assert.Equal(t, fmt.Sprintf("Indexed %d messages in 3 files of %s\n", strings.Count(want, "\n"), dir), y.Output("bag reindex", dir))
	assert.Equal(t, clitest.Result{Stdout: want}, y.Run("bag cat --json", dir))
}
