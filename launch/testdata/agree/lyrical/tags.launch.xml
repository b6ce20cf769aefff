<launch deprecated="it is only a test">
  <bool_arg name="sim" default="True" description="Whether to simulate"/>
  <let name="robot" value="two words"/>
  <node pkg="demo" exec="record" name="joined">
    <env name="T_SIM" value="$(var sim)"/>
    <env name="T_STRINGS" value="$(string-join . a $(var robot) '' c) $(string-join ', ' alone) $(string-join '' a b)"/>
    <env name="T_PATHS" value="$(path-join a $(var robot) c.yaml) $(path-join a /b c/) $(path-join a/ ./b//c .. d) $(path-join . '') $(path-join a /)"/>
  </node>
  <for name="i" len="2">
    <executable cmd="record turn $(index i)"/>
  </for>
  <for_each values="{id: left, port: 1}; {id: right}">
    <executable cmd="record arm $(for-var id) $(for-var port 0)"/>
  </for_each>
  <log level="critical" message="of the highest level"/>
  <group>
    <rep_env>
      <env name="T_FIRST" value="was $(env T_INHERITED)"/>
      <env name="T_SECOND" value="$(env T_FIRST unset)"/>
      <env name="PATH" value="$(env PATH)"/>
      <env name="RECORDS" value="$(env RECORDS)"/>
    </rep_env>
    <executable cmd="record replaced"/>
  </group>
  <executable cmd="record restored"/>
</launch>
