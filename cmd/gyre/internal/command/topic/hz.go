package topic

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/python"
	"github.com/gyre-ros/gyre/rmw"
)

type rate struct {
	named
	Rate float64 `json:"rate"`
	spread
}

func (r rate) Text(t *cli.Text) { r.textUnder(t, "rate", r.Rate) }
func (r rate) cells() []string  { return r.cellsAfter(r.Rate) }

func newHzCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "hz", Short: "Measure the rate of topics", Example: "  gyre topic hz /scan --window 100\n  gyre topic hz /left/image /right/image"}
	m := &measurement{windowSize: 10_000, read: readRate, columns: []string{"rate", "min_delta", "max_delta", "std_dev", "window"}}
	paths := lookup.AddTypePathFlag(cmd)
	var filters cli.Strings
	cmd.Flags().Var(&filters, "filter", "count only messages m for which a Python `EXPRESSION` is true (repeatable)")
	cmd.Flags().BoolVar(&m.wallTime, "wall-time", false, "measure in wall time, even with --use-sim-time")
	m.prepare = func(s *lookup.System, endpoint rmw.Endpoint, w *window) (measureFunc, error) {
		filter, err := newFilter(filters, "")
		if err != nil || filter == nil {
			return measureIntervals(w), err
		}
		d, err := newDecoder(s, paths, endpoint)
		return filtered(d, filter, measureIntervals(w)), err
	}
	return m.command(cmd)
}

func measureIntervals(w *window) measureFunc {
	var last time.Time
	return func(_ []byte, at time.Time) error {
		if !last.IsZero() && !at.Before(last) {
			w.add(at, at.Sub(last).Seconds())
		}
		last = at
		return nil
	}
}

func filtered(d *decoder, filter *python.Filter, measure measureFunc) measureFunc {
	return func(data []byte, at time.Time) error {
		message, err := d.decode(data)
		if err != nil {
			return err
		}
		if wanted, err := filter.Accepts(message); !wanted {
			return err
		}
		return measure(data, at)
	}
}

func readRate(_ *lookup.System, topic named, sum summary) reading {
	if !sum.fresh || sum.mean == 0 {
		return nil
	}
	return rate{topic, 1 / sum.mean, spreadOf(sum)}
}
