package bag

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/livetype"
	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

const keptBag = "../../../../../rmw/bag/testdata/trip"

func newSystem(t *testing.T) *clitest.System {
	t.Parallel()
	return clitest.New(t, New)
}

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
	}, clitest.Patience, 20*time.Millisecond)
}

func TestRecordAndPlay(t *testing.T) {
	y := newSystem(t)
	node, dir := y.Node("robot"), filepath.Join(t.TempDir(), "drive")
	cell := clitest.CustomType("acme_msgs/msg/Cell", "uint8 level")
	latched := clitest.Must(rmw.NewPublisherWith(node, "cell", dynamic.Codec(cell), rmw.WithQoS(rmw.Latched())))
	require.NoError(t, latched.Publish(t.Context(), clitest.CustomMessage(cell, "level: 7")))
	clitest.Chat(node, "noise", "")

	recorder := y.Start("bag record -a --exclude-topics /noise /rosout /parameter_events --compression-format zstd -o", dir)
	texts := clitest.Must(rmw.NewPublisher[std_msgs.String](node, "text", rmw.WithDepth(100)))
	require.NoError(t, texts.WaitSubscribers(t.Context(), 1))
	for i := range 50 {
		require.NoError(t, texts.Publish(t.Context(), &std_msgs.String{Data: fmt.Sprint(i)}))
	}
	awaitRecorded(t, dir, 51)
	recorded := recorder.Interrupt()
	require.Zero(t, recorded.Status, recorded.Stderr)
	assert.Contains(t, recorded.Stderr, "Recorded 51 messages")
	require.NoError(t, node.Close())
	y.Refuse(cli.StatusFailed, map[string]string{"bag record -a -o " + dir: "never written over"})

	lines := clitest.JSONLines[catLine](t, y.Output("bag cat --json --topics /cell", dir))
	require.Len(t, lines, 1)
	assert.Equal(t, catLine{"/cell", "acme_msgs/msg/Cell", lines[0].Time, map[string]any{"level": 7.0}}, lines[0])
	assert.WithinDuration(t, time.Now(), time.Unix(0, lines[0].Time), 2*clitest.Patience)

	audience := y.RemoteNode("audience")
	replayed := clitest.Listen(audience, "again", rmw.WithDepth(100))
	y.Output("bag play -r 10 --topics /text /cell --remap /text:=/again", dir)
	for i := range 50 {
		assert.Equal(t, fmt.Sprint(i), rmwtest.Next(t, replayed).Data)
	}

	clock := clitest.Must(rmw.NewReceiver[rosgraph_msgs.Clock](audience, "clock"))
	looping := y.Start("bag play --loop --clock 100 --topics /cell", dir)
	graph := clitest.Must(audience.WaitGraph(t.Context(), func(g *rmw.Graph) bool {
		return slices.ContainsFunc(g.Topic("/cell").Providers, func(e rmw.Endpoint) bool { return e.Node != "" })
	}))
	described := clitest.Must(livetype.Find(t.Context(), audience, clitest.Must(rosidl.NewLoader(rosidl.Config{})), graph.Topic("/cell").Providers[0]))
	assert.Equal(t, cell.Hash(), described.Hash(), "the player describes the type")
	cells := clitest.Must(rmw.NewReceiverWith(audience, "cell", dynamic.Codec(described), rmw.WithQoS(rmw.Latched())))
	assert.Equal(t, "level: 7\n", rmwtest.Next(t, cells).String())
	assert.WithinDuration(t, time.Unix(0, lines[0].Time), rmwtest.Next(t, clock).Clock.AsTime(), clitest.Patience)
	assert.Zero(t, looping.Interrupt().Status)
}

func TestRecordOnlyTopicsInSomeUse(t *testing.T) {
	y := newSystem(t)
	node := y.Node("robot", rmw.Quiet())
	clitest.Chat(node, "leaf", "")
	clitest.Chat(node, "heard", "")
	clitest.Listen(node, "heard")
	clitest.Listen(node, "awaited")
	for flags, want := range map[string][]string{
		"--ignore-leaf-topics -p 50 -f cdr --compression-threads 2": {"/heard"},
		"--include-unpublished-topics":                              {"/awaited", "/heard", "/leaf"},
	} {
		dir := filepath.Join(t.TempDir(), "drive")
		recorder := y.Start("bag record -a "+flags+" -o", dir)
		awaitRecorded(t, dir, 10)
		require.Zero(t, recorder.Interrupt().Status)
		assert.ElementsMatch(t, want, strings.Fields(y.Output("bag info -t", dir)), flags)
	}

	dir := filepath.Join(t.TempDir(), "drive")
	recorder := y.Start("bag record -a --no-discovery --log-level warn -o", dir)
	awaitRecorded(t, dir, 1)
	clitest.Chat(node, "late", "")
	awaitRecorded(t, dir, clitest.Must(bag.Open(t.Context(), dir)).Count+100)
	assert.NotContains(t, recorder.Interrupt().Stderr, "Subscribed")
	assert.ElementsMatch(t, []string{"/heard", "/leaf"}, strings.Fields(y.Output("bag info -t", dir)))
}

