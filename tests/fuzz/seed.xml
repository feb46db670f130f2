<mujoco model="seed">
  <compiler angle="degree" eulerseq="zYx" meshdir="assets" boundmass="0.01" boundinertia="1e-6" settotalmass="9"/>
  <option gravity="0 0 -9" actuatorgroupdisable="2"><flag frictionloss="disable"/></option>
  <include file="parts/classes.xml"/>
  <asset>
    <model name="tool" file="tool.xml"/>
    <mesh file="wedge.obj" scale="0.1 -0.1 0.1" refquat="1 1 0 0" inertia="exact"/>
    <mesh name="cloud" vertex="0 0 0  .1 0 0  0 .1 0  0 0 .1  .1 .1 .1  .02 .02 .02"/>
  </asset>
  <worldbody>
    <geom type="plane" size="1 1 1"/>
    <site name="post" zaxis="0 1 1"/>
    <body name="boom" childclass="arm" axisangle="1 0 0 30" gravcomp="1">
      <joint name="slew" axis="0 0 1" pos="0.1 0 0" ref="10" springdamper="0.5 1"/>
      <joint name="lift" type="slide" range="0 1" stiffness="3" springref="0.2"/>
      <geom name="drum" type="ellipsoid" fromto="0 0 0 0 0.2 0.1" shellinertia="true" mass="1"/>
      <geom type="mesh" mesh="wedge"/>
      <geom type="box" mesh="cloud" fitscale="2"/>
      <frame pos="0.3 0 0" xyaxes="0 1 0 -1 0 0">
        <body name="stick" euler="10 20 30">
          <joint name="grip" actuatorfrcrange="-5 5"/>
          <inertial pos="0 0 0.1" mass="1" fullinertia="0.02 0.02 0.03 0.001 0 0"/>
          <site name="tool" quat="1 0 1 0"/>
          <attach model="tool" body="palm" prefix="t/"/>
          <replicate count="2" offset="0 0.1 0" euler="0 0 90" sep="-">
            <body name="claw"><joint name="claw"/><geom type="cylinder" size="0.01 0.05"/></body>
          </replicate>
        </body>
      </frame>
    </body>
  </worldbody>
  <tendon>
    <fixed name="t"><joint joint="claw-0" coef="0.5"/><joint joint="claw-1" coef="0.5"/></fixed>
    <spatial name="cable"><site site="post"/><geom geom="drum"/><site site="tool"/></spatial>
  </tendon>
  <equality>
    <joint joint1="claw-1" joint2="claw-0" polycoef="0.1 -1 0 0 0"/>
    <connect body1="stick" body2="boom" anchor="0 0 0" active="false"/>
  </equality>
  <actuator>
    <motor joint="slew" gear="3" ctrlrange="-1 1" armature="0.01"/>
    <general tendon="t" gainprm="2" forcerange="-9 9"/>
    <velocity joint="lift" kv="3" group="2"/>
  </actuator>
  <contact><exclude body1="boom" body2="stick"/></contact>
  <keyframe><key name="home" qpos="0.1 0.2"/></keyframe>
</mujoco>
