<launch>
  <arg name="given" default="unused"/>
  <arg name="outer" default="$(var given)!"/>
  <arg name="outer" default="the first default stays"/>
  <arg name="skipped" if="false"/>
  <let name="child" value="$(find-pkg-share demo)/launch/child.launch.xml"/>

  <group>
    <include file="$(var child)">
      <arg name="id" value="one"/>
      <arg name="colour" value="blue"/>
    </include>
  </group>
  <executable cmd="record after-group $(var from_child unset) $(var colour unset)"/>

  <include file="$(var child)">
    <arg name="id" value="two"/>
    <arg name="outer" value="$(var id) again"/>
  </include>
  <executable cmd="record after-include $(var from_child) $(var colour)"/>

  <group scoped="false">
    <let name="leaks" value="yes"/>
  </group>
  <set_env name="T_OUTER" value="1"/>
  <group forwarding="false">
    <keep name="kept" value="$(var leaks)"/>
    <executable cmd="record not-forwarded $(var kept) $(var leaks unset)"/>
  </group>
  <group>
    <keep name="kept" value="also"/>
    <executable cmd="record forwarded $(var kept) $(var leaks)"/>
  </group>

  <executable cmd="record if" if=" TRUE "/>
  <executable cmd="record not-if" if="0"/>
  <executable cmd="record unless" unless="False"/>
  <executable cmd="record not-unless" unless="1"/>
  <log message="resetting"/>
  <reset>
    <keep name="leaks" value="$(var leaks) kept"/>
  </reset>
  <executable cmd="record after-reset $(var leaks) $(var outer unset)"/>
</launch>
