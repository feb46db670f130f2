<robot name="pendulum */ &quot;);">
  <link name="wall"/>
  <link name="bob">
    <inertial>
      <origin xyz="0.5 0 0"/>
      <mass value="2"/>
      <inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/>
    </inertial>
  </link>
  <joint name="a&quot;]; panic!(); /* {{ x }} \ é" type="revolute">
    <parent link="wall"/>
    <child link="bob"/>
    <axis xyz="0 -1 0"/>
    <limit lower="-2" upper="2" effort="50" velocity="3"/>
  </joint>
</robot>
