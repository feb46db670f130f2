"""Batched trajectory optimisation for robots, compiled from URDF, MJCF or xacro.

robot = gato.compile("iiwa14.urdf", N=64, tip="tool")

controller = robot.controller(delay=0.004)
torque = controller.step(time, state, goal).torque

solver = robot.solver(batch=32, dt=0.01)
solver.reset(state)
solver.set_goal(goals)
result = solver.solve(iterations=50)
"""

from ._command import Alarm, Command, Source
from ._compile import compile
from ._controller import Controller
from ._errors import BuildError, DeviceError, Error, ModelError, UnavailableError, UrdfWarning
from ._inputs import Input
from ._motion import Contact, Motion, Outcome, Sample
from ._planner import Planner
from ._result import Result, Status
from ._robot import Gradient, LinkPose, Robot, Tip
from ._solids import Box, Capsule, Cylinder, Plane, Solid, Sphere
from ._solver import Solver
from ._strategies import Hypotheses, RhoSweep
from ._view import View, view
from ._walker import Footing, Stride, Walker

__version__ = "0.1.0"

__all__ = [
    "Alarm",
    "Box",
    "BuildError",
    "Capsule",
    "Command",
    "Contact",
    "Controller",
    "Cylinder",
    "DeviceError",
    "Error",
    "Footing",
    "Gradient",
    "Hypotheses",
    "Input",
    "LinkPose",
    "ModelError",
    "Motion",
    "Outcome",
    "Plane",
    "Planner",
    "Result",
    "RhoSweep",
    "Robot",
    "Sample",
    "Solid",
    "Solver",
    "Source",
    "Sphere",
    "Status",
    "Stride",
    "Tip",
    "UnavailableError",
    "UrdfWarning",
    "View",
    "Walker",
    "compile",
    "view",
]

# Pickles name a class by its module, and the private modules may be renamed.
for _name in set(__all__) - {"Solid"}:
    globals()[_name].__module__ = __name__
