package main

import (
	"context"

	"github.com/gyre-ros/gyre/msgs/nav_msgs"
	"github.com/gyre-ros/gyre/rmw"
)

const (
	// mapCells is the number of cells along each side of the map, of which wallCells at each end are wall.
	mapCells, wallCells = 244, 2
	occupied            = 100
)

// publishMap publishes the room once, for viewers. The robot itself steers only by its laser.
func publishMap(ctx context.Context, node *rmw.Node, w world) error {
	maps, err := rmw.NewPublisher[nav_msgs.OccupancyGrid](node, "map", rmw.WithQoS(rmw.Latched()))
	if err != nil {
		return err
	}
	resolution := w.Size / (mapCells - 2*wallCells)
	corner := -resolution * mapCells / 2
	middleOf := func(cell int) float64 { return corner + (float64(cell)+0.5)*resolution }

	grid := nav_msgs.NewOccupancyGrid()
	grid.Header.FrameID = "odom"
	grid.Info.Resolution = float32(resolution)
	grid.Info.Width, grid.Info.Height = mapCells, mapCells
	grid.Info.Origin.Position.X, grid.Info.Origin.Position.Y = corner, corner
	grid.Data = make([]int8, mapCells*mapCells)
	for i := range grid.Data {
		if w.clearance(pose{x: middleOf(i % mapCells), y: middleOf(i / mapCells)}) <= 0 {
			grid.Data[i] = occupied
		}
	}
	return maps.Publish(ctx, grid)
}
