package main

import (
	"math"

	"github.com/gyre-ros/gyre/msgs/geometry_msgs"
	"github.com/gyre-ros/gyre/msgs/sensor_msgs"
	"github.com/gyre-ros/gyre/rmw/tf"
)

const (
	lookAhead   = 1.0          // metres
	headingStep = math.Pi / 36 // between the headings that are tried
	turnGain    = 3.0          // radians a second for each radian of error
	brakeGain   = 2.0          // metres a second for each metre left
)

// obstacles returns the points that a scan hit, in the frame that mount leads to.
func obstacles(scan *sensor_msgs.LaserScan, mount tf.Transform) (points []tf.Vector3) {
	for i, r := range scan.Ranges {
		if scan.RangeMin <= r && r <= scan.RangeMax {
			sin, cos := math.Sincos(float64(scan.AngleMin + float32(i)*scan.AngleIncrement))
			points = append(points, mount.Apply(tf.Vector3{X: cos, Y: sin}.Scale(float64(r))))
		}
	}
	return points
}

// steer heads for the free direction that is nearest to the target's. All is in the robot's frame.
func steer(target tf.Vector3, points []tf.Vector3, s settings) geometry_msgs.Twist {
	bearing, distance := math.Atan2(target.Y, target.X), math.Hypot(target.X, target.Y)
	// Trying the side that the robot has already turned to first keeps it from dithering.
	side := -math.Copysign(1, bearing)
	for detour := 0.0; detour < math.Pi; detour += headingStep {
		for _, heading := range []float64{bearing + side*detour, bearing - side*detour} {
			if free(heading, min(distance, lookAhead), s.Clearance, points) {
				return geometry_msgs.Twist{
					Linear:  geometry_msgs.Vector3{X: min(s.Speed, brakeGain*distance) * max(0, math.Cos(heading))},
					Angular: geometry_msgs.Vector3{Z: turnGain * math.Remainder(heading, 2*math.Pi)},
				}
			}
		}
	}
	return geometry_msgs.Twist{}
}

// free tells whether a corridor from the robot holds none of the points.
func free(heading, length, halfWidth float64, points []tf.Vector3) bool {
	sin, cos := math.Sincos(heading)
	for _, p := range points {
		ahead, aside := p.X*cos+p.Y*sin, p.Y*cos-p.X*sin
		if ahead > 0 && math.Hypot(max(0, ahead-length), aside) < halfWidth {
			return false
		}
	}
	return true
}
