package mangle

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTopics(t *testing.T) {
	for topic, want := range map[string]Channel{"rt/a/Request": Messages, "rq/a/RequestRequest": Requests, "rr/a/RequestReply": Replies} {
		assert.Equal(t, topic, want.Topic("/a/Request"))
		channel, name, ok := Parse(topic)
		assert.Equal(t, []any{want, "/a/Request", true}, []any{channel, name, ok})
	}
	for _, topic := range []string{"", "rt", "rt/", "rtps", "rq/a", "ros_discovery_info", "Square"} {
		_, _, ok := Parse(topic)
		assert.False(t, ok, topic)
	}
}

func TestUserData(t *testing.T) {
	cyclone := []byte("clientid= 1.10.c5.8;typehash=RIHS01_ab;")
	assert.Equal(t, cyclone, TypeHash.Append(ServiceID.Append(ClientID.Append(nil, " 1.10.c5.8"), ""), "RIHS01_ab"))
	assert.Equal(t, " 1.10.c5.8", ClientID.In(cyclone))
	assert.Equal(t, "RIHS01_ab", TypeHash.In(cyclone))
	assert.Empty(t, ServiceID.In(cyclone))
	assert.Equal(t, "/", Enclave.In([]byte("enclave=/;\x00")), "Fast DDS counts a NUL")
}

func FuzzNames(f *testing.F) {
	f.Add("rq/addRequest", []byte("enclave=/;typehash=RIHS01_00;\x00"))
	f.Fuzz(func(t *testing.T, topic string, userData []byte) {
		if channel, name, ok := Parse(topic); ok {
			assert.Equal(t, topic, channel.Topic(name))
		}
		if hash := TypeHash.In(userData); hash != "" {
			assert.Equal(t, hash, TypeHash.In(TypeHash.Append(nil, hash)))
		}
	})
}
