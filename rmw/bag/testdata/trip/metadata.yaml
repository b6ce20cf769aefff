rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 5000000
  starting_time:
    nanoseconds_since_epoch: 1700000000000000000
  message_count: 6
  topics_with_message_count:
    - topic_metadata:
        name: /chatter
        type: std_msgs/msg/String
        serialization_format: cdr
        offered_qos_profiles: |-
          - history: 1
            depth: 7
            reliability: 1
            durability: 2
            deadline:
              sec: 9223372036
              nsec: 854775807
            lifespan:
              sec: 9223372036
              nsec: 854775807
            liveliness: 1
            liveliness_lease_duration:
              sec: 9223372036
              nsec: 854775807
            avoid_ros_namespace_conventions: false
        type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
      message_count: 4
    - topic_metadata:
        name: /status
        type: acme_msgs/msg/Status
        serialization_format: cdr
        offered_qos_profiles: |-
          - history: 2
            depth: 0
            reliability: 1
            durability: 1
            deadline:
              sec: 9223372036
              nsec: 854775807
            lifespan:
              sec: 10
              nsec: 0
            liveliness: 1
            liveliness_lease_duration:
              sec: 9223372036
              nsec: 854775807
            avoid_ros_namespace_conventions: false
          - history: 3
            depth: 0
            reliability: 2
            durability: 2
            deadline:
              sec: 1
              nsec: 500000000
            lifespan:
              sec: 9223372036
              nsec: 854775807
            liveliness: 3
            liveliness_lease_duration:
              sec: 1
              nsec: 0
            avoid_ros_namespace_conventions: false
        type_description_hash: ""
      message_count: 2
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - trip_0.mcap
  files:
    - path: trip_0.mcap
      duration:
        nanoseconds: 5000000
      starting_time:
        nanoseconds_since_epoch: 1700000000000000000
      message_count: 6
  custom_data: {}
  ros_distro: ""
