package ros2

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/rtps/dds"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/typesupport"
)

const spokenLine = "%d grüezi"

// speak has a node count on /go/text, after one latched message on /go/map. It returns when a recorder
// has had a second or two of that.
func speak(t *testing.T) *rmw.Node {
	node, ctx := newNode(t, "speaker"), program.Context(t)
	latched := check(rmw.NewPublisher[std_msgs.String](node, "map", rmw.WithQoS(rmw.Latched())))(t)
	texts := check(rmw.NewPublisher[std_msgs.String](node, "text"))(t)
	require.NoError(t, latched.Publish(ctx, &std_msgs.String{Data: "kept"}))
	require.NoError(t, latched.WaitSubscribers(ctx, 1))
	require.NoError(t, texts.WaitSubscribers(ctx, 1))
	pace := time.NewTicker(20 * time.Millisecond) // rosbag2 records and plays with a depth of ten
	defer pace.Stop()
	for i := range 80 {
		<-pace.C
		require.NoError(t, texts.Publish(ctx, &std_msgs.String{Data: fmt.Sprintf(spokenLine, i) + strings.Repeat(".", 3000)}))
	}
	require.NoError(t, texts.WaitAcknowledged(ctx))
	return node
}

// recorded returns the texts in a bag by topic, and checks that they are what speak said.
func recorded(t *testing.T, dir string) map[string][]string {
	codec, texts := check(typesupport.CodecOf[std_msgs.String]())(t), map[string][]string{}
	for message, err := range check(bag.Open(t.Context(), dir))(t).Messages(t.Context(), bag.Filter{}) {
		require.NoError(t, err)
		var text std_msgs.String
		require.NoError(t, codec.Unmarshal(message.Data, &text))
		texts[message.Topic.Name] = append(texts[message.Topic.Name], text.Data)
	}
	require.Equal(t, []string{"kept"}, texts["/go/map"])
	require.NotEmpty(t, texts["/go/text"])
	last := -1
	for _, text := range texts["/go/text"] {
		var number int
		check(fmt.Sscanf(text, spokenLine, &number))(t)
		require.Greater(t, number, last)
		last = number
	}
	return texts
}

// laterInfo matches the lines of "bag info" that Humble does not have.
var laterInfo = regexp.MustCompile(`(?m)^(ROS Distro|Service|Service information):.*\n`)

func assertSameInfo(t *testing.T, dir string) {
	if !since(iron) {
		const topicsLabel = "Topic information:"
		theirs, ours := bothPrint(t, "bag info", dir)
		lines := func(info string) []string { // Humble does not sort the topics
			return strings.Split(strings.TrimSpace(strings.Replace(info, topicsLabel, strings.Repeat(" ", len(topicsLabel)), 1)), "\n")
		}
		assert.ElementsMatch(t, lines(theirs), lines(laterInfo.ReplaceAllString(ours, "")))
		return
	}
	for _, line := range []string{"bag info", "bag info -t"} {
		theirs, ours := bothPrint(t, line, dir)
		assert.Equal(t, theirs, ours, line)
	}
}

func TestRosbag2PlaysOurBags(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "ros2bag", "rosbag2_storage_mcap")
		for name, flags := range map[string]string{"plain": "", "compressed and split": "--compression-format zstd -d 0.5", "killed": ""} {
			t.Run(name, func(t *testing.T) {
				dir := filepath.Join(t.TempDir(), "drive")
				recorder := gyre(t, "bag record /go/text /go/map "+flags+" -o", dir)
				speaker := speak(t)
				if name == "killed" {
					recorder.Kill()
				} else {
					recorder.Interrupt().Succeeds()
					assertSameInfo(t, dir)
				}
				require.NoError(t, speaker.Close())
				assertRosbag2Plays(t, dir, recorded(t, dir))
			})
		}
	})
}

func assertRosbag2Plays(t *testing.T, dir string, want map[string][]string) {
	audience, ctx := newNode(t, "audience"), program.Context(t)
	receivers := map[string]*rmw.Receiver[std_msgs.String]{
		"/go/text": check(rmw.NewReceiver[std_msgs.String](audience, "text", rmw.WithDepth(100)))(t),
		"/go/map":  check(rmw.NewReceiver[std_msgs.String](audience, "map", rmw.WithQoS(rmw.Latched())))(t),
	}
	player := ros2(t, "bag play --start-paused --wait-for-all-acked 5000", dir)
	for _, receiver := range receivers {
		require.NoError(t, receiver.WaitPublishers(ctx, 1))
	}
	assert.Equal(t, dds.Volatile, audience.Graph().Topic("/go/text").Providers[0].DDS.QoS.Durability)
	gyre(t, "service call /rosbag2_player/resume rosbag2_interfaces/srv/Resume").Succeeds()
	for topic, texts := range want {
		for _, text := range texts {
			got, _, err := receivers[topic].Next(ctx)
			require.NoError(t, err)
			require.Equal(t, text, got.Data)
		}
	}
	player.Succeeds()
}

func TestWeReadAndPlayRosbag2sBags(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "ros2bag", "rosbag2_storage_default_plugins", "rosbag2_storage_mcap", "rosbag2_compression_zstd")
		for name, flags := range map[string]string{
			"split":               "-d 1 -s mcap --storage-preset-profile zstd_fast",
			"sqlite3":             "-s sqlite3",
			"compressed files":    "--compression-mode file --compression-format zstd -s mcap",
			"compressed messages": "--compression-mode message --compression-format zstd --compression-queue-size 0 -s sqlite3",
		} {
			t.Run(name, func(t *testing.T) {
				dir := filepath.Join(t.TempDir(), "drive")
				topics := "/go/text /go/map "
				if since(jazzy) {
					topics = "--topics " + topics
				}
				recorder := ros2(t, "bag record "+topics+flags+" -o", dir)
				speaker := speak(t)
				// Its status says nothing: a message that comes after the bag is closed makes it abort.
				_ = recorder.Interrupt().Expect("Recording stopped").Wait(program.Context(t))
				require.NoError(t, speaker.Close())
				recorded(t, dir)
				assertSameInfo(t, dir)

				player := gyre(t, "bag play --loop --topics /go/map -d 0.2", dir)
				ros2(t, "topic echo --no-daemon --once --qos-durability transient_local --qos-reliability reliable /go/map std_msgs/msg/String").
					Expect("data: kept").Succeeds()
				player.Interrupt().Succeeds()
			})
		}
	})
}
