rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  duration:
    nanoseconds: 2472279045
  starting_time:
    nanoseconds_since_epoch: 1798143479080590359
  message_count: 11
  topics_with_message_count:
    - topic_metadata:
        name: /map_name
        type: std_msgs/msg/String
        serialization_format: cdr
        offered_qos_profiles: |-
          - history: 1
            depth: 1
            reliability: 1
            durability: 1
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
      message_count: 1
    - topic_metadata:
        name: /speed
        type: std_msgs/msg/Float32
        serialization_format: cdr
        offered_qos_profiles: |-
          - history: 1
            depth: 10
            reliability: 2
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
        type_description_hash: RIHS01_7170d3d8f841f7be3172ce5f4f59f3a4d7f63b0447e8b33327601ad64d83d6e2
      message_count: 10
  compression_format: ""
  compression_mode: ""
  relative_file_paths:
    - split_0.mcap
    - split_1.mcap
    - split_2.mcap
  files:
    - path: split_0.mcap
      duration:
        nanoseconds: 971914599
      starting_time:
        nanoseconds_since_epoch: 1798143479080590359
      message_count: 5
    - path: split_1.mcap
      duration:
        nanoseconds: 750598008
      starting_time:
        nanoseconds_since_epoch: 1798143480301679749
      message_count: 4
    - path: split_2.mcap
      duration:
        nanoseconds: 251133503
      starting_time:
        nanoseconds_since_epoch: 1798143481301735901
      message_count: 2
  custom_data:
    site: depot
  ros_distro: ""
