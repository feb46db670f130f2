"""The figure-8: its weights, and each robot's start and reference values."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

KNOTS = 64
TIME_STEP = 0.01
STEPS = 600
RHO = 0.01
TIP = "tool"
TIP_WEIGHT = 2.0
LAST_TIP_WEIGHT = 50.0
VELOCITY_WEIGHT = 1e-2
TORQUE_WEIGHT = 2e-6


@dataclass(frozen=True)
class Robot:
    """A bundled robot, with the results of an f64 SQP on Pinocchio 4.1."""

    name: str
    start: tuple[float, ...]
    first_cost: float
    mean_error_m: float

    @property
    def urdf(self) -> Path:
        return ROOT / "robots" / f"{self.name}.urdf"


INDY7 = Robot(
    "indy7",
    start=(-1.096711, -0.09903229, 0.83125766, -0.10907673, 0.49704404, 0.01499449),
    first_cost=1.056837,
    mean_error_m=0.01255,
)
IIWA14 = Robot(
    "iiwa14",
    start=(2.356, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0),
    first_cost=1.668895,
    mean_error_m=0.01566,
)
ROBOTS = {robot.name: robot for robot in (INDY7, IIWA14)}
