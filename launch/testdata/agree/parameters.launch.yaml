launch:
  - let: {name: count, value: "3"}
  - node:
      pkg: demo
      exec: record
      name: yaml
      namespace: ns
      param: &shared
        - {name: integer, value: 5}
        - {name: text, value: "5"}
        - {name: double, value: 0.5}
        - {name: bool, value: on}
        - {name: word, value: hello}
        - {name: substituted, value: "$(var count)"}
        - {name: typed, value: "$(var count)", type: str}
        - {name: integers, value: [1, 2]}
        - {name: texts, value: ["1", b]}
        - {name: brackets, value: "[1, 2]"}
        - {name: items, value: ["$(var count)", "$(var count)"]}
        - name: outer
          param:
            - {name: inner, value: -1}
      remap:
        - {from: a, to: b}
  - group:
      scoped: true
      children:
        - push_ros_namespace: {namespace: second}
        - node: {pkg: demo, exec: record, name: alias, param: *shared}
