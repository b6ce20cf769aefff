package bridge_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/rosgraph_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bridge"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// These are the cases that need virtual time or a raw client. test/web/clients has the real clients.

func TestSimulatedTimeIsSentAndStampsMessages(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		assert.NotContains(t, w.foxglove().take("serverInfo"), `"time"`)
		clock := must(rmw.NewPublisher[rosgraph_msgs.Clock](w.robot, "/clock", rmw.WithQoS(rmw.ClockQoS())))
		say := talker(w.robot, "/chatter")
		w.settle()
		p := w.foxglove()
		p.take("serverInfo", `"time"`)
		id := p.subscribe("/chatter")
		w.settle()
		require.NoError(t, clock.Publish(t.Context(), &rosgraph_msgs.Clock{Clock: builtin_interfaces.Time{Sec: 7, Nanosec: 1}}))
		stamp := string(binary.LittleEndian.AppendUint64(nil, 7_000_000_001))
		p.take("\x02" + stamp)
		say("tick")
		p.take("\x01"+string(u32(id))+stamp, "tick")
	})
}

func TestATopicThatReturnsWithAnotherDefinition(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		viewer, app := w.foxglove(), w.rosbridge()
		app.send(`{"op":"subscribe","topic":"/reading","type":"own_msgs/Reading"}`)
		app.take("waits for a publisher")
		for _, field := range []string{"before", "after"} {
			node := w.RemoteNode("sensor")
			messageType := must(rosidl.ParseSchema("own_msgs/msg/Reading", "ros2msg", "int32 "+field+" 5"))
			publisher := must(rmw.NewPublisherWith(node, "/reading", dynamic.Codec(messageType), rmw.WithQoS(rmw.Latched())))
			require.NoError(t, publisher.Publish(t.Context(), dynamic.New(messageType)))
			viewer.take(`"advertise"`, "int32 "+field)
			app.take(fmt.Sprintf(`{"op":"publish","topic":"/reading","msg":{"%s":5}}`, field))
			id := viewer.subscribe("/reading")
			viewer.take("\x01"+string(u32(id)), "\x05\x00\x00\x00")
			require.NoError(t, node.Close())
			viewer.take(fmt.Sprintf(`{"op":"unadvertise","channelIds":[%d]}`, id))
		}
	})
}

func TestAFrozenNodeCostsOnlyItsOwnParameters(t *testing.T) {
	inWorld(t, bridge.Config{}, func(_ *testing.T, w *world) {
		must(rmw.DeclareParam(w.robot, "speed", 2.0))
		frozen := w.RemoteNode("frozen")
		w.settle()
		defer w.Freeze(frozen)()
		p := w.foxglove()
		p.send(`{"op":"getParameters","parameterNames":[],"id":"all"}`)
		p.take(`{"name":"/robot.speed","value":2.0,"type":"float64"}`, `"id":"all"`)
		w.WaitLog("/frozen does not answer for its parameters")
	})
}

func TestThrottling(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		say, p := talker(w.robot, "/chatter"), w.rosbridge()
		heard := func() (texts string) {
			w.settle()
			p.drain()
			for _, text := range "abcdefgh" {
				say(string(text))
				time.Sleep(90 * time.Millisecond)
			}
			time.Sleep(3 * time.Second)
			for _, message := range p.texts() {
				texts += strings.TrimSuffix(strings.TrimPrefix(message, `{"op":"publish","topic":"/chatter","msg":{"data":"`), `"}}`)
			}
			return texts
		}
		p.send(`{"op":"subscribe","topic":"/chatter","id":"slow","throttle_rate":1000,"queue_length":2}`)
		assert.Equal(t, "agh", heard())
		p.send(`{"op":"subscribe","topic":"/chatter","id":"quick","throttle_rate":400}`)
		assert.Equal(t, "aeh", heard(), "the lowest values hold")
		p.send(`{"op":"unsubscribe","topic":"/chatter","id":"quick"}`)
		assert.Equal(t, "agh", heard())
		p.send(`{"op":"unsubscribe","topic":"/chatter"}`)
		assert.Empty(t, heard())
	})
}

