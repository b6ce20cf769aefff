package stress

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/rtps"
	"github.com/gyre-ros/gyre/rtps/dds"
)

// The count covers the whole process: writing, sending, receiving, acknowledging and delivering.
func TestNoAllocationForEachSample(t *testing.T) {
	ethernet := func(c *rtps.Config) { c.SharedMemory, c.MaxMessageSize = false, 1472 }
	for _, c := range []struct {
		name   string
		size   int
		qos    dds.QoS
		change func(*rtps.Config)
	}{
		{"small", 12, keepAll, withoutSharedMemory},
		{"small and best effort", 12, dds.QoS{Reliability: dds.BestEffort}, withoutSharedMemory},
		{"in large fragments", 200_000, keepAll, withoutSharedMemory},
		{"in small fragments", 50_000, dds.QoS{Depth: 5}, ethernet},
		{"in shared memory", 200_000, keepAll, func(*rtps.Config) {}},
	} {
		for _, callback := range []bool{true, false} {
			t.Run(fmt.Sprint(c.name, ", callback=", callback), func(t *testing.T) {
				const minRounds, maxRounds, samples = 8, 200, 100
				arrived, seq := make(chan bool, 1), int64(0)
				check := func(s *dds.Sample) { arrived <- intact(s) }
				config := rtps.ReaderConfig{Topic: topic("allocation"), QoS: c.qos}
				if callback {
					config.OnSample = check
				}
				reading := join(t, c.change)
				w, r := connect(t, join(t, c.change), reading, config)
				// The history grows whenever an acknowledgement is later than any before it, and the runtime and
				// the announcements allocate now and then. So this waits for a round in which nothing does.
				fewest := uint64(math.MaxUint64)
				for round := 0; round < minRounds || fewest > 0 && round < maxRounds; round++ {
					fewest = min(fewest, allocations(func() {
						for range samples {
							seq++
							if w.Write(t.Context(), content(seq, c.size)) != nil ||
								!callback && r.Take(t.Context(), check) != nil || !<-arrived {
								require.FailNow(t, "a sample did not arrive intact")
							}
						}
					}))
				}
				assert.Zero(t, fewest)
				assert.Equal(t, c.name == "in shared memory", reading.Stats().SharedMemorySamples > samples)
			})
		}
	}
}

func allocations(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.Mallocs - before.Mallocs
}
