package main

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

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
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

func TestRecordOnlyTopicsInSomeUse(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot", rmw.Quiet())
	chat(node, "leaf", "")
	chat(node, "heard", "")
	listen(node, "heard")
	listen(node, "awaited")
	for flags, want := range map[string][]string{
		"--ignore-leaf-topics -p 50 -f cdr --compression-threads 2": {"/heard"},
		"--include-unpublished-topics":                              {"/awaited", "/heard", "/leaf"},
	} {
		dir := filepath.Join(t.TempDir(), "drive")
		recorder := y.spawn("bag record -a "+flags+" -o", dir)
		awaitRecorded(t, dir, 10)
		require.Zero(t, recorder.interrupt().status)
		assert.ElementsMatch(t, want, strings.Fields(y.output("bag info -t", dir)), flags)
	}

	dir := filepath.Join(t.TempDir(), "drive")
	recorder := y.spawn("bag record -a --no-discovery --log-level warn -o", dir)
	awaitRecorded(t, dir, 1)
	chat(node, "late", "")
	awaitRecorded(t, dir, must(bag.Open(t.Context(), dir)).Count+100)
	assert.NotContains(t, recorder.interrupt().stderr, "Subscribed")
	assert.ElementsMatch(t, []string{"/heard", "/leaf"}, strings.Fields(y.output("bag info -t", dir)))
}

func TestPlayUntilATimeWithTheClockOfATopic(t *testing.T) {
	y := newSystem(t)
	audience := y.node("audience")
	clock := must(rmw.NewReceiver[rosgraph_msgs.Clock](audience, "clock"))
	for _, flags := range []string{
		"--playback-until-nsec 1700000000002000000 --playback-duration 0.001",
		"--playback-until-sec 1700000000.0025 --wait-for-all-acked 0",
		"--playback-until-sec 1700000000.001 --playback-duration 0.002 --read-ahead-queue-size 5 --disable-loan-message",
	} {
		y.output("bag play --clock-topics /status "+flags, keptBag)
		assert.WithinDuration(t, time.Unix(1700000000, 2e6), rmwtest.Next(t, clock).Clock.AsTime(), 0, flags)
	}
	y.output("bag play --clock-topics-all --start-offset 0.004 --topics /chatter --playback-until-sec -1", keptBag)
	assert.WithinDuration(t, time.Unix(1700000000, 4e6), rmwtest.Next(t, clock).Clock.AsTime(), 0)
	y.refuse(statusUsage, map[string]string{"bag play --clock --clock-topics-all " + keptBag: "clock-topics-all"})
}

// callsBag has two topics, and the events of three calls of /add and of one of /sum.
func callsBag(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "calls")
	w := must(bag.Create(dir, bag.WriterConfig{}))
	write := func(topic string, message *dynamic.Message) {
		data := must(dynamic.Codec(message.Type()).Append(nil, message))
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: bag.NewTopic(topic, message.Type()), Time: time.Unix(1, 0), Data: data}))
	}
	for _, topic := range []string{"/tf", "/tf_static"} {
		write(topic, dynamic.New(&std_msgs.Bool_Type))
	}
	report := func(service string, client byte, call int, kinds ...int) {
		for _, kind := range kinds {
			write(service+"/_service_event", customMessage(&example_interfaces.AddTwoInts_Event_Type, fmt.Sprintf(
				"info: {event_type: %d, sequence_number: %d, client_gid: [%s%d]}", kind, call, strings.Repeat("0, ", 15), client)))
		}
	}
	report("/add", 1, 1, 0, 1, 2, 3)
	report("/add", 1, 2, 0, 1)
	report("/add", 2, 1, 1, 2)
	report("/sum", 1, 1, 0, 3)
	require.NoError(t, w.Close())
	return dir
}

func TestChoosingFromABag(t *testing.T) {
	t.Parallel()
	dir := callsBag(t)
	for flags, want := range map[string][]string{
		"-e /tf":                                {"/tf"},
		"-e /tf|/tf_static":                     {"/tf", "/tf_static"},
		"-x /tf --exclude-services add /sum":    {"/tf_static"},
		"--services /sum --topics /tf":          {"/tf", "/sum/_service_event"},
		"-e /(add|sum) --exclude-services /sum": {"/add/_service_event"},
	} {
		var topics []string
		for _, line := range jsonLines[catLine](t, gyre(t, words("bag cat --json "+dir+" "+flags)...).stdout) {
			topics = append(topics, line.Topic)
		}
		assert.Equal(t, want, slices.Compact(topics), flags)
	}
	assert.Contains(t, gyre(t, "bag", "cat", dir, "-e", "static").stderr, "must match a whole name")
	assert.Regexp(t, `no service /ad\b.*/add`, gyre(t, "bag", "cat", dir, "--services", "/ad").stderr)
}

func TestBagInfoCountsCalls(t *testing.T) {
	t.Parallel()
	dir := callsBag(t)
	const add = "Service: /add | Type: example_interfaces/srv/AddTwoInts | "
	assert.Contains(t, gyre(t, "bag", "info", dir).stdout, add+"Event Count: 8 |")
	assert.Regexp(t, `Event Count: 2 \| Serialization Format: cdr\n\n$`, gyre(t, "bag", "info", dir).stdout)
	assert.Contains(t, gyre(t, "bag", "info", "-v", dir).stdout, add+"Request Count: 3 | Response Count: 2 |")
	assert.Contains(t, gyre(t, "bag", "info", "-v", "--json", dir).stdout, `"requests":1,"responses":1}`)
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
Bag size:          8.0 KiB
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
