"""The figure-8: its weights, and each robot's start, limits and reference values."""

import json
from dataclasses import dataclass, replace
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
    """A robot on its figure-8."""

    name: str
    urdf: Path
    start: tuple[float, ...]
    tip: str = TIP
    # The first cost and the mean error that `tests/oracles/figure8.py` finds, if it has this task.
    reference: tuple[float, float] | None = None
    # The goal is `shift` plus `scale` times the usual curve.
    scale: float = 1.0
    shift: tuple[float, ...] = (0.0, 0.0, 0.0)
    # If the URDF's limits are on, this also caps each joint's speed, in rad/s.
    top_speed: float | None = None


def _recorded(name: str) -> Robot:
    row = json.loads((ROOT / "tests/fixtures/figure8.json").read_text())[name]
    urdf, reference = ROOT / "robots" / f"{name}.urdf", (row["first_cost"], row["mean_error_m"])
    return Robot(name, urdf, tuple(row["start"]), reference=reference)


INDY7, IIWA14 = _recorded("indy7"), _recorded("iiwa14")
ROBOTS = {robot.name: robot for robot in (INDY7, IIWA14)}
# The robots' own limits seldom bind on the figure-8. These speeds bind at nearly every step.
LIMITED = tuple(
    replace(robot, name=f"{robot.name}-limits", reference=None, top_speed=0.4)
    for robot in ROBOTS.values()
)
