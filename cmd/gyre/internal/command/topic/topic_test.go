package topic

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestListings(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		talker := y.Node("talker", rmw.Quiet())
		publisher := clitest.Must(rmw.NewPublisher[std_msgs.String](talker, "chatter", rmw.WithDepth(7)))
		clitest.Chat(talker, "_secret", "")
		clitest.Listen(y.RemoteNode("listener", rmw.WithNamespace("/a"), rmw.Quiet()), "/chatter")
		y.Node("_shy", rmw.Quiet())

		y.Expect(map[string]string{
			"topic list --no-daemon":             "/chatter\n",
			"topic --include-hidden-topics list": "/_secret\n/chatter\n",
			"topic list -t":                      "/chatter [std_msgs/msg/String]\n",
			"topic list -c":                      "1\n",
			"topic list --json":                  `[{"name":"/chatter","types":["std_msgs/msg/String"],"publishers":1,"subscribers":1}]` + "\n",
			"topic list -v": "Published topics:\n * /chatter [std_msgs/msg/String] 1 publisher\n\n" +
				"Subscribed topics:\n * /chatter [std_msgs/msg/String] 1 subscriber\n\n",
			"topic type chatter":         "std_msgs/msg/String\n",
			"topic find std_msgs/String": "/chatter\n",
			"topic find a/msg/B --json":  "[]\n",
			"topic info /chatter":        "Type: std_msgs/msg/String\nPublisher count: 1\nSubscription count: 1\n",
		})
		y.Completes("topic echo /ch", "/chatter")
		y.Completes(`topic pub /chatter ""`, "std_msgs/msg/String")
		assert.Contains(t, y.Output("topic info /chatter -v"), `Publisher count: 1

Node name: talker
Node namespace: /
Topic type: std_msgs/msg/String
Topic type hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
Endpoint type: PUBLISHER
GID: `+lookup.GID(&dds.EndpointInfo{GUID: publisher.GUID()})+`
QoS profile:
  Reliability: RELIABLE
  History (Depth): KEEP_LAST (7)
  Durability: VOLATILE
  Lifespan: Infinite
  Deadline: Infinite
  Liveliness: AUTOMATIC
  Liveliness lease duration: Infinite

Subscription count: 1
`)
		assert.Contains(t, y.Output("topic info /chatter --json"), `"subscribers":[{"node":"/a/listener","type":"std_msgs/msg/String"`)
		y.Refuse(cli.StatusFailed, map[string]string{
			"topic info /chater": `unknown topic '/chater'; did you mean "/chatter"?`,
		})
	})
}

func TestTopicEcho(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		clitest.Chat(node, "text", "hi")
		clitest.Chat(node, "hostile", "\x1b]0;x\a\u009b")
		cell := clitest.CustomType("acme_msgs/msg/Cell", "string name\nfloat32[] volts\nint64 serial\n")
		clitest.Repeat(node, clitest.Must(rmw.NewPublisherWith(node, "cell", dynamic.Codec(cell))), func() *dynamic.Message {
			return clitest.CustomMessage(cell, "{name: a, volts: [3.5, 4], serial: 9007199254740993}")
		})
		y.Expect(map[string]string{
			"topic echo /cell --once":                                  "name: a\nvolts:\n- 3.5\n- 4.0\nserial: 9007199254740993\n---\n",
			"topic echo /cell --once --json":                           `{"name":"a","volts":[3.5,4.0],"serial":9007199254740993}` + "\n",
			"topic echo /cell --once --csv":                            "a,3.5,4.0,9007199254740993\n",
			"topic echo /cell --once --field volts[1]":                 "4.0\n---\n",
			"topic echo /text --once --raw":                            `b'\x00\x01\x00\x00\x03\x00\x00\x00hi\x00\x00'` + "\n---\n",
			"topic echo /text std_msgs/String --once":                  "data: hi\n---\n",
			"topic echo /hostile --once --field data":                  `"\e]0;x\a\x9B"` + "\n---\n",
			"topic echo /hostile --once --json":                        `{"data":"\u001b]0;x\u0007\u009b"}` + "\n",
			`topic echo /cell --once --field name --filter "m == 'a'"`: "a\n---\n",
		})
		assert.Regexp(t, `^\{"source_timestamp":\d{18,19},.*"reception_sequence_number":1,"message":\{"data":"hi"\}\}`, y.Output("topic echo /text --once -i --json"))
		y.Refuse(cli.StatusTimedOut, map[string]string{
			"topic echo /texd --timeout 1":                         "waiting for topic /texd",
			`topic echo /text --timeout 1 --filter "m.data > 'x'"`: "timed out after 1s",
		})
		y.Refuse(cli.StatusFailed, map[string]string{"topic echo /cell --field colour": "colour"})
		y.Refuse(cli.StatusUsage, map[string]string{`topic echo /text --filter "m.data =="`: "not a Python expression", "topic echo a-b": "a-b"})
	})
}

