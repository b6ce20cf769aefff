package main

import "github.com/gyre-ros/gyre/test/internal/msgs/fleet_msgs"

const trackInstances = 6

func makeTrack(number int) *fleet_msgs.Track {
	instance := number
	if number >= trackInstances {
		instance = 0
	}
	unit := fleet_msgs.Unit{Fleet: []string{"even", "odd"}[instance%2], Load: float64(number), ID: int32(instance % 3)}
	return &fleet_msgs.Track{Note: makeString(number).Data, Unit: unit}
}

func makeStatus(number int) *fleet_msgs.Status {
	return &fleet_msgs.Status{
		Number: int32(number), Level: fleet_msgs.Level_HIGH, Speed: float64(number % 2 * number),
		Gears: []fleet_msgs.Gear{fleet_msgs.Gear_REVERSE, fleet_msgs.Gear_DRIVE},
		Unit:  fleet_msgs.Unit{Fleet: "any", Load: 0.5, ID: int32(number)},
	}
}

func checkTrack(got *fleet_msgs.Track) {
	number := int(got.Unit.Load)
	report(number, got.Equal(makeTrack(number)))
}

func checkStatus(got *fleet_msgs.Status) {
	number := int(got.Number)
	report(number, got.Equal(makeStatus(number)))
}
