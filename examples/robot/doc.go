// Package robot is a simulated differential-drive robot, as three nodes and their launch files.
//
//	base        moves as cmd_vel says, and publishes odom, scan, diagnostics, a map, and tf from its URDF
//	controller  serves the action go_to, publishes its goal, and steers around what the laser sees
//	commander   sends one goal
//
// robot.launch.yaml starts one robot, and fleet.launch.yaml ten.
package robot

//go:generate go run ../../cmd/gyre interface gen --out msgs interfaces
