"""Prints the figures that `run` expects, from Python."""

import gato

CRANE = "xacro/crane_description/urdf/crane.urdf.xacro"

crane = gato.compile(CRANE, N=2, args={"size": "large", "reach": 1.5}, omit=["pcg"])
arm = gato.compile("mjcf/servo_arm.xml", N=2, tip="grasp", speed=2, omit=["pcg"])
home = arm.poses["home"]
holding = crane.inverse_dynamics([0], [0], [0])
turning = arm.inverse_dynamics(home, [1, 0, 0, 0], [0, 0, 0, 0])
print(f"{holding[0]:.2f} {home[1]:.2f} {turning[0]:.2f}")
