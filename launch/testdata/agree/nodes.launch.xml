<launch>
  <let name="config" value="$(find-pkg-share demo)/config"/>
  <node pkg="demo" exec="record" args="bare"/>
  <node exec="record" name="named" exec_name="other" args="a 'b c' $(var given)" ros_args="--log-level debug">
    <param name="rate" value="1"/>
    <remap from="in" to="/out"/>
  </node>
  <node pkg="demo" exec="record" name="root" namespace=""/>
  <group>
    <push-ros-namespace namespace="left"/>
    <set_parameter name="use_sim_time" value="true"/>
    <set_parameter name="label" value="two words"/>
    <set_remap from="scan" to="base_scan"/>
    <set_parameters_from_file filename="$(var config)/params.yaml"/>
    <node pkg="demo" exec="record" name="arm">
      <param name="rate" value="30"/>
      <param from="$(var config)/missing.yaml"/>
      <remap from="scan" to="ignored"/>
      <remap from="~/state" to="state"/>
    </node>
    <node pkg="demo" exec="record" name="relative" namespace="hand/"/>
    <node pkg="demo" exec="record" name="absolute" namespace="/right"/>
    <group>
      <push_ros_namespace namespace="deeper"/>
      <node pkg="demo" exec="record" args="$(var ros_namespace)"/>
      <push_ros_namespace namespace="/"/>
      <node pkg="demo" exec="record" name="top"/>
    </group>
  </group>
  <node pkg="demo" exec="record" name="arm" namespace="left" args="own-file-last">
    <param name="rate" value="30"/>
    <param name="gains.p" value="9.0"/>
    <param from="$(var config)/params.yaml"/>
  </node>
  <node_container pkg="demo" exec="record" name="container" namespace="ns"/>
</launch>
