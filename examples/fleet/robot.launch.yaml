# One robot of a fleet: the simulated robot, whose DDS never leaves its computer, and its relay.
#
#   ROS_DOMAIN_ID=1 gyre launch examples/fleet/robot.launch.yaml name:=robot1 router:=tcp/10.0.0.254:7447
launch:
  - arg: {name: name, description: The robot's namespace in the fleet.}
  - arg: {name: router, default: "tcp/localhost:7447", description: Where the Zenoh router listens.}

  - set_env: {name: ROS_AUTOMATIC_DISCOVERY_RANGE, value: LOCALHOST}

  - executable:
      cmd: gyre relay '$(dirname)/relay.yaml'
      name: relay
      output: screen
      respawn: true
      env:
        - {name: ROBOT, value: $(var name)}
        - {name: ROUTER, value: $(var router)}

  - include:
      file: $(dirname)/../robot/robot.launch.yaml
      arg:
        - {name: goal, value: none}
