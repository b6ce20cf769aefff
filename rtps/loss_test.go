package rtps_test

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// These are ways in which samples were lost, or said to be safe, without a word.

func TestWaitAcknowledgedFailsWhenCloseDropsTheSamples(t *testing.T) {
	for name, closeIt := range map[string]func(*rtps.Participant, *rtps.Writer) error{
		"the writer":      func(_ *rtps.Participant, w *rtps.Writer) error { return w.Close() },
		"the participant": func(p *rtps.Participant, _ *rtps.Writer) error { return p.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := join(t, new(rtps.MemoryNetwork))
				newReader(t, p, dds.QoS{History: dds.KeepAll, MaxSamples: 1})
				w := newWriter(t, p, dds.QoS{History: dds.KeepAll})
				for n := range 2 {
					require.NoError(t, w.Write(t.Context(), numbered(n, 8)))
				}
				require.NoError(t, closeIt(p, w))
				assert.ErrorIs(t, w.WaitAcknowledged(t.Context()), rtps.ErrClosed)
			})
		})
	}
}

func TestARecycledChangeHasNoKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := join(t, new(rtps.MemoryNetwork))
		for range 300 {
			require.NoError(t, newReader(t, p, dds.QoS{}).Close()) // Discovery's changes have keys.
		}
		var misses atomic.Int32
		qos := dds.QoS{Depth: 1, Durability: dds.TransientLocal, Deadline: time.Second}
		w, err := p.NewWriter(rtps.WriterConfig{Topic: numbers, QoS: qos, OnEvent: func(e dds.Event) {
			if e.Kind == dds.DeadlineMissed {
				misses.Add(1)
			}
		}})
		require.NoError(t, err)
		for n := range 10 {
			require.NoError(t, newReader(t, p, dds.QoS{}).Close())
			require.NoError(t, w.Write(t.Context(), numbered(n, 8)))
			time.Sleep(time.Second / 2)
		}
		qos.Depth = 10
		assert.Equal(t, []int{9}, unread(t, newReader(t, p, qos)))
		assert.Zero(t, misses.Load())
	})
}

func TestSamplesNearTheLimitArriveOrAreReported(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ memory, buffer, size, want int }{
		"little memory": {8 << 20, 1 << 20, 2500 << 10, 2},
		"large buffers": {16 << 20, 8 << 20, 2500 << 10, 2},
		"too large":     {4 << 20, 1 << 20, 1900 << 10, 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				network, qos := rtps.NewMemoryLAN(1), dds.QoS{History: dds.KeepAll}
				from := join(t, network)
				r := newReader(t, join(t, network, func(config *rtps.Config) {
					config.MaxReceiveMemory, config.ReceiveBufferSize = c.memory, c.buffer
					config.Logger = slog.New(slog.DiscardHandler)
				}), qos)
				w := newWriter(t, from, qos)
				waitForReader(t, w)
				require.NoError(t, w.Write(t.Context(), numbered(0, c.size)))
				ctx, cancel := context.WithTimeout(t.Context(), time.Second/2)
				defer cancel()
				require.NoError(t, w.WaitAcknowledged(ctx))
				require.NoError(t, w.Write(t.Context(), numbered(1, 8)))
				require.NoError(t, w.WaitAcknowledged(ctx))
				assert.Len(t, unread(t, r), c.want)
				assert.EqualValues(t, 2-c.want, r.Stats().Lost)
				assert.Less(t, from.Stats().BytesSent, uint64(c.size*3/2))
			})
		})
	}
}

func TestAKeyedEndpointBesideAnUnkeyedOneIsAMismatch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, events := new(rtps.MemoryNetwork), make(chan dds.Event, 10)
		keyed := numbers
		keyed.Key = func([][]byte, bool) (dds.KeyHash, error) { return dds.KeyHash{}, nil }
		w, err := join(t, network).NewWriter(rtps.WriterConfig{Topic: keyed, OnEvent: func(e dds.Event) { events <- e }})
		require.NoError(t, err)
		newReader(t, join(t, network), dds.QoS{})
		event := <-events
		assert.Equal(t, dds.IncompatibleType, event.Kind)
		assert.False(t, event.Peer.Keyed())
		assert.Empty(t, w.Matched())
	})
}
