"""Swings up a cart-pole and a two-link pendulum in MuJoCo, and balances them.

    python swing_up.py

Each has one joint with no motor. It starts hanging at rest, and is upright at q = 0.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np

import gato
from simulated_arm import Array

FIXTURES = Path(__file__).resolve().parents[2] / "tests/fixtures"
PERIOD, SECONDS = 0.005, 6.0
# It is balanced while every position is within this of zero.
BALANCED = 0.02


@dataclass(frozen=True)
class Pendulum:
    urdf: str
    passive: str
    hanging: tuple[float, float]
    dt: float
    torque_weight: float

    def compile(self) -> gato.Robot:
        return gato.compile(
            FIXTURES / self.urdf, N=64, passive=[self.passive], costs=["posture"], warnings=False
        )


PENDULUMS = {
    "cart-pole": Pendulum("cart.urdf", "hinge", (0, np.pi), 0.02, 1e-4),
    "two links": Pendulum("two_link.urdf", "elbow", (np.pi, 0), 0.015, 0.1),
}


def swing_up(pendulum: Pendulum, robot: gato.Robot) -> Array:
    """The furthest that any joint is from upright, at each step."""
    model = mujoco.MjModel.from_xml_path(str(FIXTURES / pendulum.urdf))
    model.opt.timestep, model.opt.integrator = 1e-3, mujoco.mjtIntegrator.mjINT_RK4
    plant = mujoco.MjData(model)
    plant.qpos[:] = pendulum.hanging
    motors = [model.joint(name).dofadr[0] for name in robot.motors]

    # The end of the horizon weighs most, so the plan is free to swing away first.
    emphasis = np.where(np.arange(robot.N) < robot.N - 1, 1.0, 1000.0)[:, None]
    solver = robot.solver(dt=pendulum.dt, torque_weight=pendulum.torque_weight, posture=[0, 0])
    solver.set("posture_weight", emphasis * [1.0, 1.0])
    solver.set("velocity_weight", emphasis * [0.01, 0.01])
    # With limits, the posture is no longer met by any whole turn, so all knots aim the same way.
    solver.set("position_limits", np.clip(solver.get("position_limits"), -10, 10))
    solver.reset(robot.from_mujoco(plant.qpos, plant.qvel))
    solver.solve(200)
    errors = []
    for _ in range(round(SECONDS / PERIOD)):
        solver.set_state(robot.from_mujoco(plant.qpos, plant.qvel))
        plant.qfrc_applied[motors] = solver.solve(2).control[0]
        solver.shift(seconds=PERIOD)
        mujoco.mj_step(model, plant, nstep=round(PERIOD / model.opt.timestep))
        errors.append(np.abs((plant.qpos + np.pi) % (2 * np.pi) - np.pi).max())
    return np.array(errors)


def main() -> int:
    balanced = True
    for name, pendulum in PENDULUMS.items():
        errors = swing_up(pendulum, pendulum.compile())
        since = PERIOD * (np.flatnonzero(errors > BALANCED)[-1] + 1)
        balanced &= bool(since < SECONDS - 1)
        print(
            f"{name}: balanced from {since:.2f} s on, and {errors[-1]:.0e} from upright at the end"
        )
    return int(not balanced)


if __name__ == "__main__":
    sys.exit(main())
