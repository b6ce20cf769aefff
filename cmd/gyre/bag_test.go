package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

const keptBag = "../../rmw/bag/testdata/trip"

type catLine struct {
	Topic, Type string
	Time        int64
	Message     map[string]any
}

// awaitRecorded waits until a bag that is being written has some messages on the disk.
func awaitRecorded(t *testing.T, dir string, count int64) {
	t.Helper()
	require.Eventually(t, func() bool {
		b, err := bag.Open(t.Context(), dir)
		return err == nil && b.Count >= count
	}, patience, 20*time.Millisecond)
}

func TestRecordAndPlay(t *testing.T) {
	y := newSystem(t)
	node, dir := y.node("robot"), filepath.Join(t.TempDir(), "drive")
	cell := customType("acme_msgs/msg/Cell", "uint8 level")
	latched := must(rmw.NewPublisherWith(node, "cell", dynamic.Codec(cell), rmw.WithQoS(rmw.Latched())))
	require.NoError(t, latched.Publish(t.Context(), customMessage(cell, "level: 7")))
	chat(node, "noise", "")

	recorder := y.spawn("bag record -a --exclude-topics /noise /rosout /parameter_events --compression-format zstd -o", dir)
	texts := must(rmw.NewPublisher[std_msgs.String](node, "text", rmw.WithDepth(100)))
	require.NoError(t, texts.WaitSubscribers(t.Context(), 1))
	for i := range 50 {
		require.NoError(t, texts.Publish(t.Context(), &std_msgs.String{Data: fmt.Sprint(i)}))
	}
	awaitRecorded(t, dir, 51)
	recorded := recorder.interrupt()
	require.Zero(t, recorded.status, recorded.stderr)
	assert.Contains(t, recorded.stderr, "Recorded 51 messages")
	require.NoError(t, node.Close())
	y.refuse(statusFailed, map[string]string{"bag record -a -o " + dir: "never written over"})

	lines := jsonLines[catLine](t, y.output("bag cat --json --topics /cell", dir))
	require.Len(t, lines, 1)
	assert.Equal(t, catLine{"/cell", "acme_msgs/msg/Cell", lines[0].Time, map[string]any{"level": 7.0}}, lines[0])
	assert.WithinDuration(t, time.Now(), time.Unix(0, lines[0].Time), 2*patience)

	audience := y.remoteNode("audience")
	replayed := listen(audience, "again", rmw.WithDepth(100))
	y.output("bag play -r 10 --topics /text /cell --remap /text:=/again", dir)
	for i := range 50 {
		assert.Equal(t, fmt.Sprint(i), rmwtest.Next(t, replayed).Data)
	}

	clock := must(rmw.NewReceiver[rosgraph_msgs.Clock](audience, "clock"))
	looping := y.spawn("bag play --loop --clock 100 --topics /cell", dir)
	assert.Equal(t, "level: 7\n---\n", y.output("topic echo /cell --once"), "the player describes the type")
	assert.WithinDuration(t, time.Unix(0, lines[0].Time), rmwtest.Next(t, clock).Clock.AsTime(), patience)
	assert.Zero(t, looping.interrupt().status)
}

func TestAKilledRecorderLeavesItsMessages(t *testing.T) {
	y := newSystem(t)
	dir := filepath.Join(t.TempDir(), "drive")
	chat(y.node("robot"), "text", "hi")
	recorder := y.spawn("bag record /text -b 4000 -o", dir)
	awaitRecorded(t, dir, 40)
	require.NoError(t, recorder.cmd.Process.Kill())
	recorder.wait()

	got := y.spawn("bag cat --json", dir).wait()
	require.Zero(t, got.status, got.stderr)
	assert.Contains(t, got.stderr, "interrupted")
	count := len(jsonLines[catLine](t, got.stdout))
	assert.GreaterOrEqual(t, count, 40)
	assert.Contains(t, y.output("bag info", dir), fmt.Sprintf("Messages:          %d\n", count))
}

func TestBagInfo(t *testing.T) {
	t.Parallel()
	assert.Regexp(t, `^
Files:             trip_0.mcap
Bag size:          \d\.\d KiB
Storage id:        mcap
ROS Distro:        unknown
Duration:          0.005000000s
Start:             Nov 1\d 2023 \d\d:\d\d:20.000000000 \(1700000000.000000000\)
End:               Nov 1\d 2023 \d\d:\d\d:20.005000000 \(1700000000.005000000\)
Messages:          6
Topic information: Topic: /chatter \| Type: std_msgs/msg/String \| Count: 4 \| Serialization Format: cdr
                   Topic: /status \| Type: acme_msgs/msg/Status \| Count: 2 \| Serialization Format: cdr
Service:           0
Service information: \n$`, gyre(t, "bag", "info", keptBag).stdout)
	assert.Contains(t, gyre(t, "bag", "info", keptBag, "--json").stdout, `"duration":5000000,"messages":6,"topics":[{"name":"/chatter"`)
	assert.Equal(t, statusFailed, gyre(t, "bag", "info", t.TempDir()).status)
}

func TestBagCat(t *testing.T) {
	t.Parallel()
	assert.Equal(t, result{stdout: "# 1700000000.002000000 /status\ntext: Nov 14 22:13:20.002ccc\n---\n"},
		gyre(t, "bag", "cat", keptBag, "--start-offset", "0.002", "--duration", "0.0005"))

	dir := filepath.Join(t.TempDir(), "old")
	w := must(bag.Create(dir, bag.WriterConfig{}))
	for _, topic := range []*bag.Topic{{Name: "/cell", Type: "acme_msgs/msg/Cell"}, {Name: "/flag", Type: "std_msgs/msg/Bool"}} {
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: topic, Time: time.Unix(0, 5), Data: []byte{0, 1, 0, 0, 1}}))
	}
	require.NoError(t, w.Close())
	const flag = `{"topic":"/flag","time":5,"type":"std_msgs/msg/Bool","message":{"data":true}}` + "\n"
	without := gyre(t, "bag", "cat", dir, "--json")
	assert.Equal(t, []any{flag, statusFailed}, []any{without.stdout, without.status})
	assert.Regexp(t, `cannot decode /cell \(acme_msgs/msg/Cell\).*--path`, without.stderr)

	workspace := strings.TrimSuffix(tempFile(t, "acme_msgs/msg/Cell.msg", "uint8 level"), filepath.FromSlash("acme_msgs/msg/Cell.msg"))
	assert.Equal(t, result{stdout: `{"topic":"/cell","time":5,"type":"acme_msgs/msg/Cell","message":{"level":1}}` + "\n" + flag},
		gyre(t, "bag", "cat", dir, "--json", "--path", workspace))
}

func TestEveryMessageOfTheRealBagsDecodes(t *testing.T) {
	t.Parallel()
	for _, dir := range must(filepath.Glob(filepath.Join(testenv.Data(t, "corpus/bags"), "*", "*"))) {
		got := gyre(t, "bag", "cat", "--json", dir)
		assert.Zero(t, got.status, "%s: %s", dir, got.stderr)
		assert.Len(t, jsonLines[catLine](t, got.stdout), int(must(bag.Open(t.Context(), dir)).Count), dir)
	}
}

func TestAFullOutputIsAnError(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("skipped:", err)
	}
	defer full.Close()
	p := prepare(t, nil, "bag", "cat", keptBag)
	p.cmd.Stdout = full
	got := p.start().wait()
	assert.Equal(t, statusFailed, got.status)
	assert.Contains(t, got.stderr, "no space left")
}
