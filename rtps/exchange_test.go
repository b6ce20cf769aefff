package rtps_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/internal/testenv"
	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

var keepAll = dds.QoS{History: dds.KeepAll}

// everywhere runs a test with the writer and the reader in one participant, and in two.
func everywhere(t *testing.T, test func(t *testing.T, writing, reading *rtps.Participant)) {
	for _, apart := range []bool{false, true} {
		t.Run(fmt.Sprint("apart=", apart), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				network := new(rtps.MemoryNetwork)
				writing := join(t, network)
				reading := writing
				if apart {
					reading = join(t, network)
				}
				test(t, writing, reading)
			})
		})
	}
}

func waitForReader(t *testing.T, w *rtps.Writer) {
	t.Helper()
	_, err := w.WaitReader(t.Context(), nil)
	require.NoError(t, err)
}

func TestSamplesOfEverySizeArriveInOrder(t *testing.T) {
	everywhere(t, func(t *testing.T, writing, reading *rtps.Participant) {
		w, r := newWriter(t, writing, keepAll), newReader(t, reading, keepAll)
		waitForReader(t, w)
		sizes := []int{8, 1340, 1344, 1348, 2688, 60000, 65500, 70000, 1 << 20, 5 << 20, 8}
		for i, size := range sizes {
			require.NoError(t, w.Write(t.Context(), numbered(i, size)))
		}
		for i, size := range sizes {
			require.NoError(t, r.Take(t.Context(), func(s *dds.Sample) {
				assert.Equal(t, i, numberOf(t, s))
				assert.Equal(t, size, s.Size())
				assert.Equal(t, dds.SampleID{GUID: w.GUID(), Seq: int64(i + 1)}, s.ID)
			}))
		}
		require.NoError(t, w.WaitAcknowledged(t.Context()))
		assert.Zero(t, w.Stats().Samples)
		assert.Zero(t, w.Stats().Retransmits)
	})
}

func TestOnlyADurableReaderGetsEarlierSamples(t *testing.T) {
	everywhere(t, func(t *testing.T, writing, reading *rtps.Participant) {
		durable := dds.QoS{Durability: dds.TransientLocal, Depth: 3}
		w := newWriter(t, writing, durable)
		for n := range 5 {
			require.NoError(t, w.Write(t.Context(), numbered(n, 3000)))
		}
		durable.Depth = 10
		late, volatile := newReader(t, reading, durable), newReader(t, reading, keepAll)
		_, err := late.WaitWriter(t.Context(), nil)
		require.NoError(t, err)
		require.NoError(t, late.WaitHistory(t.Context()))
		assert.Equal(t, []int{2, 3, 4}, unread(t, late))

		synctest.Wait()
		require.NoError(t, w.Write(t.Context(), numbered(5, 8)))
		synctest.Wait()
		assert.Equal(t, []int{5}, unread(t, late))
		assert.Equal(t, []int{5}, unread(t, volatile))
	})
}

func TestAFullReaderHoldsTheWriterBackAndLosesNothing(t *testing.T) {
	everywhere(t, func(t *testing.T, writing, reading *rtps.Participant) {
		w := newWriter(t, writing, dds.QoS{History: dds.KeepAll, MaxBlockingTime: time.Second})
		slow, quick := newReader(t, reading, dds.QoS{History: dds.KeepAll, MaxSamples: 4}), newReader(t, reading, keepAll)
		synctest.Wait()
		var want []int
		for n := 0; ; n++ {
			if err := w.Write(t.Context(), numbered(n, 100_000)); err != nil {
				require.ErrorIs(t, err, rtps.ErrTimeout)
				break
			}
			want = append(want, n)
			synctest.Wait()
		}
		assert.Len(t, want, 4+21, "the reader's history, and the 2 MB up to the high watermark")
		assert.Equal(t, want, unread(t, quick))
		assert.Equal(t, want, unread(t, slow))
		assert.NoError(t, w.Write(t.Context(), numbered(0, 8)))
	})
}

func TestASampleForOneReaderReachesNoOther(t *testing.T) {
	everywhere(t, func(t *testing.T, writing, reading *rtps.Participant) {
		w := newWriter(t, writing, dds.QoS{Depth: 10})
		readers := []*rtps.Reader{newReader(t, reading, keepAll), newReader(t, reading, keepAll), newReader(t, writing, keepAll)}
		synctest.Wait()
		write := func(n int, to dds.GUID) error {
			_, err := w.WriteFunc(t.Context(), dds.WriteOptions{To: to}, func(b []byte) ([]byte, error) {
				return append(b, numbered(n, 2000*n)...), nil
			})
			return err
		}
		for n, r := range readers {
			require.NoError(t, write(n, r.GUID()))
		}
		require.NoError(t, write(9, dds.GUID{}))
		require.NoError(t, w.WaitAcknowledged(t.Context()))
		for n, r := range readers {
			assert.Equal(t, []int{n, 9}, unread(t, r))
			assert.Zero(t, r.Stats().Lost)
		}
		assert.ErrorIs(t, write(0, w.GUID()), rtps.ErrNoReader)
	})
}