func TestPublishingInFragmentsWithQoSAndLeavingAtOnce(t *testing.T) {
	inWorld(t, bridge.Config{Control: true}, func(t *testing.T, w *world) {
		heard := must(rmw.NewReceiver[std_msgs.String](w.robot, "/stop"))
		w.settle()
		p := w.rosbridge()
		p.send(`{"op":"advertise","topic":"/stop","type":"std_msgs/Int32"}`)
		p.take("/stop has std_msgs/msg/String, not std_msgs/Int32")
		p.send(`{"op":"advertise","topic":"/stop","qos":{"depth":3,"durability":"volatile","lifespan":{"secs":1,"nsecs":5e8},"deadline":"infinite"}}`)
		p.send(`{"op":"fragment","id":"f","num":1,"total":2,"data":"\"msg\":{\"data\":\"now\"}}"}`)
		p.send(`{"op":"fragment","id":"f","num":0,"total":2,"data":"{\"op\":\"publish\",\"topic\":\"/stop\","}`)
		require.NoError(t, p.conn.Close(websocket.StatusNormalClosure, ""))
		message, info, err := heard.Next(t.Context())
		require.NoError(t, err)
		assert.Equal(t, "now", message.Data)
		assert.Equal(t, []int{3, int(dds.Volatile), 1500}, []int{info.Publisher.QoS.Depth, int(info.Publisher.QoS.Durability), int(info.Publisher.QoS.Lifespan.Milliseconds())})
	})
}

func TestAMalformedMessageNeverReachesTheRobot(t *testing.T) {
	inWorld(t, bridge.Config{Control: true}, func(t *testing.T, w *world) {
		heard := must(rmw.NewReceiver[std_msgs.String](w.robot, "/text"))
		p := w.foxglove()
		p.send(`{"op":"advertise","channels":[{"id":1,"topic":"/text","encoding":"cdr","schemaName":"std_msgs/msg/String"}]}`)
		whole := serialize(&std_msgs.String{Data: "whole"})
		p.sendBinary([]byte{1}, u32(1), whole[:10])
		p.take("cannot publish on /text")
		p.sendBinary([]byte{1}, u32(1), whole)
		assert.Equal(t, "whole", rmwtest.Next(t, heard).Data)
		assert.Zero(t, heard.Stats().Undecodable)
	})
}

func TestACallFailsWhenItsServerGoes(t *testing.T) {
	inWorld(t, bridge.Config{Control: true}, func(t *testing.T, w *world) {
		server, caller := w.rosbridge(), w.foxglove()
		server.send(`{"op":"advertise_service","service":"flip","type":"std_srvs/SetBool"}`)
		caller.sendBinary([]byte{2}, u32(caller.id("/flip")), u32(9), u32(4), []byte(`json{"data":true}`))
		server.take(`"op":"call_service"`, `"service":"flip"`, `"args":{"data":true}`)
		require.NoError(t, server.conn.CloseNow())
		caller.take("serviceCallFailure", `"callId":9`)
		caller.take("unadvertiseServices")
	})
}

func TestTheStatusShowsBrokenMatchesAndRates(t *testing.T) {
	inWorld(t, bridge.Config{}, func(t *testing.T, w *world) {
		say := talker(w.robot, "/scan", rmw.WithQoS(rmw.SensorData()))
		must(rmw.NewTimer(w.robot, 100*time.Millisecond, func() { say("near") }))
		must(rmw.NewReceiver[std_msgs.String](w.RemoteNode("planner"), "/scan"))
		w.settle()
		_, status := w.get("/api/status")
		assert.Contains(t, status, `"conflicts":[{"provider":0,"user":0,"what":"reliability"`)
		assert.Contains(t, status, `"check":"incompatible_qos","subject":"/scan"`)
		assert.NotRegexp(t, "null|_bridge", status)

		w.get("/api/rates?topic=/scan")
		w.settle()
		_, rates := w.get("/api/rates?topic=/scan")
		assert.JSONEq(t, `{"/scan":{"hz":10,"bytesPerSecond":160}}`, rates)
		time.Sleep(6 * time.Second)
		assert.Len(t, w.robot.Graph().Topic("/scan").Users, 1, "nobody asks any more")
	})
}

func TestARobotInTheSameProcessCountsAsFound(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		env := rmwtest.New(t)
		handler := must(bridge.New(env.Node("bridge"), bridge.Config{}))
		t.Cleanup(func() { assert.NoError(t, handler.Close()) })
		status := func() string {
			time.Sleep(time.Second) // in virtual time, so that the last status is old
			request, response := httptest.NewRequestWithContext(t.Context(), "GET", "http://localhost/api/status", nil), httptest.NewRecorder()
			request.RemoteAddr = "127.0.0.1:50000"
			handler.ServeHTTP(response, request)
			require.Equal(t, http.StatusOK, response.Code)
			return response.Body.String()
		}
		assert.Contains(t, status(), `"check":"no_peers"`)
		env.Node("robot")
		assert.NotContains(t, status(), `"check":"no_peers"`)
	})
}

