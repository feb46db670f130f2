<?xml version="1.0"?>
<!-- Three sliding joints, so that its dynamics can be worked out by hand. -->
<robot name="awkward_names">
  <link name="base"/>
  <link name="slide">
    <inertial>
      <mass value="2"/>
      <inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/>
    </inertial>
  </link>
  <link name="boom">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/>
    </inertial>
  </link>
  <link name="--hook 'a'">
    <inertial>
      <mass value="0.5"/>
      <inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/>
    </inertial>
  </link>
  <joint name="lift" type="prismatic">
    <parent link="base"/>
    <child link="slide"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1" upper="1" velocity="2" effort="100"/>
  </joint>
  <joint name="reach &quot;é&quot;" type="prismatic">
    <parent link="slide"/>
    <child link="boom"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1" upper="1" velocity="2" effort="100"/>
    <dynamics friction="0.7"/>
  </joint>
  <joint name="grip&quot;, &quot;lift&quot; = 1] --tip=\ ;`x` é" type="prismatic">
    <parent link="boom"/>
    <child link="--hook 'a'"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1" upper="1" velocity="2" effort="100"/>
  </joint>
</robot>
