# A file of version 1 with every key. It must stay readable, so add a new file for a new version.
version: 1

sides:
  robot1: {domain: 1, namespace: /robot1, enclave: /relay}
  robot2:
    domain: 2
    namespace: ${SECOND}
    discovery_server: ";10.0.0.2:11811"
  legacy:
  fleet:
    middleware: zenoh
    router: [tcp/10.0.0.1:7447, tls/fleet.example:7448]
    lease: 2.5
    env:
      ROS_SECURITY_ENABLE: false
      ROS_STATIC_PEERS:

topics:
  - {name: [odom, battery], from: &robots [robot1, robot2], to: fleet, max_rate: 0.5}
  - {name: cmd_vel, from: fleet, to: robot1, type: geometry_msgs/Twist}
  - {name: /stop, from: fleet, to: *robots}
  - name: scan
    from: robot1
    to: robot2
    as: front/scan
    reliability: best_effort
    depth: 1
  - {name: chatter, between: [legacy, fleet]}

services:
  - {name: reset, server: robot1, clients: fleet, max_rate: 1}
  - {name: /add, server: legacy, clients: legacy, as: /add_for_fast_dds}

actions:
  - {name: navigate, server: robot2, clients: fleet, type: nav2_msgs/action/NavigateToPose}
