package main

import (
	"bufio"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestTopicAndNodeListings(t *testing.T) {
	y := newSystem(t)
	talker := y.node("talker", rmw.Quiet())
	publisher := must(rmw.NewPublisher[std_msgs.String](talker, "chatter", rmw.WithDepth(7)))
	chat(talker, "_secret", "")
	listen(y.remoteNode("listener", rmw.WithNamespace("/a"), rmw.Quiet()), "/chatter")
	y.node("_shy", rmw.Quiet())

	y.expect(map[string]string{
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
		"node list":                  "/a/listener\n/talker\n",
		"node list --json":           `["/a/listener","/talker"]` + "\n",
		"node info /talker": "/talker\n  Subscribers:\n\n  Publishers:\n    /chatter: std_msgs/msg/String\n" +
			"  Service Servers:\n\n  Service Clients:\n\n  Action Servers:\n\n  Action Clients:\n\n",
	})
	y.completes("topic echo /ch", "/chatter")
	y.completes("node info /a", "/a/listener")
	y.completes(`topic pub /chatter ""`, "std_msgs/msg/String")
	assert.Contains(t, y.output("topic info /chatter -v"), `Publisher count: 1

Node name: talker
Node namespace: /
Topic type: std_msgs/msg/String
Topic type hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
Endpoint type: PUBLISHER
GID: `+gid(publisher.GUID())+`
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
	assert.Contains(t, y.output("topic info /chatter --json"), `"subscribers":[{"node":"/a/listener","type":"std_msgs/msg/String"`)
	assert.Contains(t, y.output("node info /a/listener --json"), `"subscribers":[{"name":"/chatter","types":["std_msgs/msg/String"]}],"publishers":[]`)
	y.refuse(statusFailed, map[string]string{
		"topic info /chater": `unknown topic '/chater'; did you mean "/chatter"?`,
		"node info /taker":   `node '/taker' not found; did you mean "/talker"?`,
	})
}

func TestTopicEcho(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot")
	chat(node, "text", "hi")
	chat(node, "hostile", "\x1b]0;x\a\u009b")
	cell := customType("acme_msgs/msg/Cell", "string name\nfloat32[] volts\nint64 serial\n")
	repeat(node, must(rmw.NewPublisherWith(node, "cell", dynamic.Codec(cell))), func() *dynamic.Message {
		return customMessage(cell, "{name: a, volts: [3.5, 4], serial: 9007199254740993}")
	})
	y.expect(map[string]string{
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
	assert.Regexp(t, `^\{"source_timestamp":\d{19},.*"reception_sequence_number":1,"message":\{"data":"hi"\}\}`, y.output("topic echo /text --once -i --json"))
	y.refuse(statusTimedOut, map[string]string{
		"topic echo /texd --timeout 1":                         "waiting for topic /texd",
		`topic echo /text --timeout 1 --filter "m.data > 'x'"`: "timed out after 1s",
	})
	y.refuse(statusFailed, map[string]string{"topic echo /cell --field colour": "colour"})
	y.refuse(statusUsage, map[string]string{`topic echo /text --filter "m.data =="`: "not a Python expression", "topic echo a-b": "a-b"})
}

func TestEchoHearsEveryPublisherOnce(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot")
	early := y.spawn("topic echo /news --field data")
	early.await(&early.stderr, "waiting for topic /news")
	latched := must(rmw.NewPublisher[std_msgs.String](node, "news", rmw.WithQoS(rmw.Latched())))
	require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{Data: "kept"}))
	late := y.spawn("topic echo /news --field data")
	early.await(&early.stdout, "kept")
	late.await(&late.stdout, "kept")

	sensor, count := must(rmw.NewPublisher[std_msgs.String](node, "news", rmw.WithQoS(rmw.SensorData()))), 0
	repeat(node, sensor, func() *std_msgs.String { count++; return &std_msgs.String{Data: fmt.Sprint("sensor ", count)} })
	for _, p := range []*process{early, late} {
		p.await(&p.stdout, "sensor")
		require.NoError(t, latched.Publish(t.Context(), &std_msgs.String{Data: fmt.Sprint("for ", p.cmd.Process.Pid)}))
		p.await(&p.stdout, fmt.Sprint("for ", p.cmd.Process.Pid))
		got := p.interrupt()
		assert.Zero(t, got.status)
		seen := map[string]bool{}
		for message := range strings.SplitSeq(got.stdout, "---\n") {
			assert.False(t, seen[message], "%q came twice", message)
			seen[message] = true
		}
	}
}

func TestEchoLeavesInOrderWhenItsPipeCloses(t *testing.T) {
	y := newSystem(t)
	chat(y.node("robot"), "text", "hi")
	p := y.prepare("topic", "echo", "/text")
	p.cmd.Stdout = nil
	pipe := must(p.cmd.StdoutPipe())
	p.start()
	assert.Equal(t, "data: hi\n", must(bufio.NewReader(pipe).ReadString('\n')))
	require.NoError(t, pipe.Close())
	assert.Equal(t, result{}, p.wait())
}

func TestTopicPub(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot")
	texts := listen(node, "text")
	assert.Equal(t, "publisher: beginning loop\npublishing #2: std_msgs.msg.String(data='hi')\n\n",
		y.output(`topic pub /text std_msgs/msg/String "data: hi" -t 3 -r 50 -p 2`))
	fromStdin := y.prepare("topic", "pub", "/text", "-1", "--stdin")
	fromStdin.cmd.Stdin = strings.NewReader("\ufeffdata: piped\r\n")
	require.Zero(t, fromStdin.start().wait().status)
	for _, want := range []string{"hi", "hi", "hi", "piped"} {
		assert.Equal(t, want, rmwtest.Next(t, texts).Data)
	}

	points := must(rmw.NewReceiver[geometry_msgs.PointStamped](node, "point"))
	y.output(`topic pub /point "{header: auto, point: {x: -1.5}}" -t 2 -r 50`)
	first, second := rmwtest.Next(t, points), rmwtest.Next(t, points)
	assert.Equal(t, -1.5, first.Point.X)
	assert.WithinDuration(t, time.Now(), first.Header.Stamp.AsTime(), patience)
	assert.NotEqual(t, first.Header.Stamp, second.Header.Stamp)

	cells := must(rmw.NewReceiverWith(node, "cell", dynamic.Codec(customType("acme_msgs/msg/Cell", "uint8 level"))))
	y.output(`topic pub /cell acme_msgs/Cell "level: 7" --once`)
	assert.Equal(t, "level: 7\n", rmwtest.Next(t, cells).String())

	y.refuse(statusFailed, map[string]string{
		`topic pub /cell "level: 300" -1`:      "level",
		"topic pub /new acme_msgs/msg/Lost -1": "acme_msgs/msg/Lost",
	})
	y.refuse(statusFailed, map[string]string{
		"topic pub /new acme_msgs/Lost":     "with --path",
		"topic pub /new std_msgs/Strng":     `did you mean "String"?`,
		"interface show acme_msgs/msg/Lost": "with --path",
	})
	y.refuse(statusUsage, map[string]string{
		"topic pub /new String":                  "neither a type, such as package/msg/Name",
		"topic pub /new std_msgs.msg.String":     "neither a type",
		"service call /new std_srvs::srv::Empty": "neither a type, such as package/srv/Name",
	})
	y.refuse(statusTimedOut, map[string]string{"topic pub /new std_msgs/Empty -1 --max-wait-time-secs 0.1": "timed out waiting for 1 subscription of /new"})
}

func TestTopicMeasurements(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot")
	chat(node, "text", "hi")
	repeat(node, must(rmw.NewPublisher[geometry_msgs.PointStamped](node, "point")), func() *geometry_msgs.PointStamped {
		return &geometry_msgs.PointStamped{Header: std_msgs.Header{Stamp: builtin_interfaces.FromTime(time.Now().Add(-100 * time.Second))}}
	})
	running := map[string]*process{
		`^average rate: \d+\.\d{3}\n\tmin: \d\.\d{3}s max: \d\.\d{3}s std dev: \d\.\d{5}s window: [1-5]\n`: y.spawn("topic hz /text -w 5"),
		`^\{"rate":[\d.]+,"min":`: y.spawn(`topic hz /text --json --filter "len(m.data) == 2"`),
		`^Subscribed to \[/text\]\n\d+ B/s from \d+ messages\n\tMessage size mean: 12 B min: 12 B max: 12 B\n`: y.spawn("topic bw /text"),
		`^average delay: 10\d\.\d{3}\n\tmin: 10\d\.\d{3}s`:                                                     y.spawn("topic delay /point"),
	}
	for want, p := range running {
		p.await(&p.stdout, "min")
		got := p.interrupt()
		assert.Regexp(t, want, got.stdout)
		assert.Zero(t, got.status)
	}
	y.refuse(statusFailed, map[string]string{"topic delay /text": "has no header.stamp"})
}
