"""Tracks a figure-8 with a bundled robot, and compares the result with an independent solver's.

python figure8.py [robots/indy7.urdf]
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

import gato

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
IIWA14 = ROOT / "robots/iiwa14.urdf"
DT, STEPS = 0.01, 600
# Each robot's start, and the results of an SQP on Pinocchio in double precision.
REFERENCES = json.loads((ROOT / "tests/fixtures/figure8.json").read_text())


def curve(time: ArrayLike) -> Array:
    """The goal at each time: a six-second loop in an upright plane."""
    phase = 2 * np.pi / 6 * np.asarray(time)
    across, up = 0.4 * np.sin(phase), 0.8 + 0.2 * np.sin(2 * phase)
    return np.stack([(across - 0.5) / np.sqrt(2), (across + 0.5) / np.sqrt(2), up], axis=-1)


def at_rest(robot: gato.Robot) -> Array:
    return np.concatenate([REFERENCES[robot.name.lower()]["start"], np.zeros(robot.nv)])


def advance(robot: gato.Robot, state: Array, torque: Array) -> Array:
    """The plant: a control period of RK4 at 1 kHz."""

    def rate(x: Array) -> Array:
        q, v = x[: robot.nq], x[robot.nq :]
        return np.concatenate([v, robot.dynamics(q, v, torque)])

    h = 1e-3
    for _ in range(round(DT / h)):
        k1 = rate(state)
        k2 = rate(state + h / 2 * k1)
        k3 = rate(state + h / 2 * k2)
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(state + h * k3))
    return state


def track(robot: gato.Robot) -> tuple[float, float]:
    """The converged cost at the start, and the mean error after the first second."""
    goals = curve(DT * np.arange(STEPS + robot.N))
    state = at_rest(robot)
    solver = robot.solver(dt=DT, limits=False)
    solver.reset(state)
    solver.set_goal(goals[: robot.N])
    first_cost = solver.solve(iterations=200).cost[0]

    errors = []
    for step in range(STEPS):
        errors.append(math.dist(robot.tip(state[: robot.nq]).position, goals[step]))
        solver.set_state(state)
        solver.set_goal(goals[step : step + robot.N])
        solver.shift()
        state = advance(robot, state, solver.solve(iterations=1).control[0])
    return float(first_cost), float(np.mean(errors[100:]))


def main() -> None:
    parser = argparse.ArgumentParser(description="Tracks a figure-8.")
    parser.add_argument("urdf", nargs="?", default=IIWA14, help="iiwa14.urdf or indy7.urdf")
    robot = gato.compile(parser.parse_args().urdf, N=64, tip="tool")
    if robot.name.lower() not in REFERENCES:
        parser.error("the task has a start for iiwa14.urdf and indy7.urdf alone")
    cost, error = track(robot)
    reference = REFERENCES[robot.name.lower()]
    true_cost, true_error = reference["first_cost"], reference["mean_error_m"]
    print(f"{robot.name}: first cost {cost:.6f} (reference {true_cost})")
    print(f"{robot.name}: mean error {1e3 * error:.2f} mm (reference {1e3 * true_error:.2f})")
    agrees = math.isclose(cost, true_cost, rel_tol=1e-4) and abs(error - true_error) < 1e-4
    raise SystemExit(0 if agrees else "the result differs from the reference")


if __name__ == "__main__":
    main()
