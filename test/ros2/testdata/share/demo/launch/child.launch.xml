<launch>
  <arg name="side"/>
  <node pkg="demo" exec="driver" name="$(var side)_wheel"><param name="side" value="$(var side)"/></node>
</launch>
