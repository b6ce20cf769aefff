package ros2

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/example_interfaces"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/test/internal/program"
	"github.com/gyre-ros/gyre/typesupport"
)

var bagEpoch = time.Unix(1_700_000_000, 0)

// writeCounting writes a bag with a latched map, and then the numbers from zero on a topic, ten a second.
func writeCounting(t *testing.T, config bag.WriterConfig, topic string, count int, after func(*bag.Writer, int) error) string {
	dir, codec := filepath.Join(t.TempDir(), "counting"), check(typesupport.CodecOf[std_msgs.String]())(t)
	w := check(bag.Create(dir, config))(t)
	write := func(topic *bag.Topic, at int, text string) {
		data := check(codec.Append(nil, &std_msgs.String{Data: text}))(t)
		require.NoError(t, w.Write(t.Context(), bag.Message{Topic: topic, Time: bagEpoch.Add(time.Duration(at) * 100 * time.Millisecond), Data: data}))
	}
	write(bag.NewTopic("/map", codec.Type, rmw.Latched()), 0, "map")
	numbers := bag.NewTopic(topic, codec.Type, rmw.DefaultQoS())
	for i := range count {
		write(numbers, i+1, strconv.Itoa(i))
		if after != nil {
			require.NoError(t, after(w, i))
		}
	}
	require.NoError(t, w.Close())
	return dir
}

// marked returns the rest of each line of a program that begins with a word.
func marked(p *program.Program, word string) (lines []string) {
	for _, line := range p.Lines() {
		if rest, found := strings.CutPrefix(line, word+" "); found {
			lines = append(lines, strings.TrimSpace(rest))
		}
	}
	return lines
}

// digests describes a bag as read_bags.py does.
func digests(t *testing.T, dir string) []string {
	b := check(bag.Open(t.Context(), dir))(t)
	require.NotZero(t, b.Count, dir)
	lines := []string{fmt.Sprint(dir, " ", b.Count)}
	for m, err := range b.Messages(t.Context(), bag.Filter{}) {
		require.NoError(t, err)
		lines = append(lines, fmt.Sprintf("%s %s %d %x", m.Topic.Name, m.Topic.Type, m.Time.UnixNano(), sha256.Sum256(m.Data)))
	}
	return lines
}

func assertRosbag2Reads(t *testing.T, dirs ...string) {
	var want []string
	for _, dir := range dirs {
		want = append(want, digests(t, dir)...)
	}
	assert.Equal(t, want, marked(python(t, "testdata/read_bags.py", dirs...).Succeeds(), "read"))
}

func needRosbag2(t *testing.T) {
	use(t, middlewares(t)[0])
	needPackages(t, "ros2bag", "rosbag2_storage_mcap")
}

func TestRosbag2ReadsEachKindOfBagThatWeWrite(t *testing.T) {
	needRosbag2(t)
	repeatMap := func(topic *bag.Topic) int { return map[string]int{"/map": 1}[topic.Name] }
	every := func(n int, act func(*bag.Writer, context.Context) error) func(*bag.Writer, int) error {
		return func(w *bag.Writer, i int) error {
			if i%n != n-1 {
				return nil
			}
			return act(w, t.Context())
		}
	}
	capped := writeCounting(t, bag.WriterConfig{MaxFileDuration: time.Second, MaxFiles: 3, Repeat: repeatMap}, "/capped", 100, nil)
	snapshots := writeCounting(t, bag.WriterConfig{Snapshots: true, SnapshotDuration: time.Second, Repeat: repeatMap},
		"/snapshots", 100, every(30, (*bag.Writer).Snapshot))
	splitTwice := func(w *bag.Writer, ctx context.Context) error { return cmp.Or(w.Split(ctx), w.Split(ctx)) }
	withEmptyFiles := writeCounting(t, bag.WriterConfig{}, "/split", 20, every(10, splitTwice))

	converted, cut, killed := filepath.Join(t.TempDir(), "merged"), filepath.Join(t.TempDir(), "cut"), t.TempDir()
	gyre(t, "bag convert --compression-format zstd -d 2 -o", converted, capped, snapshots, withEmptyFiles).Succeeds()
	gyre(t, "bag convert --start-offset 1.5 --duration 0.3 -o", cut, withEmptyFiles).Succeeds()
	require.NoError(t, os.CopyFS(killed, os.DirFS("../../rmw/bag/testdata/killed")))
	gyre(t, "bag reindex", killed).Succeeds()
	assertRosbag2Reads(t, capped, snapshots, withEmptyFiles, converted, cut, killed, "../../rmw/bag/testdata/split")
}

