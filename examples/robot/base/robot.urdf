<robot name="rover">
  <link name="base_link"/>
  <link name="laser"/>
  <link name="left_wheel"/>
  <link name="right_wheel"/>
  <joint name="laser" type="fixed">
    <parent link="base_link"/> <child link="laser"/> <origin xyz="0.1 0 0.1"/>
  </joint>
  <joint name="left_wheel" type="continuous">
    <parent link="base_link"/> <child link="left_wheel"/> <origin xyz="0 0.15 0"/> <axis xyz="0 1 0"/>
  </joint>
  <joint name="right_wheel" type="continuous">
    <parent link="base_link"/> <child link="right_wheel"/> <origin xyz="0 -0.15 0"/> <axis xyz="0 1 0"/>
  </joint>
</robot>
