launch:
  - set_env: {name: T_A, value: a}
  - append_env: {name: T_A, value: b}
  - append_env: {name: T_A, value: c, prepend: true, separator: "+"}
  - append_env: {name: T_NEW, value: new}
  - executable:
      cmd: record appended $(env T_A) $(env T_MISSING 'a default') $(env T_MISSING '')
      cwd: /
      env:
        - {name: T_OWN, value: "$(env T_A) too"}
  - group:
      - unset_env: {name: T_INHERITED}
      - set_env: {name: T_A, value: inner}
      - executable: {cmd: record in-group}
  - executable: {cmd: record after-group, name: named, output: both, emulate_tty: true, sigterm_timeout: 7.0, sigkill_timeout: 4.0}
  - reset_env: {}
  - executable: {cmd: record after-reset, launch-prefix: "env 'T_PREFIX=a b'"}
  - executable: {cmd: "record shell $T_INHERITED $(var given) && record second", shell: true}
  - executable: {cmd: record respawned, respawn: "true", respawn_delay: 0.01, respawn_max_retries: 2}
  - group:
      - set_ros_log_dir: {new_log_dir: /tmp/elsewhere}
      - executable: {cmd: record log-dir $(env ROS_LOG_DIR)}
  - timer:
      period: 0.05
      children:
        - executable: {cmd: record timer}
        - timer:
            period: 0.05
            cancel_on_shutdown: false
            children:
              - executable: {cmd: record nested-timer}