func TestWeConvertAndReindexAsRosbag2Does(t *testing.T) {
	needRosbag2(t)
	needPackages(t, "rosbag2_storage_sqlite3", "rosbag2_compression_zstd", "service_msgs")
	source, theirs, ours := writeCounting(t, bag.WriterConfig{}, "/numbers", 50, nil), t.TempDir(), t.TempDir()
	forms := map[string]string{
		"sqlite":   "storage_id: sqlite3, all: true, max_bagfile_duration: 2",
		"files":    "storage_id: mcap, regex: numb, compression_mode: file, compression_format: zstd",
		"messages": "storage_id: sqlite3, all_topics: true, exclude_topics: [/map], compression_mode: message, compression_format: zstd, compression_queue_size: 0, compression_threads: 1",
	}
	options := func(parent, storage string) string {
		text, path := "output_bags:\n", filepath.Join(parent, "options.yaml")
		for name, form := range forms {
			text += fmt.Sprintf("- {uri: %s, %s}\n", filepath.Join(parent, name), strings.ReplaceAll(form, "sqlite3", storage))
		}
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	ros2(t, "bag convert -i", source, "-o", options(theirs, "sqlite3")).Succeeds()
	gyre(t, "bag convert -i", source, "-o", options(ours, "mcap")).Succeeds()
	var written []string
	for name := range forms {
		dir, copied := filepath.Join(theirs, name), filepath.Join(ours, name+"_copied")
		want := digests(t, dir)[1:]
		assert.Equal(t, want, digests(t, filepath.Join(ours, name))[1:], name)
		gyre(t, "bag convert -o", copied, dir).Succeeds()
		assert.Equal(t, want, digests(t, copied)[1:], name)
		require.NoError(t, os.Remove(filepath.Join(dir, "metadata.yaml")))
		gyre(t, "bag reindex", dir).Succeeds()
		assert.Equal(t, want, digests(t, dir)[1:], name)
		written = append(written, dir, copied)
	}
	assertRosbag2Reads(t, written...)
}

// remote has rclpy carry out some steps, each of which is followed by the line that it is to give.
func remote(t *testing.T, node string, stepsAndResults ...string) {
	t.Helper()
	args, want := []string{node}, []string(nil)
	for pair := range slices.Chunk(stepsAndResults, 2) {
		args = append(args, pair[0])
		want = append(want, pair[1])
	}
	assert.Equal(t, want, marked(python(t, "testdata/bag_remote.py", args...).Succeeds(), "="))
}

// needControls skips a test unless rosbag2 has the services of later Jazzy, in that form.
func needControls(t *testing.T) {
	needPackages(t, "rosbag2_interfaces")
	record := ros2(t, "interface show rosbag2_interfaces/srv/Record")
	if record.Wait(program.Context(t)) != nil || strings.Contains(record.Output(), "start_time") {
		t.Skip("skipped: rosbag2's services are not those of Jazzy")
	}
}

func TestROS2ControlsOurPlayer(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needControls(t)
		texts := check(rmw.NewReceiver[std_msgs.String](newNode(t, "audience"), "/numbers", rmw.WithDepth(100)))(t)
		dir := writeCounting(t, bag.WriterConfig{MaxFileDuration: 5 * time.Second}, "/numbers", 100, nil)
		player := gyre(t, "bag play --start-paused --keep-alive --wait-for-subscribers /numbers --topics /numbers --", dir)
		remote(t, "/rosbag2_player",
			"is_paused IsPaused", "is_paused True",
			"play_next PlayNext", "play_next True",
			"seek Seek {time: {sec: 1700000004, nanosec: 900000000}}", "seek True",
			"set_rate SetRate {rate: 50}", "set_rate True",
			"get_rate GetRate", "get_rate 50.0",
			"burst Burst {num_messages: 2}", "burst 2",
			"event", "counting_0.mcap counting_1.mcap",
			"stop Stop", "stop",
			"toggle_paused TogglePaused", "toggle_paused",
			"pause Pause", "pause",
			"play Play {start_offset: {sec: 9, nanosec: 900000000}}", "play True",
		)
		ros2(t, "service call /rosbag2_player/resume rosbag2_interfaces/srv/Resume").Expect("Resume_Response").Succeeds()
		for _, want := range []string{"0", "48", "49", "98", "99"} {
			got, _, err := texts.Next(program.Context(t))
			require.NoError(t, err)
			assert.Equal(t, want, got.Data)
		}
		player.Interrupt().Succeeds()
	})
}

