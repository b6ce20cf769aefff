# A talker and a listener, as two processes that only this machine can reach.
#
#   go run ./cmd/gyre launch examples/chatter.launch.yaml
launch:
  - arg:
      name: count
      default: "5"
      description: How many messages to hear before stopping; 0 goes on until Ctrl-C.

  - set_env: {name: ROS_AUTOMATIC_DISCOVERY_RANGE, value: LOCALHOST}
  - unset_env: {name: ROS_STATIC_PEERS}

  - node:
      go: ./talker
      output: screen

  - node:
      go: ./listener
      output: screen
      on_exit: shutdown
      param:
        - {name: count, value: $(var count)}
