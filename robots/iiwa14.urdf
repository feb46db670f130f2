<?xml version="1.0"?>
<!--
  KUKA LBR iiwa 14. The figures are those of iiwa_description/urdf/iiwa14_no_collision.urdf in
  RobotLocomotion/models (BSD-3-Clause), whose link inertias are estimates. Joint damping and rotor
  inertia are left out.
-->
<robot name="iiwa14">
  <link name="base"/>

  <joint name="joint1" type="revolute">
    <parent link="base"/>
    <child link="link1"/>
    <origin xyz="0 0 0.1575" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96705972839" upper="2.96705972839" velocity="1.4835298641951802" effort="320"/>
  </joint>
  <link name="link1">
    <inertial>
      <origin xyz="0 -0.03 0.12"/>
      <mass value="5.76"/>
      <inertia ixx="0.033" ixy="0" ixz="0" iyy="0.0333" iyz="0" izz="0.0123"/>
    </inertial>
  </link>

  <joint name="joint2" type="revolute">
    <parent link="link1"/>
    <child link="link2"/>
    <origin xyz="0 0 0.2025" rpy="1.570796326794897 0 3.141592653589793"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.09439510239" upper="2.09439510239" velocity="1.4835298641951802" effort="320"/>
  </joint>
  <link name="link2">
    <inertial>
      <origin xyz="0.0003 0.059 0.042"/>
      <mass value="6.35"/>
      <inertia ixx="0.0305" ixy="0" ixz="0" iyy="0.011" iyz="0" izz="0.0304"/>
    </inertial>
  </link>

  <joint name="joint3" type="revolute">
    <parent link="link2"/>
    <child link="link3"/>
    <origin xyz="0 0.2045 0" rpy="1.570796326794897 0 3.141592653589793"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96705972839" upper="2.96705972839" velocity="1.7453292519943295" effort="176"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="0 0.03 0.13"/>
      <mass value="3.5"/>
      <inertia ixx="0.025" ixy="0" ixz="0" iyy="0.0238" iyz="0" izz="0.0076"/>
    </inertial>
  </link>

  <joint name="joint4" type="revolute">
    <parent link="link3"/>
    <child link="link4"/>
    <origin xyz="0 0 0.2155" rpy="1.570796326794897 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.09439510239" upper="2.09439510239" velocity="1.3089969389957472" effort="176"/>
  </joint>
  <link name="link4">
    <inertial>
      <origin xyz="0 0.067 0.034"/>
      <mass value="3.5"/>
      <inertia ixx="0.017" ixy="0" ixz="0" iyy="0.006" iyz="0" izz="0.0164"/>
    </inertial>
  </link>

  <joint name="joint5" type="revolute">
    <parent link="link4"/>
    <child link="link5"/>
    <origin xyz="0 0.1845 0" rpy="-1.570796326794897 3.141592653589793 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.96705972839" upper="2.96705972839" velocity="2.2689280275926285" effort="110"/>
  </joint>
  <link name="link5">
    <inertial>
      <origin xyz="0.0001 0.021 0.076"/>
      <mass value="3.5"/>
      <inertia ixx="0.01" ixy="0" ixz="0" iyy="0.0087" iyz="0" izz="0.00449"/>
    </inertial>
  </link>

  <joint name="joint6" type="revolute">
    <parent link="link5"/>
    <child link="link6"/>
    <origin xyz="0 0 0.2155" rpy="1.570796326794897 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.09439510239" upper="2.09439510239" velocity="2.356194490192345" effort="40"/>
  </joint>
  <link name="link6">
    <inertial>
      <origin xyz="0 0.0006 0.0004"/>
      <mass value="1.8"/>
      <inertia ixx="0.0049" ixy="0" ixz="0" iyy="0.0047" iyz="0" izz="0.0036"/>
    </inertial>
  </link>

  <joint name="joint7" type="revolute">
    <parent link="link6"/>
    <child link="link7"/>
    <origin xyz="0 0.081 0" rpy="-1.570796326794897 3.141592653589793 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.05432619099" upper="3.05432619099" velocity="2.356194490192345" effort="40"/>
  </joint>
  <link name="link7">
    <inertial>
      <origin xyz="0 0 0.02"/>
      <mass value="1.2"/>
      <inertia ixx="0.001" ixy="0" ixz="0" iyy="0.001" iyz="0" izz="0.001"/>
    </inertial>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="link7"/>
    <child link="tool"/>
    <origin xyz="0 0 0.045" rpy="0 0 0"/>
  </joint>
  <link name="tool"/>
</robot>
