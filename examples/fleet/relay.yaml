# What crosses between one robot and the fleet. Every robot runs "gyre relay" with this same file.
version: 1

sides:
  # The robot's own nodes, on DDS, in the domain of ROS_DOMAIN_ID. The fleet sees them under the robot's name.
  robot:
    middleware: dds
    namespace: /${ROBOT}
  # After two seconds of silence, the link counts as lost.
  fleet:
    router: ${ROUTER}
    domain: 0
    lease: 2

topics:
  - {name: odom, from: robot, to: fleet, max_rate: 2}
  - {name: scan, from: robot, to: fleet, max_rate: 1}

actions:
  - {name: go_to, server: robot, clients: fleet, max_rate: 5}
