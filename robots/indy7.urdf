<?xml version="1.0"?>
<!--
  Neuromeka Indy7. The figures are those of examples/indy7_description/indy7.urdf in
  A2R-Lab/GATO (MIT).
-->
<robot name="indy7">
  <link name="base"/>

  <joint name="joint1" type="revolute">
    <parent link="base"/>
    <child link="link1"/>
    <origin xyz="0 0 0.0775" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0543261909900767" upper="3.0543261909900767" velocity="2.6179938779914944" effort="431.97"/>
  </joint>
  <link name="link1">
    <inertial>
      <origin xyz="-0.00023749 -0.04310313 0.13245396"/>
      <mass value="11.44444535"/>
      <inertia ixx="0.35065005" ixy="0.00011931" ixz="-0.00037553" iyy="0.304798" iyz="-0.10984447" izz="0.06003147"/>
    </inertial>
  </link>

  <joint name="joint2" type="revolute">
    <parent link="link1"/>
    <child link="link2"/>
    <origin xyz="0 -0.109 0.222" rpy="1.570796327 1.570796327 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0543261909900767" upper="3.0543261909900767" velocity="2.6179938779914944" effort="431.97"/>
  </joint>
  <link name="link2">
    <inertial>
      <origin xyz="-0.29616699 2.254e-05 0.04483069"/>
      <mass value="5.84766553"/>
      <inertia ixx="0.03599743" ixy="-4.693e-05" ixz="-0.05240346" iyy="0.72293306" iyz="1.76e-06" izz="0.70024119"/>
    </inertial>
  </link>

  <joint name="joint3" type="revolute">
    <parent link="link2"/>
    <child link="link3"/>
    <origin xyz="-0.45 0 -0.0305" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0543261909900767" upper="3.0543261909900767" velocity="2.6179938779914944" effort="197.23"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="-0.16804016 0.00021421 -0.07000383"/>
      <mass value="2.68206064"/>
      <inertia ixx="0.0161721" ixy="-0.00011817" ixz="0.03341882" iyy="0.11364055" iyz="-4.371e-05" izz="0.10022522"/>
    </inertial>
  </link>

  <joint name="joint4" type="revolute">
    <parent link="link3"/>
    <child link="link4"/>
    <origin xyz="-0.267 0 -0.075" rpy="-1.570796327 0 1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0543261909900767" upper="3.0543261909900767" velocity="3.141592653589793" effort="79.79"/>
  </joint>
  <link name="link4">
    <inertial>
      <origin xyz="-0.00026847 -0.0709844 0.07649128"/>
      <mass value="2.12987371"/>
      <inertia ixx="0.02798891" ixy="3.893e-05" ixz="-4.768e-05" iyy="0.01443076" iyz="-0.01266296" izz="0.01496211"/>
    </inertial>
  </link>

  <joint name="joint5" type="revolute">
    <parent link="link4"/>
    <child link="link5"/>
    <origin xyz="0 -0.114 0.083" rpy="1.570796327 1.570796327 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0543261909900767" upper="3.0543261909900767" velocity="3.141592653589793" effort="79.79"/>
  </joint>
  <link name="link5">
    <inertial>
      <origin xyz="-0.09796232 -0.00023114 0.06445892"/>
      <mass value="2.22412271"/>
      <inertia ixx="0.01105297" ixy="5.517e-05" ixz="-0.01481977" iyy="0.03698291" iyz="-3.74e-05" izz="0.02754795"/>
    </inertial>
  </link>

  <joint name="joint6" type="revolute">
    <parent link="link5"/>
    <child link="link6"/>
    <origin xyz="-0.168 0 0.069" rpy="-1.570796327 0 1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.7524578917878086" upper="3.7524578917878086" velocity="3.141592653589793" effort="79.79"/>
  </joint>
  <link name="link6">
    <inertial>
      <origin xyz="8.147e-05 -0.00046556 0.03079097"/>
      <mass value="0.38254932"/>
      <inertia ixx="0.00078982" ixy="-3.4e-07" ixz="8.3e-07" iyy="0.00079764" iyz="-5.08e-06" izz="0.00058319"/>
    </inertial>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="link6"/>
    <child link="tool"/>
    <origin xyz="0 0 0.06" rpy="0 0 0"/>
  </joint>
  <link name="tool"/>
</robot>
