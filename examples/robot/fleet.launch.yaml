# Ten robots, /robot0 to /robot9, each in a room of its own. They run until Ctrl-C.
#
#   go run ./cmd/gyre launch examples/robot/fleet.launch.yaml
launch:
  - arg: {name: robots, default: "10", description: How many robots to start.}

  - for:
      name: i
      len: $(var robots)
      children:
        - push_ros_namespace: {namespace: robot$(index i)}
        # The robots' frames have the same names, so each needs its own tf topics.
        - set_remap: {from: /tf, to: tf}
        - set_remap: {from: /tf_static, to: tf_static}
        - let:
            name: y
            value: $(eval 'round($(index i) % 10 * 0.3 - 1.5, 1)')
        - include:
            file: $(dirname)/robot.launch.yaml
            arg:
              - {name: start, value: "[0, $(var y)]"}
              - {name: goal, value: "[3, $(var y)]"}
              - {name: stay, value: "true"}
