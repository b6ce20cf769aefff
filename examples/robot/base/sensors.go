package main

import (
	"math"

	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
)

type laser struct {
	Beams int     `param:"beams" range:"8,3600" doc:"How many beams cover the full circle"`
	Range float64 `param:"range" range:"0.1,100"`
}

func (l laser) scan(header std_msgs.Header, w world, robot pose) *sensor_msgs.LaserScan {
	origin, step := robot.moved(laserAhead, 0), 2*math.Pi/float64(l.Beams)
	ranges := make([]float32, l.Beams)
	for i := range ranges {
		distance := w.cast(origin.moved(0, -math.Pi+float64(i)*step))
		if distance > l.Range {
			distance = math.Inf(1)
		}
		ranges[i] = float32(distance)
	}
	return &sensor_msgs.LaserScan{
		Header: header, AngleMin: -math.Pi, AngleMax: float32(math.Pi - step), AngleIncrement: float32(step),
		ScanTime: float32(period.Seconds()), RangeMax: float32(l.Range), Ranges: ranges,
	}
}

// grid returns a map of the room, with a wall of two cells round it. The robot itself steers only by its laser.
func (w world) grid(header std_msgs.Header) *nav_msgs.OccupancyGrid {
	const cells, wall, occupied = 244, 2, 100
	resolution := w.Size / (cells - 2*wall)
	middleOf := func(cell int) float64 { return (float64(cell) + 0.5 - cells/2) * resolution }
	grid := &nav_msgs.OccupancyGrid{Header: header, Data: make([]int8, cells*cells), Info: nav_msgs.MapMetaData{
		Resolution: float32(resolution), Width: cells, Height: cells,
		Origin: pose{x: -cells / 2 * resolution, y: -cells / 2 * resolution}.transform().Pose(),
	}}
	for i := range grid.Data {
		if w.clearance(pose{x: middleOf(i % cells), y: middleOf(i / cells)}) <= 0 {
			grid.Data[i] = occupied
		}
	}
	return grid
}
