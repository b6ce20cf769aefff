package main

import (
	"math"
	"slices"
)

// world is a square room around the origin, with round pillars in it.
type world struct {
	Size    float64   `param:"size,readonly" doc:"The length of a wall, in metres"`
	Pillars []float64 `param:"pillars,readonly" doc:"The x, y and radius of each pillar"`
}

// pose is a place and a heading on the floor.
type pose struct{ x, y, yaw float64 }

// moved returns p after driving a distance along an arc that turns by an angle.
func (p pose) moved(distance, angle float64) pose {
	sin, cos := math.Sincos(p.yaw + angle/2)
	return pose{p.x + distance*cos, p.y + distance*sin, math.Remainder(p.yaw+angle, 2*math.Pi)}
}

// clearance returns the distance from p to the nearest wall or pillar.
func (w world) clearance(p pose) float64 {
	nearest := w.Size/2 - max(math.Abs(p.x), math.Abs(p.y))
	for pillar := range slices.Chunk(w.Pillars, 3) {
		nearest = min(nearest, math.Hypot(pillar[0]-p.x, pillar[1]-p.y)-pillar[2])
	}
	return nearest
}

// cast returns how far a ray from p goes.
func (w world) cast(p pose) float64 {
	sin, cos := math.Sincos(p.yaw)
	nearest := min((math.Copysign(w.Size/2, cos)-p.x)/cos, (math.Copysign(w.Size/2, sin)-p.y)/sin)
	for pillar := range slices.Chunk(w.Pillars, 3) {
		dx, dy, radius := pillar[0]-p.x, pillar[1]-p.y, pillar[2]
		if ahead, aside := dx*cos+dy*sin, dx*sin-dy*cos; ahead > 0 && math.Abs(aside) < radius {
			nearest = min(nearest, ahead-math.Sqrt(radius*radius-aside*aside))
		}
	}
	return nearest
}
