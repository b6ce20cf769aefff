package diagnostics_test

import (
	"context"

	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/diagnostics"
)

func readVolts() float64 { return 11.8 }

func Example() {
	rmw.Main("base", func(_ context.Context, node *rmw.Node) error {
		health, err := diagnostics.NewUpdater(node, "base-0017")
		if err != nil {
			return err
		}
		health.Add("battery", func(status *diagnostics.Status) {
			volts := readVolts()
			status.Addf("volts", "%.1f", volts)
			if volts < 11.5 {
				status.Report(diagnostics.Warn, "the battery is low")
			}
		})
		scanned := health.AddRate("scans", 10, 10)
		_, err = rmw.Subscribe(node, "scan", func(*sensor_msgs.LaserScan) { scanned() })
		return err
	})
}
