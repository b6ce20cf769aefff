package rtps_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// heldBack returns a writer whose reader has room for one sample, and has it.
func heldBack(t *testing.T, qos dds.QoS, change func(*rtps.Config)) (*rtps.Writer, *rtps.Reader) {
	network := new(rtps.MemoryNetwork)
	r := newReader(t, join(t, network), dds.QoS{History: dds.KeepAll, MaxSamples: 1})
	w := newWriter(t, join(t, network, change), qos)
	waitForReader(t, w)
	require.NoError(t, w.Write(t.Context(), numbered(0, 1000)))
	require.NoError(t, w.WaitAcknowledged(t.Context()))
	return w, r
}

func TestAWriteWaitsForItsBlockingTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		qos := dds.QoS{History: dds.KeepAll, MaxBlockingTime: 3 * time.Second}
		w, r := heldBack(t, qos, func(c *rtps.Config) { c.HistoryHighWatermark, c.HistoryLowWatermark = 10_000, 5000 })
		start, written := time.Now(), 0
		err := w.Write(t.Context(), numbered(0, 1000))
		for ; err == nil; written++ {
			err = w.Write(t.Context(), numbered(0, 1000))
		}
		assert.ErrorIs(t, err, rtps.ErrTimeout)
		assert.Equal(t, 10, written)
		assert.Equal(t, qos.MaxBlockingTime, time.Since(start))

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		assert.ErrorIs(t, w.Write(ctx, numbered(0, 1000)), context.DeadlineExceeded)

		time.AfterFunc(time.Second, func() { unread(t, r) })
		assert.NoError(t, w.Write(t.Context(), numbered(0, 1000)))
	})
}

func TestCloseLingersForAcknowledgements(t *testing.T) {
	const linger = 5 * time.Second
	for _, readAfter := range []time.Duration{2 * time.Second, 8 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			w, r := heldBack(t, keepAll, func(c *rtps.Config) { c.WriterLinger = linger })
			require.NoError(t, w.Write(t.Context(), numbered(1, 1000)))
			start, got := time.Now(), make(chan []int)
			time.AfterFunc(readAfter, func() { got <- unread(t, r) })
			require.NoError(t, w.Close())
			assert.Equal(t, min(readAfter, linger), time.Since(start))
			read := <-got
			if readAfter < linger {
				assert.Equal(t, []int{0, 1}, read)
			}
		})
	}
}
