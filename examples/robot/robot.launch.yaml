# A simulated robot that drives to a goal, around a pillar.
#
#   go run ./cmd/gyre launch examples/robot/robot.launch.yaml goal:="[3, 0]"
launch:
  - arg: {name: params, default: $(dirname)/robot.yaml, description: The parameter file.}
  - arg: {name: start, default: "[0, 0]", description: "Where the robot starts, as [x, y] in metres."}
  - arg: {name: goal, default: "[3, 0]", description: "Where to drive, or none to wait for goals on the action go_to."}
  - arg: {name: stay, default: "false", description: Whether to keep running once the goal is reached.}
  - arg:
      name: discovery
      default: LOCALHOST
      description: Who can see the robot.
      choice: [{value: LOCALHOST}, {value: SUBNET}]

  - set_env: {name: ROS_AUTOMATIC_DISCOVERY_RANGE, value: $(var discovery)}
  - set_parameters_from_file: {filename: $(var params)}

  - lifecycle_node:
      go: ./base
      name: base
      output: screen
      autostart: true
      respawn: true
      respawn_max_delay: 5
      respawn_max_retries: 3
      watchdog: [{topic: scan, timeout: 20}]
      on_exit: shutdown
      param:
        - {name: start, value: $(var start), type: list_of_float}

  - node:
      go: ./controller
      name: controller
      output: screen
      on_exit: shutdown
      wait_for:
        - topic: scan

  - node:
      unless: $(equals $(var goal) none)
      go: ./commander
      name: commander
      output: screen
      required: $(not $(var stay))
      wait_for:
        - action: go_to
      param:
        - {name: goal, value: $(var goal), type: list_of_float}