func TestPlayUntilATimeWithTheClockOfATopic(t *testing.T) {
	y := newSystem(t)
	audience := y.Node("audience")
	clock := clitest.Must(rmw.NewReceiver[rosgraph_msgs.Clock](audience, "clock"))
	for _, flags := range []string{
		"--playback-until-nsec 1700000000002000000 --playback-duration 0.001",
		"--playback-until-sec 1700000000.0025 --wait-for-all-acked 0",
		"--playback-until-sec 1700000000.001 --playback-duration 0.002 --read-ahead-queue-size 5 --disable-loan-message",
	} {
		y.Output("bag play --clock-topics /status "+flags, keptBag)
		assert.WithinDuration(t, time.Unix(1700000000, 2e6), rmwtest.Next(t, clock).Clock.AsTime(), 0, flags)
	}
	y.Output("bag play --clock-topics-all --start-offset 0.004 --topics /chatter --playback-until-sec -1", keptBag)
	assert.WithinDuration(t, time.Unix(1700000000, 4e6), rmwtest.Next(t, clock).Clock.AsTime(), 0)
	y.Refuse(cli.StatusUsage, map[string]string{"bag play --clock --clock-topics-all " + keptBag: "clock-topics-all"})
}

// callsBag has two topics, and the events of three calls of /add and of one of /sum.
func callsBag(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "calls")
	w := clitest.Must(bag.Create(dir, bag.WriterConfig{}))
	write := func(topic string, message *dynamic.Message) {
		data := clitest.Must(dynamic.Codec(message.Type()).Append(nil, message))
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: bag.NewTopic(topic, message.Type()), Time: time.Unix(1, 0), Data: data}))
	}
	for _, topic := range []string{"/tf", "/tf_static"} {
		write(topic, dynamic.New(&std_msgs.Bool_Type))
	}
	report := func(service string, client byte, call int, kinds ...int) {
		for _, kind := range kinds {
			write(service+"/_service_event", clitest.CustomMessage(&example_interfaces.AddTwoInts_Event_Type, fmt.Sprintf(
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
	y := newSystem(t)
	dir := callsBag(t)
	for flags, want := range map[string][]string{
		"-e /tf":                                {"/tf"},
		"-e /tf|/tf_static":                     {"/tf", "/tf_static"},
		"-x /tf --exclude-services add /sum":    {"/tf_static"},
		"--services /sum --topics /tf":          {"/tf", "/sum/_service_event"},
		"-e /(add|sum) --exclude-services /sum": {"/add/_service_event"},
	} {
		var topics []string
		for _, line := range clitest.JSONLines[catLine](t, y.Run("bag cat --json "+dir+" "+flags).Stdout) {
			topics = append(topics, line.Topic)
		}
		assert.Equal(t, want, slices.Compact(topics), flags)
	}
	assert.Contains(t, y.Run("bag cat", dir, "-e", "static").Stderr, "must match a whole name")
	assert.Regexp(t, `no service /ad\b.*/add`, y.Run("bag cat", dir, "--services", "/ad").Stderr)
}

func TestBagInfoCountsCalls(t *testing.T) {
	y := newSystem(t)
	dir := callsBag(t)
	const add = "Service: /add | Type: example_interfaces/srv/AddTwoInts | "
	assert.Contains(t, y.Run("bag info", dir).Stdout, add+"Event Count: 8 |")
	assert.Regexp(t, `Event Count: 2 \| Serialization Format: cdr\n\n$`, y.Run("bag info", dir).Stdout)
	assert.Contains(t, y.Run("bag info", "-v", dir).Stdout, add+"Request Count: 3 | Response Count: 2 |")
	assert.Contains(t, y.Run("bag info", "-v", "--json", dir).Stdout, `"requests":1,"responses":1}`)
}

func TestBagInfo(t *testing.T) {
	y := newSystem(t)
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
Service information: \n$`, y.Run("bag info", keptBag).Stdout)
	assert.Contains(t, y.Run("bag info", keptBag, "--json").Stdout, `"duration":5000000,"messages":6,"topics":[{"name":"/chatter"`)
	assert.Equal(t, cli.StatusFailed, y.Run("bag info", t.TempDir()).Status)
}

func TestBagCat(t *testing.T) {
	y := newSystem(t)
	assert.Equal(t, clitest.Result{Stdout: "# 1700000000.002000000 /status\ntext: Nov 14 22:13:20.002ccc\n---\n"},
		y.Run("bag cat", keptBag, "--start-offset", "0.002", "--duration", "0.0005"))

	dir := filepath.Join(t.TempDir(), "old")
	w := clitest.Must(bag.Create(dir, bag.WriterConfig{}))
	for _, topic := range []*bag.Topic{{Name: "/cell", Type: "acme_msgs/msg/Cell"}, {Name: "/flag", Type: "std_msgs/msg/Bool"}} {
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: topic, Time: time.Unix(0, 5), Data: []byte{0, 1, 0, 0, 1}}))
	}
	require.NoError(t, w.Close())
	const flag = `{"topic":"/flag","time":5,"type":"std_msgs/msg/Bool","message":{"data":true}}` + "\n"
	without := y.Run("bag cat", dir, "--json")
	assert.Equal(t, []any{flag, cli.StatusFailed}, []any{without.Stdout, without.Status})
	assert.Regexp(t, `cannot decode /cell \(acme_msgs/msg/Cell\).*--path`, without.Stderr)

	workspace := strings.TrimSuffix(clitest.TempFile(t, "acme_msgs/msg/Cell.msg", "uint8 level"), filepath.FromSlash("acme_msgs/msg/Cell.msg"))
	assert.Equal(t, clitest.Result{Stdout: `{"topic":"/cell","time":5,"type":"acme_msgs/msg/Cell","message":{"level":1}}` + "\n" + flag},
		y.Run("bag cat", dir, "--json", "--path", workspace))
}

func TestEveryMessageOfTheRealBagsDecodes(t *testing.T) {
	testenv.Long(t)
	y := newSystem(t)
	for _, dir := range clitest.Must(filepath.Glob(filepath.Join(testenv.Data(t, "corpus/bags"), "*", "*"))) {
		got := y.Run("bag cat", "--json", dir)
		assert.Zero(t, got.Status, "%s: %s", dir, got.Stderr)
		assert.Len(t, clitest.JSONLines[catLine](t, got.Stdout), int(clitest.Must(bag.Open(t.Context(), dir)).Count), dir)
	}
}

func TestARecorderThatMissedMessagesDoesNotSayThatItLostNone(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		robot := y.Node("robot", rmw.Quiet())
		clitest.Chat(robot, "scan", "", rmw.WithQoS(rmw.SensorData()))
		assert.Contains(t, y.Run("bag record -a --timeout 1 -o", filepath.Join(t.TempDir(), "whole")).Stderr, "; 0 lost, 0 dropped)")
		overrides := clitest.TempFile(t, "qos.yaml", "scan: {reliability: reliable}")
		got := y.Run("bag record -a --timeout 1 --qos-profile-overrides-path", overrides, "-o", filepath.Join(t.TempDir(), "deaf"))
		assert.Contains(t, got.Stderr, "1 topic may have lost messages that could not be counted: /scan\n")
		assert.Contains(t, got.Stderr, "Recorded 0 messages (0 B; an unknown number lost, 0 dropped)")
	})
}

func TestRecordingAndPlayingGoOnWhenNobodyReadsTheirOutput(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		robot, dir := y.Node("robot", rmw.Quiet()), filepath.Join(t.TempDir(), "drive")
		clitest.Chat(robot, "text", "")
		again := clitest.Listen(robot, "again")
		for _, line := range []string{"bag record /text --timeout 2 -o", "bag play --topics /text /absent --remap text:=again"} {
			command := y.Prepare(line, dir)
			command.Process.Stderr = clitest.Stalled(t)
			assert.Zero(t, command.Start().Wait().Status, line)
		}
		assert.Greater(t, clitest.Must(bag.Open(t.Context(), dir)).Count, int64(50))
		rmwtest.Next(t, again)
	})
}

func TestPlayWarnsOfAnOverrideForNoTopic(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		overrides := clitest.TempFile(t, "qos.yaml", "chatter: {depth: 1}\n/statsu: {depth: 1}")
		assert.Equal(t, "warning: the bag has no topic /statsu; did you mean \"/status\"?\n",
			y.Run("bag play --qos-profile-overrides-path", overrides, keptBag).Stderr)
	})
}

func TestBagInfoSortsItsTopics(t *testing.T) {
	y, dir := newSystem(t), filepath.Join(t.TempDir(), "drive")
	w := clitest.Must(bag.Create(dir, bag.WriterConfig{}))
	b, c, a := &bag.Topic{Name: "/b", Type: "p/msg/Z"}, &bag.Topic{Name: "/c", Type: "p/msg/X"}, &bag.Topic{Name: "/a", Type: "p/msg/Y"}
	for _, topic := range []*bag.Topic{b, c, a, a, a, b} {
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: topic, Time: time.Unix(1, 0)}))
	}
	require.NoError(t, w.Close())
	y.Expect(map[string]string{
		"bag info -t " + dir: "/a\n/b\n/c\n", "bag info -t --sort type " + dir: "/c\n/a\n/b\n",
		"bag info -t --sort count " + dir: "/c\n/b\n/a\n", "bag info -t --json " + dir: `["/b","/c","/a"]` + "\n",
	})
}
