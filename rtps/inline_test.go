package rtps_test

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var others = rtps.Topic{Name: "others", Type: "Number"}

// inlinePair connects a writer to a reader with a callback.
func inlinePair(t *testing.T, from, to *rtps.Participant, topic rtps.Topic, callback func(*dds.Sample)) *rtps.Writer {
	qos := dds.QoS{Depth: 100}
	_, err := to.NewReader(rtps.ReaderConfig{Topic: topic, QoS: qos, OnSample: callback})
	require.NoError(t, err)
	w, err := from.NewWriter(rtps.WriterConfig{Topic: topic, QoS: qos})
	require.NoError(t, err)
	waitForReader(t, w)
	return w
}

func TestAWriteRunsOnlyItsOwnTopicsCallbacks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := new(rtps.MemoryNetwork)
		p := join(t, network)
		release, writing := make(chan struct{}), new(atomic.Bool)
		local := inlinePair(t, p, p, numbers, func(*dds.Sample) { <-release })
		var arrived atomic.Int32
		remote := inlinePair(t, join(t, network), p, others, func(*dds.Sample) { arrived.Add(1) })
		go func() {
			writing.Store(true)
			assert.NoError(t, local.Write(t.Context(), numbered(0, 8)))
			writing.Store(false)
		}()
		synctest.Wait()

		require.NoError(t, remote.Write(t.Context(), numbered(0, 8)))
		synctest.Wait()
		assert.True(t, writing.Load())
		assert.EqualValues(t, 1, arrived.Load(), "it neither waits for the writing goroutine nor runs on it")
		close(release)
	})
}

func TestGoexitInACallbackStopsNothingElse(t *testing.T) {
	for name, arrange := range map[string]func(*rtps.Config){
		"on the socket's goroutine": func(*rtps.Config) {},
		"on the delivery goroutine": func(c *rtps.Config) { c.SynchronousDeliveryPriority = 1 },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				network := rtps.NewMemoryLAN(1)
				var calls atomic.Int32
				w := inlinePair(t, join(t, network), join(t, network, arrange), numbers, func(*dds.Sample) {
					calls.Add(1)
					runtime.Goexit()
				})
				for n := range 20 {
					require.NoError(t, w.Write(t.Context(), numbered(n, 8)))
				}
				time.Sleep(time.Second)
				assert.EqualValues(t, 20, calls.Load())
			})
		})
	}
}

func TestGoexitInAWatcherStopsNoLaterEvent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := join(t, new(rtps.MemoryNetwork))
		var calls atomic.Int32
		p.Watch(func(dds.Discovery) {
			calls.Add(1)
			runtime.Goexit()
		})
		newWriter(t, p, dds.QoS{})
		synctest.Wait()
		assert.EqualValues(t, 2, calls.Load())
	})
}

func TestClosingAWriterInACallbackTakesARoundTrip(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := rtps.NewMemoryLAN(1)
		a, b := join(t, network), join(t, network)
		answer := inlinePair(t, b, a, others, func(*dds.Sample) {})
		took := make(chan time.Duration)
		w := inlinePair(t, a, b, numbers, func(*dds.Sample) {
			start := time.Now()
			assert.NoError(t, answer.Write(t.Context(), numbered(0, 8)))
			assert.NoError(t, answer.Close())
			took <- time.Since(start)
		})
		require.NoError(t, w.Write(t.Context(), numbered(0, 8)))
		assert.Less(t, <-took, 10*time.Millisecond)
	})
}

// Each of these would deadlock under the participant's lock.
func TestUsersFunctionsRunWithoutTheLock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := join(t, new(rtps.MemoryNetwork))
		var calls atomic.Int32
		usePackage := func() bool {
			calls.Add(1)
			return p.Stats().Malformed == 0
		}
		accept := func(*dds.EndpointInfo) bool { return usePackage() }
		topic := rtps.Topic{Name: "keyed", Type: "Number", Key: func([][]byte, bool) (dds.KeyHash, error) {
			usePackage()
			return dds.KeyHash{}, nil
		}}
		r, err := p.NewReader(rtps.ReaderConfig{Topic: topic, Filter: func(*dds.Sample) bool { return usePackage() }})
		require.NoError(t, err)
		w, err := p.NewWriter(rtps.WriterConfig{Topic: topic, Accept: accept})
		require.NoError(t, err)
		_, err = w.WaitReader(t.Context(), accept)
		require.NoError(t, err)
		require.NoError(t, w.Write(t.Context(), numbered(7, 8)))
		assert.Equal(t, []int{7}, unread(t, r))
		assert.EqualValues(t, 5, calls.Load())
	})
}

func TestAFilterIsAskedOnceAboutEachSample(t *testing.T) {
	for _, qos := range []dds.QoS{{History: dds.KeepAll, MaxSamples: 3}, {History: dds.KeepAll, MaxSamplesPerInstance: 2}} {
		synctest.Test(t, func(t *testing.T) {
			network := new(rtps.MemoryNetwork)
			topic := rtps.Topic{Name: "keyed", Type: "Number", Key: func([][]byte, bool) (dds.KeyHash, error) { return dds.KeyHash{}, nil }}
			var asked atomic.Int32
			r, err := join(t, network).NewReader(rtps.ReaderConfig{Topic: topic, QoS: qos, Filter: func(*dds.Sample) bool { return asked.Add(1)%2 == 1 }})
			require.NoError(t, err)
			w, err := join(t, network).NewWriter(rtps.WriterConfig{Topic: topic, QoS: dds.QoS{History: dds.KeepAll}})
			require.NoError(t, err)
			waitForReader(t, w)
			for n := range 20 {
				require.NoError(t, w.Write(t.Context(), numbered(n, 8)))
			}
			time.Sleep(time.Second)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			for n := 0; n < 20; n += 2 {
				require.NoError(t, r.Take(ctx, func(s *dds.Sample) { assert.Equal(t, n, numberOf(t, s)) }))
			}
			require.NoError(t, w.WaitAcknowledged(ctx))
			synctest.Wait()
			assert.EqualValues(t, 20, asked.Load())
		})
	}
}
