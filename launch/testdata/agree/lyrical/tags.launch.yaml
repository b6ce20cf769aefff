launch:
  - bool_arg: {name: sim, default: "false"}
  - rep_env:
      env:
        - {name: T_ONLY, value: $(path-join /opt $(string-join _ sim $(var sim)))}
        - {name: PATH, value: $(env PATH)}
        - {name: RECORDS, value: $(env RECORDS)}
  - executable: {cmd: record replaced}
