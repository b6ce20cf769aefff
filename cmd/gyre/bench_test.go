package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli/clitest"
	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/bag"
)

// BenchmarkRecordImages records 200 MB/s for 10 s, from a publisher with ROS 2's default QoS.
func BenchmarkRecordImages(b *testing.B) {
	const size, count, period = 2_000_000, 1000, 10 * time.Millisecond
	testenv.NeedIsolation(b)
	y := &system{t: b, domain: 29}
	publisher := clitest.Must(rmw.NewPublisher[sensor_msgs.Image](y.node("camera"), "image"))
	image := &sensor_msgs.Image{Data: make([]byte, size)}
	clitest.Must(rand.NewChaCha8([32]byte{}).Read(image.Data))
	for b.Loop() {
		dir := filepath.Join(b.TempDir(), "images")
		recorder := y.spawn("bag record /image -o", dir)
		require.NoError(b, publisher.WaitSubscribers(b.Context(), 1))
		began := time.Now()
		for i := range count {
			time.Sleep(time.Until(began.Add(time.Duration(i+1) * period)))
			require.NoError(b, publisher.Publish(b.Context(), image))
		}
		require.NoError(b, publisher.WaitAcknowledged(b.Context()))
		b.ReportMetric(size*count/1e6/time.Since(began).Seconds(), "MB/s")
		recorded := recorder.interrupt()
		require.Zero(b, recorded.status)
		b.Log(recorded.stderr)
		b.ReportMetric(float64(count-clitest.Must(bag.Open(b.Context(), dir)).Count), "lost")
	}
}

// BenchmarkTopicList reports the median times of both commands on one system, and their ratio.
func BenchmarkTopicList(b *testing.B) {
	testenv.NeedIsolation(b)
	if _, err := exec.LookPath("ros2"); err != nil {
		b.Skip("skipped: ros2 is not on the PATH")
	}
	y := &system{t: b, domain: 28}
	for i := range 5 {
		clitest.Chat(y.remoteNode(fmt.Sprint("talker", i)), fmt.Sprint("chatter", i), "hi")
	}
	var ours, theirs []float64
	for b.Loop() {
		began := time.Now()
		require.Contains(b, y.output("topic list"), "/chatter0\n/chatter1\n/chatter2\n/chatter3\n/chatter4\n")
		ours, began = append(ours, time.Since(began).Seconds()), time.Now()
		ros2 := exec.Command("ros2", "topic", "list", "--no-daemon")
		ros2.Env = append(os.Environ(), fmt.Sprint("ROS_DOMAIN_ID=", y.domain))
		require.NoError(b, ros2.Run())
		theirs = append(theirs, time.Since(began).Seconds())
	}
	slices.Sort(ours)
	slices.Sort(theirs)
	b.ReportMetric(ours[len(ours)/2], "gyre-s")
	b.ReportMetric(theirs[len(theirs)/2], "ros2-s")
	b.ReportMetric(ours[len(ours)/2]/theirs[len(theirs)/2], "ratio")
}
