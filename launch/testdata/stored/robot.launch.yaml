# A file of the first release. It uses what Gyre read then and ros2 launch does not.
launch:
  - log: {message: result:}
  - node: &first
      exec: /bin/sh
      name:	first
      param:
        - {name: drives, value: [C:, D:]}
        - {name: unknown_tag, value: !degrees 90}
  - node:
      <<: *first
      name: second
      param:
        - {name: count, value: 010}
      param:
        - {name: rate, value: 1e-3}
        - from: $(dirname)/params.yaml
  - load_composable_node:
      target: box
      composable_node:
        - {pkg: p, plugin: P, name: second, param: [{from: $(dirname)/params.yaml}]}
  - executable: {cmd: "echo '$(var words 'a b')'", shell: true}
---