func TestROS2ControlsOurRecorder(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needControls(t)
		dir := filepath.Join(t.TempDir(), "drive")
		recorder := gyre(t, "bag record /go/text /go/map --repeat-all-transient-local -o", dir)
		box := gyre(t, "bag record /go/text /go/map --snapshot-mode --node-name box -o", dir+"_box")
		speaker := speak(t)
		recorder.Expect("Subscribed to topic '/go/map'")
		box.Expect("Subscribed to topic '/go/map'")
		remote(t, "/rosbag2_recorder",
			"pause Pause", "pause",
			"is_paused IsPaused", "is_paused True",
			"resume Resume", "resume",
			"stop_discovery StopDiscovery", "stop_discovery 0",
			"is_discovery_running IsDiscoveryRunning", "is_discovery_running False",
			"start_discovery StartDiscovery", "start_discovery 0",
			"split_bagfile SplitBagfile", "split_bagfile",
			"event", "drive_0.mcap drive_1.mcap",
			"stop Stop", "stop",
			"event", "drive_1.mcap",
			"record Record {uri: second}", "record 0",
		)
		ros2(t, "service call /box/snapshot rosbag2_interfaces/srv/Snapshot").Expect("success=True").Succeeds()
		recorder.Interrupt().Succeeds()
		box.Interrupt().Succeeds()
		require.NoError(t, speaker.Close())
		assertRosbag2Reads(t, dir, dir+"_box", filepath.Join(filepath.Dir(dir), "second"))
	})
}

func TestLockstepLosesNothingOfASlowRclpyNode(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		const count = 300
		for topic, flags := range map[string]string{"/kept": "--wait-for-subscribers /kept", "/answered": "--wait-for-reply /answered:=/answer"} {
			if topic == "/kept" && os.Getenv("RMW_IMPLEMENTATION") == zenoh {
				continue // which has no acknowledgements
			}
			node := python(t, "testdata/slow_node.py").Expect("ready")
			gyre(t, "bag play --lockstep --reply-timeout 60 "+flags+" --", writeCounting(t, bag.WriterConfig{}, topic, count, nil)).Succeeds()
			heard := marked(node.Expect(fmt.Sprint("= ", count-1)), "=")
			node.Kill()
			require.Len(t, heard, count, topic)
			for i, text := range heard {
				require.Equal(t, strconv.Itoa(i), text)
			}
		}
	})
}

func TestEachPlayerMakesTheCallsThatTheOtherRecorded(t *testing.T) {
	forEachMiddleware(t, func(t *testing.T) {
		needPackages(t, "ros2bag", "service_msgs")
		ours, theirs := filepath.Join(t.TempDir(), "ours"), filepath.Join(t.TempDir(), "theirs")
		node, ctx := newNode(t, "adder"), program.Context(t)
		add := func(context.Context, *example_interfaces.AddTwoInts_Request) (*example_interfaces.AddTwoInts_Response, error) {
			return &example_interfaces.AddTwoInts_Response{}, nil
		}
		check(rmw.NewService(node, "add", example_interfaces.AddTwoInts_Service, add, rmw.WithIntrospection(rmw.IntrospectContents)))(t)
		client := check(rmw.NewClient(node, "add", example_interfaces.AddTwoInts_Service))(t)
		ourRecorder := gyre(t, "bag record --services /go/add -o", ours).Expect("Subscribed to topic")
		theirRecorder := ros2(t, "bag record --max-cache-size 0 --services /go/add -o", theirs).Expect("Subscribed to topic")
		pace := time.NewTicker(50 * time.Millisecond) // a recorder says that it has subscribed before it is matched
		defer pace.Stop()
		for range 40 {
			<-pace.C
			check(client.Call(ctx, &example_interfaces.AddTwoInts_Request{A: 7, B: -2}))(t)
		}
		ourRecorder.Interrupt().Succeeds()
		_ = theirRecorder.Interrupt().Expect("Recording stopped").Wait(program.Context(t)) // its status says nothing
		require.NoError(t, node.Close())

		server := python(t, "testdata/slow_node.py").Expect("ready")
		gyre(t, "bag play --publish-service-requests --lockstep", theirs).Succeeds()
		server.Expect("= add 7 -2").Kill()
		server = python(t, "testdata/slow_node.py").Expect("ready")
		player := ros2(t, "bag play --publish-service-requests --loop", ours)
		server.Expect("= add 7 -2")
		player.Kill()
	})
}
