launch:
  # The container leaves when it is asked for the plugin "Last".
  - node_container:
      exec: $(env PEER)
      args: container
      name: box
      namespace: ""
      on_exit: shutdown
      composable_node:
        - {pkg: demo, plugin: Crop, name: crop, namespace: ns, param:[{from: $(find-pkg-share demo)/config/component.yaml}]}
        - {pkg: demo, plugin: Last, name: last, namespace: ns, param:[{from: $(find-pkg-share demo)/config/flat.yaml}]}
