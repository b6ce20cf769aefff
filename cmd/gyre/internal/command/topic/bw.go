package topic

import (
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
)

type bandwidth struct {
	named
	BytesPerSecond float64 `json:"bytes_per_second"`
	Mean           float64 `json:"mean"`
	Min            float64 `json:"min"`
	Max            float64 `json:"max"`
	Window         int     `json:"window"`
}

func (b bandwidth) size(bytes float64) string { return cli.Decimal(bytes, b.BytesPerSecond) }

func (b bandwidth) Text(t *cli.Text) {
	t.Printf("%s/s from %d messages\n\tMessage size mean: %s min: %s max: %s\n",
		b.size(b.BytesPerSecond), b.Window, b.size(b.Mean), b.size(b.Min), b.size(b.Max))
}

func (b bandwidth) cells() []string {
	return []string{b.size(b.BytesPerSecond) + "/s", b.size(b.Mean), b.size(b.Min), b.size(b.Max), strconv.Itoa(b.Window)}
}

func newBwCommand() *cobra.Command {
	m := &measurement{windowSize: 100, prepare: prepareSizes, read: readBandwidth, columns: []string{"bandwidth", "mean", "min", "max", "window"}}
	return m.command(&cobra.Command{Use: "bw", Short: "Measure the bandwidth of topics", Example: "  gyre topic bw /camera/image_raw"})
}

func prepareSizes(s *lookup.System, endpoint rmw.Endpoint, w *window) (measureFunc, error) {
	if !s.JSON {
		s.Progress.Printf("Subscribed to [%s]\n", endpoint.Name)
	}
	return func(data []byte, at time.Time) error {
		w.add(at, float64(len(data)))
		return nil
	}, nil
}

func readBandwidth(s *lookup.System, topic named, sum summary) reading {
	elapsed := s.Node.Clock().Now().Sub(sum.since).Seconds()
	if sum.count < 2 || elapsed <= 0 {
		return nil
	}
	return bandwidth{topic, sum.mean * float64(sum.count) / elapsed, sum.mean, sum.min, sum.max, sum.count}
}