// fuzzSession sends a client's messages, which are the lines of the input. Whatever they are, the bridge goes on
// answering, and leaves nothing behind in the graph.
func fuzzSession(f *testing.F, subprotocols []string, question, answer string) {
	f.Fuzz(func(t *testing.T, input string) {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, bridge.Config{Control: true})
			talker(w.robot, "/chatter", rmw.WithQoS(rmw.Latched()))("hello")
			must(rmw.DeclareParam(w.robot, "speed", 1.0))
			must(rmw.NewService(w.robot, "/add", example_interfaces.AddTwoInts_Service,
				func(context.Context, *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
					return nil, nil
				}))
			w.settle()
			endpoints := func() (count int) {
				for _, topic := range w.robot.Graph().Topics {
					count += len(topic.Providers) + len(topic.Users)
				}
				return count
			}
			before, p := endpoints(), w.connect(new(link), subprotocols...)
			lines := strings.SplitN(input, "\n", 12)
			for _, line := range lines {
				if strings.HasPrefix(line, "{") {
					p.send("%s", line)
				} else {
					p.sendBinary([]byte(line))
				}
			}
			time.Sleep(time.Duration(len(lines)) * time.Second)
			p.send("%s", question)
			p.take(answer)
			require.NoError(t, p.conn.CloseNow())
			time.Sleep(time.Duration(len(lines)) * time.Second)
			assert.Equal(t, before, endpoints())
		})
	})
}

func FuzzFoxglove(f *testing.F) {
	f.Add(`{"op":"subscribe","subscriptions":[{"id":1,"channelId":1},{"id":1,"channelId":2},{"id":2,"channelId":99}]}
{"op":"subscribeConnectionGraph"}
{"op":"fetchAsset","uri":"package://a/b.stl","requestId":1}
{"op":"unsubscribe","subscriptionIds":[1,7]}`)
	f.Add(`{"op":"advertise","channels":[{"id":1,"topic":"t","encoding":"json","schemaName":"a/B","schema":"int8[2] x\nstring y"}]}
` + "\x01\x01\x00\x00\x00{\"x\":[1,2]}\n\x02\x01\x00\x00\x00\x01\x00\x00\x00\x03\x00\x00\x00cdr\x00\x01\x00\x00abcdefghabcdefgh\n\x02\x01")
	f.Add(`{"op":"subscribeParameterUpdates","parameterNames":["/robot.speed"]}
{"op":"setParameters","id":"1","parameters":[{"name":"/robot.speed","value":[1,2.5]},{"name":"/robot.x","value":"AA==","type":"byte_array"},{"name":"."}]}
{"op":"getParameters","parameterNames":["/robot.speed","x"]}
{"op":"unsubscribeParameterUpdates"}`)
	fuzzSession(f, []string{"foxglove.sdk.v1"}, `{"op":"getParameters","id":"still there?"}`, "still there?")
}

func FuzzRosbridge(f *testing.F) {
	f.Add(`{"op":"subscribe","topic":"/chatter","id":1,"compression":"png","fragment_size":1,"throttle_rate":1e99,"queue_length":-1}
{"op":"publish","topic":"p","type":"sensor_msgs/Image","msg":{"header":{"stamp":"now"},"data":"AAE="},"qos":{"lifespan":2,"history":"keep_all"}}
{"op":"fragment","id":"a","num":0,"total":1,"data":"{\"op\":\"unadvertise\",\"topic\":\"p\"}"}`)
	f.Add(`{"op":"call_service","service":"/add","args":[1,2],"timeout":0.1,"fragment_size":9}
{"op":"call_service","service":"rosapi/set_param","args":{"name":"/robot:speed","value":"[true]"}}
{"op":"call_service","service":"/rosapi/action_goal_details","args":["example_interfaces/Fibonacci"]}
{"op":"advertise_service","service":"s","type":"std_srvs/Trigger"}
{"op":"call_service","service":"s"}
{"op":"service_response","id":"call_service:1","result":true,"values":{"success":1}}`)
	f.Add(`{"op":"advertise_action","action":"a","type":"example_interfaces/Fibonacci"}
{"op":"send_action_goal","id":"g","action":"a","args":{"order":1},"feedback":true}
{"op":"action_feedback","id":"send_action_goal:1","values":{"sequence":[1]}}
{"op":"cancel_action_goal","id":"g"}
{"op":"action_result","id":"send_action_goal:1","status":5,"result":true}`)
	fuzzSession(f, nil, `{"op":"call_service","service":"/rosapi/get_time","id":"still there?"}`, "still there?")
}
