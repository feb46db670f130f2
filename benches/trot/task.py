"""The trot that both solvers plan: its schedule, its goals and its weights."""

import sysconfig
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import pinocchio
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROBOTS = Path(sysconfig.get_path("purelib"), "cmeel.prefix/share/example-robot-data/robots")
URDF = ROBOTS / "go2_description/urdf/go2.urdf"
FEET = ["FL_foot", "FR_foot", "RL_foot", "RR_foot"]
STANCE = np.tile([0.068, 0.785, -1.44, -0.068, 0.785, -1.44], 2)

KNOTS = 32
DT = 0.015
SPEED = 0.4
LIFT = 0.06
FRICTION = 0.6
# In knots: a gait's cycle, a foot's swing, and when each foot first lifts.
CYCLE = 30
SWING = 13
FIRST_LIFTS = [4, 19, 19, 4]

BASE_WEIGHT = 300.0
ORIENTATION_WEIGHT = 10.0
FOOT_WEIGHT = 3000.0
POSTURE_WEIGHT = 0.1
VELOCITY_WEIGHTS = np.repeat([0.6, 0.01, 3e-4], [3, 3, 12])
TORQUE_WEIGHT = 1e-5
FORCE_WEIGHT = 1e-5

MODEL = pinocchio.buildModelFromUrdf(str(URDF), pinocchio.JointModelFreeFlyer())
WEIGHT = 9.81 * pinocchio.computeTotalMass(MODEL)
START = np.concatenate([[0, 0, 0, 0, 0, 0, 1], STANCE, np.zeros(MODEL.nv)])
VELOCITY = np.concatenate([[SPEED], np.zeros(MODEL.nv - 1)])


def _standing_feet() -> Array:
    data = MODEL.createData()
    pinocchio.framesForwardKinematics(MODEL, data, START[: MODEL.nq])
    return np.array([data.oMf[MODEL.getFrameId(foot)].translation for foot in FEET])


_STANDING_FEET = _standing_feet()


@dataclass(frozen=True)
class Knot:
    base: Array
    in_stance: NDArray[np.bool_]
    feet: Array


def knot(index: int) -> Knot:
    """The robot starts at rest. Each swing carries a foot forward by one cycle's travel."""
    cycles, within = np.divmod(index - np.array(FIRST_LIFTS), CYCLE)
    share = np.minimum(within / SWING, 1.0)
    feet = _STANDING_FEET.copy()
    feet[:, 0] += SPEED * DT * CYCLE * (cycles + share * share * (3 - 2 * share))
    feet[:, 2] += LIFT * (4 * share * (1 - share)) ** 2
    return Knot(np.array([SPEED * DT * index, 0, 0]), within >= SWING, feet)


@dataclass(frozen=True)
class Solved:
    seconds: float
    """In the call of the solver alone."""
    cost: float
    violation: float
    """Of the dynamics."""


class Contestant(Protocol):
    def restart(self, iterations: int) -> Solved:
        """Solves the first horizon, from the robot held still."""

    def advance(self) -> Solved:
        """Goes one knot along the plan, and does one iteration from the shifted plan."""