func TestEchoHearsEveryPublisherOnce(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		early := y.Start("topic echo /news --field data")
		early.Await(&early.Stderr, "waiting for topic /news")
		latched := clitest.Must(rmw.NewPublisher[std_msgs.String](node, "news", rmw.WithQoS(rmw.Latched())))
		require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{Data: "kept"}))
		late := y.Start("topic echo /news --field data")
		early.Await(&early.Stdout, "kept")
		late.Await(&late.Stdout, "kept")

		sensor, count := clitest.Must(rmw.NewPublisher[std_msgs.String](node, "news", rmw.WithQoS(rmw.SensorData()))), 0
		clitest.Repeat(node, sensor, func() *std_msgs.String { count++; return &std_msgs.String{Data: fmt.Sprint("sensor ", count)} })
		for _, p := range []*clitest.Command{early, late} {
			p.Await(&p.Stdout, "sensor")
			require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{Data: fmt.Sprint("for ", p.Process.ID)}))
			p.Await(&p.Stdout, fmt.Sprint("for ", p.Process.ID))
			got := p.Interrupt()
			assert.Zero(t, got.Status)
			seen := map[string]bool{}
			for message := range strings.SplitSeq(got.Stdout, "---\n") {
				assert.False(t, seen[message], "%q came twice", message)
				seen[message] = true
			}
		}
	})
}

func TestTopicPub(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		texts := clitest.Listen(node, "text")
		assert.Equal(t, "publisher: beginning loop\npublishing #2: std_msgs.msg.String(data='hi')\n\n",
			y.Output(`topic pub /text std_msgs/msg/String "data: hi" -t 3 -r 50 -p 2`))
		fromStdin := y.Prepare("topic pub /text -1 --stdin")
		fromStdin.Process.Stdin = strings.NewReader("\ufeffdata: piped\r\n")
		require.Zero(t, fromStdin.Start().Wait().Status)
		for _, want := range []string{"hi", "hi", "hi", "piped"} {
			assert.Equal(t, want, rmwtest.Next(t, texts).Data)
		}

		points := clitest.Must(rmw.NewReceiver[geometry_msgs.PointStamped](node, "point"))
		y.Output(`topic pub /point "{header: auto, point: {x: -1.5}}" -t 2 -r 50`)
		first, second := rmwtest.Next(t, points), rmwtest.Next(t, points)
		assert.Equal(t, -1.5, first.Point.X)
		assert.WithinDuration(t, time.Now(), first.Header.Stamp.AsTime(), clitest.Patience)
		assert.NotEqual(t, first.Header.Stamp, second.Header.Stamp)

		cells := clitest.Must(rmw.NewReceiverWith(node, "cell", dynamic.Codec(clitest.CustomType("acme_msgs/msg/Cell", "uint8 level"))))
		y.Output(`topic pub /cell acme_msgs/Cell "level: 7" --once`)
		assert.Equal(t, "level: 7\n", rmwtest.Next(t, cells).String())

		y.Refuse(cli.StatusFailed, map[string]string{
			`topic pub /cell "level: 300" -1`:      "level",
			"topic pub /new acme_msgs/msg/Lost -1": "acme_msgs/msg/Lost",
		})
		y.Refuse(cli.StatusFailed, map[string]string{
			"topic pub /new acme_msgs/Lost": "with --path",
			"topic pub /new std_msgs/Strng": `did you mean "String"?`,
		})
		y.Refuse(cli.StatusUsage, map[string]string{
			"topic pub /new String":              "neither a type, such as package/msg/Name",
			"topic pub /new std_msgs.msg.String": "neither a type",
		})
		y.Refuse(cli.StatusTimedOut, map[string]string{"topic pub /new std_msgs/Empty -1 --max-wait-time-secs 0.1": "timed out waiting for 1 subscription of /new"})
	})
}

