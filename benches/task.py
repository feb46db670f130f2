"""The figure-8: its weights, and each robot's start and reference values."""

import json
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
    """A bundled robot, with the results of `tests/oracles/figure8.py`."""

    name: str
    start: tuple[float, ...]
    first_cost: float
    mean_error_m: float

    @property
    def urdf(self) -> Path:
        return ROOT / "robots" / f"{self.name}.urdf"


def _recorded(name: str) -> Robot:
    row = json.loads((ROOT / "tests/fixtures/figure8.json").read_text())[name]
    return Robot(name, tuple(row["start"]), row["first_cost"], row["mean_error_m"])


INDY7, IIWA14 = _recorded("indy7"), _recorded("iiwa14")
ROBOTS = {robot.name: robot for robot in (INDY7, IIWA14)}
