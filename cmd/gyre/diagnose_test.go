package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/doctor"
	"github.com/gyre-ros/gyre/msgs/std_msgs"
	"github.com/gyre-ros/gyre/rmw"
	"github.com/gyre-ros/gyre/rmw/tf"
	"github.com/gyre-ros/gyre/typesupport/dynamic"
)

func TestDoctorAndGraph(t *testing.T) {
	y := newSystem(t)
	laser, planner := y.node("laser"), y.remoteNode("planner")
	chat(laser, "fine", "")
	listen(planner, "fine")
	assert.Contains(t, y.output("doctor"), "Looked at 2 nodes and 3 topics")

	chat(laser, "scan", "", rmw.WithQoS(rmw.SensorData()))
	listen(planner, "scan")
	chat(laser, "odometry", "")
	listen(planner, "odometyr")
	must(rmw.NewPublisher[std_msgs.Bool](laser, "mode"))
	listen(planner, "mode")
	must(rmw.NewPublisherWith(laser, "version", dynamic.Codec(customType("std_msgs/msg/String", "string other"))))
	listen(planner, "version")
	y.remoteNode("laser")

	got := y.spawn("doctor --json").wait()
	assert.Equal(t, statusFailed, got.status)
	found := map[string]string{}
	for _, finding := range jsonLines[struct{ Findings []doctor.Finding }](t, got.stdout)[0].Findings {
		if finding.Severity == doctor.Error {
			found[finding.Subject] = finding.Check
		}
	}
	assert.Equal(t, map[string]string{
		"/scan": "incompatible_qos", "/odometyr": "similar_name", "/mode": "type_mismatch", "/version": "hash_mismatch", "/laser": "duplicate_node",
	}, found)
	assert.Contains(t, y.spawn("doctor").wait().stdout, "error: /scan: incompatible QoS, reliability: the publisher (/laser) has best effort, "+
		"the subscription (/planner) has reliable\n  remedy: Make the publisher offer reliable, or the subscription ask for best effort.\n")

	assert.Contains(t, y.output("graph"), "/scan, reliability: /laser has best effort, /planner has reliable</text>")
	assert.Regexp(t, `v\d+ -\. "type mismatch" \.-> v1\n`, y.output("graph -f mermaid"))
	path := filepath.Join(t.TempDir(), "robot.dot")
	assert.Empty(t, y.output("graph -o", path))
	assert.Contains(t, string(must(os.ReadFile(path))), `label="/fine\nstd_msgs/String"`)
}

func TestTop(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot", rmw.Quiet())
	chat(node, "busy", "hi")
	listen(node, "idle")
	table := y.spawn("top -d 0.2 --sort rate")
	table.await(&table.stdout, " Hz")
	assert.Regexp(t, `TOPIC +PUBS SUBS +RATE +BANDWIDTH +LOSS +LOST +TYPE\n`+
		`/busy +1 +0 +[\d.]+ Hz +[\d.]+ K?B/s +0\.0% +0 +std_msgs/String\n/idle +0 +1 +- +- +- +0 +std_msgs/String\n`, table.interrupt().stdout)

	rows := jsonLines[map[string]any](t, y.output("top --once --json -e idle -d 0.1"))
	require.Len(t, rows, 1)
	assert.Subset(t, rows[0], map[string]any{"topic": "/idle", "subscribers": 1.0, "rate": 0.0})
}

func TestTFCommands(t *testing.T) {
	y := newSystem(t)
	node := y.node("robot")
	require.NoError(t, must(tf.NewStaticBroadcaster(node)).Send(t.Context(),
		tf.Stamped{Parent: "base", Child: "laser", Transform: tf.Transform{Translation: tf.Vector3{X: 1}}},
		tf.Stamped{Parent: "base", Child: "camera\x1b"}))
	moving := must(tf.NewBroadcaster(node))
	must(rmw.NewTimer(node, 20*time.Millisecond, func() {
		_ = moving.Send(node.Context(), tf.Stamped{Parent: "odom", Child: "base", Transform: tf.Transform{Rotation: tf.FromRPY(0, 0, math.Pi/2)}})
	}))
	tree, missing := y.spawn("tf tree"), y.spawn("tf echo odom moon --timeout 1")
	assert.Regexp(t, `^At time \d+\.\d{9}
- Translation: \[0.000, 1.000, 0.000\]
- Rotation: in Quaternion \(xyzw\) \[0.000, 0.000, 0.707, 0.707\]
- Rotation: in RPY \(radian\) \[0.000, 0.000, 1.571\]
- Rotation: in RPY \(degree\) \[0.000, 0.000, 90.000\]
- Matrix:
  0.000 -1.000  0.000  0.000
  1.000  0.000  0.000  1.000
  0.000  0.000  1.000  0.000
  0.000  0.000  0.000  1.000
$`, y.output("tf echo odom laser --once"))
	assert.Contains(t, y.output("tf echo base laser --once --json"), `"translation":{"x":1,"y":0,"z":0}`)
	assert.Regexp(t, `^odom\n└── base \([\d.]+ Hz\)\n    ├── camera\\x1b \(static\)\n    └── laser \(static\)\n$`, tree.wait().stdout)
	assert.Equal(t, statusTimedOut, missing.wait().status)
}