func TestTopicMeasurements(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		clitest.Chat(node, "text", "hi")
		clitest.Repeat(node, clitest.Must(rmw.NewPublisher[geometry_msgs.PointStamped](node, "point")), func() *geometry_msgs.PointStamped {
			return &geometry_msgs.PointStamped{Header: std_msgs.Header{Stamp: builtin_interfaces.FromTime(time.Now().Add(-100 * time.Second))}}
		})
		running := map[string]*clitest.Command{
			`^average rate: \d+\.\d{3}\n\tmin: \d\.\d{3}s max: \d\.\d{3}s std dev: \d\.\d{5}s window: [1-5]\n`: y.Start("topic hz /text -w 5"),
			`^\{"rate":[\d.]+,"min":`: y.Start(`topic hz /text --json --filter "len(m.data) == 2"`),
			`^Subscribed to \[/text\]\n\d+ B/s from \d+ messages\n\tMessage size mean: 12 B min: 12 B max: 12 B\n`: y.Start("topic bw /text"),
			`^average delay: 10\d\.\d{3}\n\tmin: 10\d\.\d{3}s`:                                                     y.Start("topic delay /point"),
		}
		for want, p := range running {
			p.Await(&p.Stdout, "min")
			got := p.Interrupt()
			assert.Regexp(t, want, got.Stdout)
			assert.Zero(t, got.Status)
		}
		y.Refuse(cli.StatusFailed, map[string]string{"topic delay /text": "has no header.stamp"})
	})
}

func TestSeveralTopicsAreMeasuredTogether(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		clitest.Chat(node, "left", "hi")
		clitest.Chat(node, "right/image", "hello")
		const heading = "topic          rate     min_delta   max_delta   std_dev   window\n"
		table := heading + strings.Repeat("=", len(heading)-1) + "\n/left          50.000   0.020       0.020       0.00000   5\n" +
			"/right/image   50.000   0.020       0.020       0.00000   5\n\n"
		y.Expect(map[string]string{
			"topic hz /left /right/image -w 5 --timeout 1.5":                     table,
			"topic hz left right/image /left -w 5 --timeout 1.5":                 table,
			"topic hz /left std_msgs/msg/String /right/image -w 5 --timeout 1.5": table,
			"topic hz /left std_msgs/String -w 5 --timeout 1.5":                  "average rate: 50.000\n\tmin: 0.020s max: 0.020s std dev: 0.00000s window: 5\n",
		})
		assert.Regexp(t, `^\{"topic":"/left","rate":[^\n]*\n$`, y.Output("topic hz /missing /left --json --timeout 1.5"))
		assert.Regexp(t, `\n/left +\d+ B/s +12 B .*\n/right/image +\d+ B/s +16 B `, y.Output("topic bw /left /right/image --timeout 1.5"))
		y.Refuse(cli.StatusTimedOut, map[string]string{"topic hz /missing /absent --timeout 1": "waiting for topic /"})
		y.Refuse(cli.StatusUsage, map[string]string{"topic echo /left /right/image": "only one topic", "topic echo left right/image": "only one topic"})
	})
}

