package bag_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw/bag"
	"github.com/gyre-ros/gyre/typesupport"
)

func TestFoxglovesLibrariesReadOurBags(t *testing.T) {
	if exec.Command("node", "-e", "require('@mcap/core')").Run() != nil {
		t.Skip("skipped: NODE_PATH lacks the npm packages @mcap/core, @foxglove/rosmsg, @foxglove/rosmsg2-serialization and fzstd")
	}
	codec := must(typesupport.CodecOf[sensor_msgs.JointState]())
	joints := bag.NewTopic("/joints", codec.Type)
	var messages []bag.Message
	var want []string
	for i := range 100 {
		at := epoch.Add(time.Duration(i) * time.Millisecond)
		state := sensor_msgs.JointState{Header: std_msgs.Header{FrameID: "arm"}, Name: []string{"hip"}, Position: []float64{float64(i) + 0.5}}
		messages = append(messages,
			bag.Message{Topic: joints, Time: at, Data: must(codec.Append(nil, &state))},
			bag.Message{Topic: chatter, Time: at.Add(1), Data: cdrString("é")})
		want = append(want, fmt.Sprintf(`/joints %d {"header":{"stamp":{"sec":0,"nanosec":0},"frame_id":"arm"},`+
			`"name":["hip"],"position":[%d.5],"velocity":[],"effort":[]}`+"\n", at.UnixNano(), i),
			fmt.Sprintf(`/chatter %d {"data":"é"}`+"\n", at.UnixNano()+1))
	}
	for _, config := range []bag.WriterConfig{{}, {Compression: bag.ZstdFast, MaxFileSize: 16_000}} {
		rest := want
		for _, path := range open(t, write(t, config, messages)).Files {
			count := open(t, path).Count
			got, err := exec.Command("node", "testdata/read.cjs", path).CombinedOutput()
			require.NoError(t, err, string(got))
			assert.Equal(t, strings.Repeat(strings.Join(rest[:count], ""), 2), string(got))
			rest = rest[count:]
		}
		assert.Empty(t, rest)
	}
}
