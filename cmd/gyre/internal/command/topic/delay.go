package topic

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/cli"
	"github.com/gyre-ros/gyre/cmd/gyre/internal/lookup"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

type delay struct {
	named
	Delay float64 `json:"delay"`
	spread
}

func (d delay) Text(t *cli.Text) { d.textUnder(t, "delay", d.Delay) }
func (d delay) cells() []string  { return d.cellsAfter(d.Delay) }

func newDelayCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "delay", Short: "Measure how old the header stamps of topics are", Example: "  gyre topic delay /scan"}
	m := &measurement{windowSize: 10_000, read: readDelay, columns: []string{"delay", "min", "max", "std_dev", "window"}}
	paths := lookup.AddTypePathFlag(cmd)
	m.prepare = func(s *lookup.System, endpoint rmw.Endpoint, w *window) (measureFunc, error) {
		d, err := newDecoder(s, paths, endpoint)
		if err != nil {
			return nil, err
		}
		if _, ok := stampOf(d.message); !ok {
			return nil, fmt.Errorf("%s has no header.stamp to measure a delay by", endpoint.Type)
		}
		return func(data []byte, at time.Time) error {
			message, err := d.decode(data)
			if stamp, ok := stampOf(message); ok && err == nil {
				w.add(at, at.Sub(stamp).Seconds())
			}
			return err
		}, nil
	}
	return m.command(cmd)
}

func readDelay(s *lookup.System, topic named, sum summary) reading {
	switch {
	case sum.fresh:
		return delay{topic, sum.mean, spreadOf(sum)}
	case sum.count > 0 && topic.Topic == "":
		s.Diag.Printf("no new messages\n")
	case sum.count > 0:
		s.Diag.Printf("no new messages on %s\n", topic.Topic)
	}
	return nil
}

func stampOf(message *dynamic.Message) (time.Time, bool) {
	sec, _ := message.Get("header.stamp.sec") // without such a field the assertions fail
	nanosec, _ := message.Get("header.stamp.nanosec")
	whole, hasWhole := sec.(int32)
	part, hasPart := nanosec.(uint32)
	return time.Unix(int64(whole), int64(part)), hasWhole && hasPart
}
