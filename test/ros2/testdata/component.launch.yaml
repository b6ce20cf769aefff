launch:
  - node_container:
      pkg: rclcpp_components
      exec: component_container
      name: container
      namespace: robot
      composable_node:
        - pkg: tf2_ros
          plugin: tf2_ros::StaticTransformBroadcasterNode
          name: mount
          namespace: robot
          param:
            - {name: frame_id, value: base}
            - {name: child_frame_id, value: camera}
            - {name: translation.x, value: 0.25}
