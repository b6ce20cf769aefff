%YAML 1.2
---
launch:
  - let: {name: words, value: "/scan  /odom"}
  - let: {name: none, value: ""}
  - let: {name: tagged, value: "!!float 5"}
  - executable: {cmd: "record shell $(var words) $(var none) a\/b", shell: true}
  - node:
      pkg: demo
      exec: record
      name: dialect
      param:
        - {name: base60, value: -1:30}
        - {name: double, value: !!float 5}
        - {name: list, value:[1_000, 0b11]}
        - {name: substituted, value: $(var tagged)}
        - {name: unbounded, value: inf}
