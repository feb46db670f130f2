"""Batched trajectory optimisation for robot arms, compiled from a URDF.

robot = gato.compile("iiwa14.urdf", N=64, tip="tool")
solver = robot.solver(batch=32, dt=0.01)
solver.reset(state)
solver.set_goal(goals)
result = solver.solve(iterations=50)
"""

from ._compile import compile
from ._errors import BuildError, DeviceError, Error, ModelError, UnavailableError, UrdfWarning
from ._inputs import Input
from ._result import Result, Status
from ._robot import Gradient, Robot, Tip
from ._solver import Solver

__version__ = "0.1.0"

__all__ = [
    "BuildError",
    "DeviceError",
    "Error",
    "Gradient",
    "Input",
    "ModelError",
    "Result",
    "Robot",
    "Solver",
    "Status",
    "Tip",
    "UnavailableError",
    "UrdfWarning",
    "compile",
]

# Pickles name a class by its module, and the private modules may be renamed.
for _name in __all__:
    globals()[_name].__module__ = __name__
