package rmw_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rtps"
)

// cloud has a field after its bytes, and strings before them.
type cloud = sensor_msgs.PointCloud2

// sharingRig is a publisher and two subscriptions on loopback, of which the first shares memory with it.
type sharingRig struct {
	ctx      context.Context
	pub      *rmw.Publisher[cloud]
	received [2]chan *cloud
}

func newSharingRig(t *testing.T) *sharingRig {
	var system unix.Utsname
	require.NoError(t, unix.Uname(&system))
	var major, minor int
	_, err := fmt.Sscanf(unix.ByteSliceToString(system.Release[:]), "%d.%d", &major, &minor)
	if err != nil || major < 5 || major == 5 && minor < 13 {
		t.Skip("skipped: lending shared memory needs Linux 5.13")
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	node := func(sharedMemory bool) *rmw.Node {
		config := rtps.DefaultConfig()
		config.Range = rtps.RangeLocalhost
		config.Domain = 93
		config.SharedMemory = sharedMemory
		n := must(rmw.NewNode("n", rmw.WithConfig(config), rmw.Quiet()))
		t.Cleanup(func() { assert.NoError(t, n.Close()) })
		return n
	}
	topic := "cloud_" + strings.ToLower(rand.Text())
	r := &sharingRig{ctx: ctx, pub: must(rmw.NewPublisher[cloud](node(true), topic))}
	for i := range r.received {
		r.received[i] = make(chan *cloud, 1)
		must(rmw.Subscribe(node(i == 0), topic, func(msg *cloud) { r.received[i] <- msg.Clone() }, rmw.Borrowed()))
	}
	require.NoError(t, r.pub.WaitSubscribers(ctx, len(r.received)))
	for !faults(r.roundTrip(t, new(cloud), 100_000, 100_000, func() {})) { // until the reader has attached
		require.NoError(t, ctx.Err())
	}
	return r
}

// roundTrip publishes n of size bytes in place, checks what arrives, and returns the bytes that were lent.
func (r *sharingRig) roundTrip(t *testing.T, msg *cloud, size, n int, meanwhile func()) (lent []byte) {
	t.Helper()
	content := bytes.Repeat([]byte{1, 2, 3, 4, 5, 6, byte(n)}, n/7+1)[:n]
	require.NoError(t, r.pub.PublishInPlace(r.ctx, msg, &msg.Data, size, func(data []byte) (int, error) {
		lent = data
		meanwhile()
		return copy(data, content), nil
	}))
	assert.Nil(t, msg.Data)
	for _, received := range r.received {
		select {
		case got := <-received:
			assert.True(t, bytes.Equal(content, got.Data), "%d of %d bytes", n, size)
			assert.Equal(t, msg.Header, got.Header)
			assert.Equal(t, msg.IsDense, got.IsDense)
		case <-r.ctx.Done():
			require.NoError(t, r.ctx.Err())
		}
	}
	return lent
}

func faults(b []byte) (faulted bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { faulted = recover() != nil }()
	b[0]++
	return false
}

func TestPublishInSharedMemory(t *testing.T) {
	t.Parallel()
	r, msg := newSharingRig(t), &cloud{IsDense: true}
	const size = 1 << 20

	for _, n := range []int{size, size - 3, 10, 0} {
		assert.True(t, faults(r.roundTrip(t, msg, size, n, func() { msg.Header.Stamp.Sec++ })), "what was lent is out of reach")
	}
	for _, frame := range []int{30, 0, 2 * size} {
		r.roundTrip(t, msg, size, size, func() { msg.Header.FrameID = strings.Repeat("f", frame) })
	}

	// More loans fail than the shared memory has room for, so each must give its block back.
	msg, broken := new(cloud), errors.New("no frame")
	for range 150 {
		assert.ErrorIs(t, r.pub.PublishInPlace(r.ctx, msg, &msg.Data, 2*size, func([]byte) (int, error) { return 0, broken }), broken)
		assert.Panics(t, func() {
			_ = r.pub.PublishInPlace(r.ctx, msg, &msg.Data, 2*size, func([]byte) (int, error) { panic(broken) })
		})
	}
	assert.True(t, faults(r.roundTrip(t, msg, 2*size, 2*size, func() {})))
}
