package roszenoh

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rmw/internal/graph"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// A token of rmw_zenoh 0.2.10, and the GID that ros2 printed for it.
const (
	realToken = "@ros2_lv/0/69ed1b2ff277a823b265d58f9f1acc06/0/4/MP/%/%/talker/%robot%chatter/std_msgs::msg::dds_::String_/" +
		"RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18/::,10:,:,:,,"
	realGID = "8b93f574bbbaa7fb5c8ef6530eefeac9"
)

func TestATokenOfRMWZenohIsReadAndSpelledAgain(t *testing.T) {
	read, ok := parseToken(realToken)
	require.True(t, ok)
	assert.Equal(t, graph.Publisher, read.kind)
	assert.Equal(t, "0/robot/chatter/std_msgs::msg::dds_::String_/"+read.hash, read.key())
	assert.Equal(t, realToken, read.String())
	g := gidOf(realToken)
	assert.Equal(t, realGID, hex.EncodeToString(g[:]))

	later, ok := parseToken(realToken + "/backends:cpu")
	assert.True(t, ok)
	assert.Equal(t, read, later, "a later release may add parts")
	for _, broken := range []string{
		"@ros2_lv/0", realToken[:strings.LastIndex(realToken, "/")], realToken + "x", strings.Replace(realToken, "/MP/", "/XX/", 1),
		strings.Replace(realToken, "/MP/", "/*/", 1), strings.Replace(realToken, "%robot%", "%robot%%", 1),
	} {
		_, ok := parseToken(broken)
		assert.False(t, ok, broken)
	}
}

func TestAQoSLeavesOutRMWZenohsDefaults(t *testing.T) {
	for text, qos := range map[string]dds.QoS{
		"::,:,:,:,,":        {Depth: 42},
		"::,10:,:,:,,":      {Depth: 10},
		":1:,2:,:,:,,":      {Durability: dds.TransientLocal, Depth: 2},
		"2::2,1:,:,:,,":     {Reliability: dds.BestEffort, History: dds.KeepAll, Depth: 1},
		"::,1:1,500:,:,,":   {Depth: 1, Deadline: time.Second + 500},
		"::,1:,:10,0:3,0,7": {Depth: 1, Lifespan: 10 * time.Second, Liveliness: dds.ManualByTopic, LivelinessLease: 7},
	} {
		assert.Equal(t, text, spellQoS(&qos))
		read, ok := parseQoS(text)
		assert.True(t, ok)
		assert.Equal(t, qos, read)
	}
}

func TestTheNumbersOfSamplesWrapAround(t *testing.T) {
	assert.EqualValues(t, 0, numberOf(1))
	for _, seq := range []int64{1, 1<<32 - 1, 1 << 32, 1<<32 + 1, 1 << 40} {
		assert.Equal(t, seq, seqOf(numberOf(seq), seq+1000))
		assert.Equal(t, seq, seqOf(numberOf(seq), seq-1))
	}
}

func FuzzToken(f *testing.F) {
	f.Add(realToken)
	f.Add("@ros2_lv/0/a1/0/0/NN/%/%/talker")
	f.Fuzz(func(t *testing.T, key string) {
		parseAttachment([]byte(key))
		read, ok := parseToken(key)
		if !ok || len(key) > 2000 { // it may be spelled a little longer
			return
		}
		again, ok := parseToken(read.String())
		require.True(t, ok)
		require.Equal(t, read, again)
		require.GreaterOrEqual(t, min(read.qos.Deadline, read.qos.Lifespan, read.qos.LivelinessLease), time.Duration(0))
	})
}
