<mujoco model="tool">
  <compiler angle="radian"/>
  <worldbody>
    <body name="palm"><joint name="spin" axis="1 0 0"/><geom size="0.05"/></body>
  </worldbody>
  <actuator><motor joint="spin" forcerange="-1 1"/></actuator>
</mujoco>
