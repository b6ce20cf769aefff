package ros2

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/builtin_interfaces"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/rmwtest"
	"github.com/gyre-ros/gyre/rmw/timesync"
	"github.com/gyre-ros/gyre/test/internal/program"
)

const (
	ms = time.Millisecond
	// syncDepth is that of both synchronizers, and streamTime how long their sensors run.
	syncDepth  = 64
	streamTime = 30 * time.Second
)

// sensor stamps a message once a period, give or take its jitter. It loses some, and the rest arrive after a delay.
type sensor struct {
	period, phase, jitter, delay time.Duration
	loss                         float64
}

type arrival struct {
	topic     int
	stamp, at time.Duration
}

func arrivalsOf(sensors []sensor) (all []arrival) {
	random := rand.New(rand.NewPCG(1, 2))
	for topic, s := range sensors {
		for tick := time.Second + s.phase; tick < time.Second+streamTime; tick += s.period {
			stamp := tick + time.Duration((2*random.Float64()-1)*float64(s.jitter))
			if random.Float64() >= s.loss {
				all = append(all, arrival{topic, stamp, stamp + s.delay})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b arrival) int { return cmp.Compare(a.at, b.at) })
	return all
}

func TestTheSynchronizerBesideMessageFilters(t *testing.T) {
	middlewares(t)
	needPackages(t, "message_filters", "geometry_msgs")
	synchronize := filepath.Join(buildWithCMake(t, "testdata/message_filters"), "synchronize")
	camera := sensor{period: 33 * ms, jitter: 2 * ms, delay: 30 * ms}
	for name, c := range map[string]struct {
		tolerance time.Duration
		sensors   []sensor
	}{
		"equal stamps, with losses":  {0, []sensor{{period: 33 * ms, loss: 0.1}, {period: 33 * ms, delay: 80 * ms, loss: 0.1}}},
		"equal stamps, three rates":  {0, []sensor{{period: 10 * ms}, {period: 20 * ms, delay: 5 * ms}, {period: 50 * ms, delay: 90 * ms, loss: 0.05}}},
		"two cameras, with losses":   {10 * ms, []sensor{{33 * ms, 0, 2 * ms, 30 * ms, 0.1}, {33 * ms, 3 * ms, 2 * ms, 45 * ms, 0.1}}},
		"a camera and an IMU":        {10 * ms, []sensor{camera, {period: 5 * ms, jitter: ms / 2, delay: ms}}},
		"a camera and a late IMU":    {10 * ms, []sensor{camera, {period: 5 * ms, jitter: ms / 2, delay: 60 * ms, loss: 0.05}}},
		"a camera, a lidar, an IMU":  {50 * ms, []sensor{camera, {100 * ms, 7 * ms, ms, 110 * ms, 0}, {period: 5 * ms, jitter: ms / 2}}},
		"rates that drift, and wide": {100 * ms, []sensor{camera, {period: 40 * ms, jitter: 2 * ms, delay: 10 * ms, loss: 0.05}}},
	} {
		t.Run(name, func(t *testing.T) {
			arrivals := arrivalsOf(c.sensors)
			ours := setsOfTimesync(t, len(c.sensors), c.tolerance, arrivals)
			// By default message_filters takes an earlier set that is a little wider. Without that penalty it wants what we do.
			for _, agePenalty := range []string{"0.1", "0"} {
				theirs := setsOfMessageFilters(t, arrivals, synchronize, fmt.Sprint(len(c.sensors)), fmt.Sprint(int64(c.tolerance)), fmt.Sprint(syncDepth), agePenalty)
				require.NotEmpty(t, theirs)
				shared := len(slices.DeleteFunc(slices.Clone(theirs), func(set stamps) bool { return !slices.ContainsFunc(ours, set.equal) }))
				t.Logf("message_filters with an age penalty of %s: %d sets, %v wide on average; timesync: %d sets, %v wide; %d are the same",
					agePenalty, len(theirs), meanWidth(theirs), len(ours), meanWidth(ours), shared)
				assert.InDelta(t, len(theirs), len(ours), 1, "it holds the last set back")
				assert.LessOrEqual(t, meanWidth(ours), meanWidth(theirs)*101/100)
				if c.tolerance == 0 {
					assert.Equal(t, theirs, ours)
				}
			}
		})
	}
}

// stamps is a set, with one for each topic.
type stamps []time.Duration

func (s stamps) equal(other stamps) bool { return slices.Equal(s, other) }

func meanWidth(sets []stamps) (width time.Duration) {
	for _, set := range sets {
		width += slices.Max(set) - slices.Min(set)
	}
	return width / time.Duration(len(sets))
}

func setsOfMessageFilters(t *testing.T, arrivals []arrival, synchronize string, args ...string) (sets []stamps) {
	var input strings.Builder
	for _, a := range arrivals {
		fmt.Fprintln(&input, a.topic, int64(a.stamp))
	}
	cmd := exec.CommandContext(program.Context(t), synchronize, args...)
	cmd.Stdin = strings.NewReader(input.String())
	for line := range strings.Lines(string(check(cmd.Output())(t))) {
		var set stamps
		for word := range strings.FieldsSeq(line) {
			set = append(set, time.Duration(check(strconv.ParseInt(word, 10, 64))(t)))
		}
		sets = append(sets, set)
	}
	return sets
}

func setsOfTimesync(t *testing.T, topics int, tolerance time.Duration, arrivals []arrival) (sets []stamps) {
	synctest.Test(t, func(t *testing.T) {
		node := rmwtest.New(t).Node("fusion", rmw.Quiet())
		var inputs []timesync.Source
		var publishers []*rmw.Publisher[builtin_interfaces.Time]
		for topic := range topics {
			name := fmt.Sprint("sensor", topic)
			inputs = append(inputs, timesync.Topic(name, (*builtin_interfaces.Time).AsTime))
			publishers = append(publishers, check(rmw.NewPublisher[builtin_interfaces.Time](node, name))(t))
		}
		check(timesync.New(node, timesync.Config{Tolerance: tolerance, Depth: syncDepth}, func(matched timesync.Set) {
			var set stamps
			for _, input := range inputs {
				set = append(set, time.Duration(input.(*timesync.Input[builtin_interfaces.Time]).From(matched).AsTime().UnixNano()))
			}
			sets = append(sets, set)
		}, inputs...))(t)
		for _, a := range arrivals {
			stamp := builtin_interfaces.FromTime(time.Unix(0, int64(a.stamp)))
			require.NoError(t, publishers[a.topic].Publish(t.Context(), &stamp))
			synctest.Wait()
		}
	})
	return sets
}
