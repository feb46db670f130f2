"""Controls the iiwa14 in MuJoCo, which shares nothing with the solver but the URDF, and plots it.

python mujoco_plant.py [--plot FILE]
"""

import argparse
from dataclasses import dataclass

import mujoco
import numpy as np
from matplotlib.figure import Figure

import gato
from figure8 import DT, IIWA14, STEPS, Array, at_rest, curve


@dataclass
class Run:
    """What stood at each control step."""

    time: Array
    tip: Array
    speed: Array
    """Each joint's, as a share of its limit."""

    @property
    def error(self) -> Array:
        return np.asarray(np.linalg.norm(self.tip - curve(self.time), axis=1))


def control(robot: gato.Robot) -> Run:
    spec = mujoco.MjSpec.from_file(str(IIWA14))
    spec.compiler.fusestatic = False  # keeps the link `tool`
    model = spec.compile()
    model.opt.timestep = 1e-3
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_RK4
    plant = mujoco.MjData(model)
    # Simulators order joints in their own ways, so go by name.
    q = [model.joint(name).qposadr[0] for name in robot.joints]
    v = [model.joint(name).dofadr[0] for name in robot.joints]

    start = at_rest(robot)
    plant.qpos[q] = start[: robot.nq]
    horizon = DT * np.arange(robot.N)
    solver = robot.solver(dt=DT)
    solver.reset(start)
    solver.set_goal(curve(horizon))
    solver.solve(iterations=200)

    times = DT * np.arange(STEPS, dtype=np.float64)
    run = Run(times, np.empty((STEPS, 3)), np.empty((STEPS, robot.nv)))
    for step, time in enumerate(run.time):
        mujoco.mj_kinematics(model, plant)
        run.tip[step] = plant.body("tool").xpos
        run.speed[step] = plant.qvel[v] / robot.inputs["velocity_limit"].default

        solver.set_state(np.concatenate([plant.qpos[q], plant.qvel[v]]))
        solver.set_goal(curve(time + horizon))
        solver.shift()
        plant.qfrc_applied[v] = solver.solve(iterations=1).control[0]
        mujoco.mj_step(model, plant, nstep=round(DT / model.opt.timestep))
    return run


def plot(run: Run, joints: list[str], file: str) -> None:
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    figure.suptitle("The iiwa14 in MuJoCo, with one SQP iteration every 10 ms")
    grid = figure.add_gridspec(2, 2)
    path, error, speed = (figure.add_subplot(cell) for cell in (grid[:, 0], grid[0, 1], grid[1, 1]))

    for points, style, label in [(curve(run.time), "k--", "goal"), (run.tip, "C0", "tip")]:
        across = (points[:, 0] + points[:, 1]) / np.sqrt(2)
        path.plot(across, points[:, 2], style, label=label)
    path.set(xlabel="across (m)", ylabel="height (m)", aspect="equal")
    path.legend(loc="upper center")

    error.plot(run.time, 1e3 * run.error)
    error.set(ylabel="tip error (mm)", ylim=(0, None))

    speed.plot(run.time, run.speed, label=joints, linewidth=1)
    speed.hlines([-1, 1], 0, run.time[-1], colors="k", linestyles=":")
    speed.set(xlabel="time (s)", ylabel="speed / limit")
    speed.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    figure.savefig(file, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description="Controls the iiwa14 in MuJoCo.")
    parser.add_argument("--plot", default="mujoco_plant.png", metavar="FILE")
    file = parser.parse_args().plot
    robot = gato.compile(IIWA14, N=64, tip="tool")
    run = control(robot)
    plot(run, robot.joints, file)
    print(f"mean error after the first second: {1e3 * run.error[100:].mean():.2f} mm")
    print(f"top speed: {abs(run.speed).max():.3f} of the limit")
    print(f"plot: {file}")


if __name__ == "__main__":
    main()
