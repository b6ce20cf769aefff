<launch>
  <arg name="id" description="Which one this is"/>
  <arg name="colour" default="red">
    <choice value="red"/>
    <choice value="blue"/>
  </arg>
  <let name="from_child" value="set by $(var id)"/>
  <executable cmd="record child $(var id) $(var colour) $(var outer none) $(dirname) $(filename)"/>
</launch>