func TestARefusedReaderCanBeMatchedLater(t *testing.T) {
	everywhere(t, func(t *testing.T, writing, reading *rtps.Participant) {
		durable, welcome := dds.QoS{Durability: dds.TransientLocal}, make(chan struct{})
		w, err := writing.NewWriter(rtps.WriterConfig{Topic: numbers, QoS: durable, Accept: func(*dds.EndpointInfo) bool {
			select {
			case <-welcome:
				return true
			default:
				return false
			}
		}})
		require.NoError(t, err)
		r := newReader(t, reading, durable)
		require.NoError(t, w.Write(t.Context(), numbered(7, 8)))
		synctest.Wait()
		assert.Empty(t, unread(t, r))

		close(welcome)
		w.Rematch()
		synctest.Wait()
		assert.Equal(t, []int{7}, unread(t, r))
	})
}

func TestACallbackMayWriteAndClose(t *testing.T) {
	everywhere(t, func(t *testing.T, writing, reading *rtps.Participant) {
		w, last := newWriter(t, writing, dds.QoS{}), make(chan int, 1)
		_, err := reading.NewReader(rtps.ReaderConfig{Topic: numbers, OnSample: func(s *dds.Sample) {
			if n := numberOf(t, s); n < 100 {
				assert.NoError(t, w.Write(context.Background(), numbered(n+1, 8)))
			} else {
				assert.NoError(t, reading.Close())
				last <- n
			}
		}})
		require.NoError(t, err)
		waitForReader(t, w)
		require.NoError(t, w.Write(t.Context(), numbered(0, 8)))
		assert.Equal(t, 100, <-last)
	})
}

func TestWatchSeesPeersComeAndGo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := new(rtps.MemoryNetwork)
		other := join(t, network)
		w := newWriter(t, other, dds.QoS{})
		p := join(t, network)
		var seen []dds.DiscoveryKind
		p.Watch(func(d dds.Discovery) {
			if !d.Participant.Local {
				seen = append(seen, d.Kind)
			}
		})
		require.NoError(t, p.WaitDiscovery(t.Context()))
		assert.Equal(t, []dds.DiscoveryKind{dds.ParticipantFound, dds.EndpointFound}, seen)
		require.Len(t, p.Endpoints(), 1)
		assert.Equal(t, w.GUID(), p.Endpoints()[0].GUID)

		require.NoError(t, other.Close())
		synctest.Wait()
		assert.Equal(t, []dds.DiscoveryKind{dds.EndpointLost, dds.ParticipantLost}, seen[2:])
		assert.Len(t, p.Participants(), 1)
	})
}

func TestWhatIsClosedSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := join(t, new(rtps.MemoryNetwork))
		w, r := newWriter(t, p, dds.QoS{}), newReader(t, p, dds.QoS{})
		taken := make(chan error)
		go func() { taken <- r.Take(t.Context(), func(*dds.Sample) {}) }()
		synctest.Wait()
		require.NoError(t, p.Close())
		assert.ErrorIs(t, <-taken, rtps.ErrClosed)
		assert.ErrorIs(t, w.Write(t.Context(), numbered(0, 8)), rtps.ErrClosed)
		_, err := p.NewReader(rtps.ReaderConfig{Topic: numbers})
		assert.ErrorIs(t, err, rtps.ErrClosed)
		assert.NoError(t, w.Close())
		assert.NoError(t, r.Close())
	})
}

func TestReplacingAnInstancesSampleDoesNotAllocate(t *testing.T) {
	keyed := numbers
	keyed.Key = func([][]byte, bool) (dds.KeyHash, error) { return dds.KeyHash{1}, nil }
	w, err := join(t, new(rtps.MemoryNetwork)).NewWriter(rtps.WriterConfig{Topic: keyed, QoS: dds.QoS{Durability: dds.TransientLocal}})
	require.NoError(t, err)
	ctx, payload := t.Context(), numbered(1, 8)
	assert.Zero(t, testing.AllocsPerRun(1000, func() { err = errors.Join(w.Write(ctx, payload), w.Write(ctx, payload)) }))
	assert.NoError(t, err)
}

func TestHeartbeatsAndAcknowledgementsDoNotAllocate(t *testing.T) {
	if testenv.Race() {
		t.Skip("the race detector allocates")
	}
	synctest.Test(t, func(t *testing.T) {
		network := new(rtps.MemoryNetwork)
		w := newWriter(t, join(t, network), dds.QoS{})
		newReader(t, join(t, network), dds.QoS{})
		waitForReader(t, w)
		ctx, payload := t.Context(), numbered(1, 8)
		exchange := func() {
			if w.Write(ctx, payload) != nil {
				t.Fatal("cannot write")
			}
			for w.Stats().Samples > 0 { // The history keeps the sample until it is acknowledged.
				time.Sleep(time.Millisecond)
			}
		}
		testing.AllocsPerRun(10, exchange) // fills the pools
		assert.Zero(t, testing.AllocsPerRun(50, exchange))
	})
}
