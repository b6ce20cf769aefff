<launch>
  <!-- The container leaves when it is asked for the plugin "Last". -->
  <push_ros_namespace namespace="left"/>
  <set_parameter name="use_sim_time" value="true"/>
  <set_remap from="scan" to="base_scan"/>
  <node_container exec="$(env PEER)" args="container" name="first" namespace="" on_exit="shutdown">
    <composable_node pkg="demo" plugin="demo::Arm" name="arm">
      <param from="$(find-pkg-share demo)/config/params.yaml"/>
      <param name="gains.p" value="2.5"/>
      <param name="flags" value="[true, false]"/>
      <remap from="in" to="out"/>
      <extra_arg name="use_intra_process_comms" value="true"/>
    </composable_node>
    <composable_node pkg="demo" plugin="demo::Skipped" name="skipped" unless="true"/>
    <composable_node pkg="demo" plugin="demo::Hand" name="hand" namespace="/right">
      <param from="$(find-pkg-share demo)/config/params.yaml"/>
    </composable_node>
    <composable_node pkg="demo" plugin="Last" name="last" namespace="deeper"/>
  </node_container>
</launch>