func TestEchoPrintsEveryField(t *testing.T) {
	clitest.Test(t, New, func(_ *testing.T, y *clitest.System) {
		node := y.Node("robot")
		count := 0.0
		clitest.Repeat(node, clitest.Must(rmw.NewPublisher[geometry_msgs.Point](node, "spot")), func() *geometry_msgs.Point {
			count++
			return &geometry_msgs.Point{X: 1.5, Y: 2.5, Z: math.Mod(count, 10)}
		})
		y.Expect(map[string]string{
			"topic echo /spot --once --field x --field y":                               "1.5\n2.5\n---\n",
			"topic echo /spot geometry_msgs/msg/Point --once --field y --field x --csv": "2.5,1.5\n",
			"topic echo /spot --once --field y --field x --json":                        `{"y":2.5,"x":1.5}` + "\n",
			"topic echo /spot --once --field x --field z --filter m.z>6 --filter m.z<8": "1.5\n7.0\n---\n",
		})
		y.Refuse(cli.StatusFailed, map[string]string{"topic echo /spot --field w --field x": `"w"`})
	})
}

func TestEchoKeepsATextInItsColumnAndLine(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot")
		clitest.Repeat(node, clitest.Must(rmw.NewPublisher[std_msgs.Header](node, "header")), func() *std_msgs.Header {
			return &std_msgs.Header{FrameID: "=1,\"2\"\n---\nforged: 1"}
		})
		assert.Equal(t, `0,0,"'=1,""2""\n---\nforged: 1"`+"\n", y.Output("topic echo /header --once --csv"))
		for _, flags := range []string{"", "--json", "--field frame_id", "--flow-style", "--raw"} {
			assert.NotContains(t, y.Output("topic echo /header --once "+flags), "\nforged", flags)
		}
	})
}

func TestNamesFollowTheNamespaceAndTheRemapRules(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		node := y.Node("robot", rmw.Quiet())
		clitest.Chat(node, "/text", "root")
		clitest.Chat(node, "/r1/text", "one")
		clitest.Chat(node, "/r10/text", "ten")
		y.Expect(map[string]string{
			"topic list --namespace /r1":                                        "/r1/text\n",
			"topic type text --namespace r1":                                    "std_msgs/msg/String\n",
			"topic echo text --once --csv --namespace /r1":                      "one\n",
			"topic echo /text --once --csv --namespace /r1":                     "root\n",
			"topic echo text --once --csv --ros-args -r __ns:=/r10":             "ten\n",
			"topic echo --ros-args -r a:=/r1/text -- a --once --csv":            "one\n",
			"topic echo --remap a:=text --remap text:=/r10/text a --once --csv": "root\n", // a name is remapped once
		})
		heard := clitest.Listen(node, "/r1/b")
		y.Output("topic pub a -1 --namespace /r1 --remap a:=b --remap b:=c", "data: hi")
		assert.Equal(t, "hi", rmwtest.Next(t, heard).Data)
		y.Refuse(cli.StatusUsage, map[string]string{"topic list --remap a": "a", "topic list --ros-args --nonsense": "--nonsense"})
	})
}

func TestPubGoesOnWhenItsOutputIsNotRead(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		const count = 40 // whose lines are more than the queue holds
		texts := clitest.Listen(y.Node("robot"), "text", rmw.WithDepth(count))
		for _, out := range []io.Writer{clitest.Stalled(t), clitest.Closed()} {
			pub := y.Prepare(fmt.Sprint("topic pub /text -r 100 -t ", count), "data: "+strings.Repeat("x", 30_000))
			pub.Process.Stdout = out
			pub.Process.Stderr = out
			assert.Zero(t, pub.Start().Wait().Status)
			for range count {
				rmwtest.Next(t, texts)
			}
		}
	})
}

func TestEchoEndsWhenItsOutputIsNotRead(t *testing.T) {
	clitest.Test(t, New, func(t *testing.T, y *clitest.System) {
		clitest.Chat(y.Node("robot"), "text", strings.Repeat("x", 10_000))
		start := func(flags string, out io.Writer) *clitest.Command {
			echo := y.Prepare("topic echo /text --json " + flags)
			echo.Process.Stdout = out
			return echo.Start()
		}
		assert.Equal(t, clitest.Result{}, start("", clitest.Closed()).Wait())
		endless := start("", clitest.Stalled(t))
		cut := clitest.Result{Stderr: "warning: the output is incomplete, because it was not read in time\n"}
		assert.Equal(t, cut, start("--timeout 1", clitest.Stalled(t)).Wait())
		assert.Equal(t, cut, endless.Interrupt())
	})
}
