<?xml version="1.0"?>
<!-- Every type of joint -- and what people leave in such files. -->
<robot name="arm & gripper">
  <material name="grey"><color rgba="0.5 0.5 0.5 1"/></material>
  <link name="world"/>
  <link name="base">
    <visual><origin xyz="9 9 9"/><geometry><box size="1 1 1"/></geometry><material name="grey"/></visual>
  </link>
  <link name="table"/>
  <link name="turret"/>
  <link name="boom"/>
  <link name="hand"/>
  <link name="left"/>
  <link name="right"/>
  <link name="tip"/>
  <link name="caméra"/>

  <joint name="drift" type="floating"><parent link="world"/><child link="base"/></joint>
  <joint name="glide" type="planar">
    <parent link="base"/><child link="table"/><origin xyz="0 0 0.1" rpy="0 0 0.2"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="pan" type="continuous">
    <parent link="table"/><child link="turret"/><origin xyz="1 0 0.5" rpy="1.5707963267948966 0 0"/><axis xyz="0 0 2"/>
  </joint>
  <joint name="lift" type="revolute">
    <parent link="turret"/><child link="boom"/><origin xyz="0.1  -0.2 3e-1" rpy="0.3 -0.4 2.5"/>
    <limit lower="-1" upper="1" effort="1" velocity="1"/>
  </joint>
  <joint name="reach" type="prismatic">
    <parent link="boom"/><child link="hand"/><origin xyz="0 0 1" rpy="0 0 1.5707963267948966"/><axis xyz="3 0 4"/>
    <limit lower="0" upper="1" effort="1" velocity="1"/>
  </joint>
  <joint name="grip" type="prismatic">
    <parent link="hand"/><child link="left"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="1" effort="1" velocity="1"/>
  </joint>
  <joint name="grip_right" type="prismatic">
    <parent link="hand"/><child link="right"/><axis xyz="0 1 0"/>
    <limit lower="-1" upper="0" effort="1" velocity="1"/>
    <mimic joint="grip" multiplier="-2" offset="0.25"/>
  </joint>
  <joint name="grip_tip" type="continuous">
    <parent link="right"/><child link="tip"/><axis xyz="0 -1 0"/><mimic joint="grip_right"/>
  </joint>
  <joint name="mount" type="fixed">
    <parent link="hand"/><child link="caméra"/><origin xyz="0 0.05 0" rpy="-1.2 0.1 0.7"/><axis xyz="0 0 0"/>
  </joint>

  <ros2_control name="arm" type="system"><joint name="pan"><state_interface name="position"/></joint></ros2_control>
  <gazebo reference="boom"><material>Gazebo/Grey</material></gazebo>
</robot>
