"""Drives an MJCF arm to goals in MuJoCo, on the same file and through its own position servos.

python mujoco_reach.py FILE TIP [--lock JOINT ...] [--speed LIMIT] [--goals 5]

The controller has its defaults. It runs once with `output="position"`, whose setpoints are the
servos' controls, and once with torques, for which each servo is given the control that yields that
torque. It needs the package `gato`.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import mujoco
import numpy as np
from mujoco_models import load

import gato

PERIOD = 0.01
SECONDS = 4.0


@dataclass
class Outcome:
    """How the motion to one goal went, in metres and in rad/s."""

    start_distance: float
    end_distance: float
    end_speed: float
    top_speed: float
    sources: set[str]

    @property
    def is_reached(self) -> bool:
        return self.end_distance < 1e-3 and self.end_speed < 0.02 and self.sources == {"SOLVED"}


def reach(robot: gato.Robot, file: Path, tip: str, goals: int, output: str) -> list[Outcome]:
    """Starts from the first keyframe. Each goal is where the tip is at a pose near to that."""
    model = load(file)
    data, random = mujoco.MjData(model), np.random.default_rng(0)
    mujoco.mj_resetDataKeyframe(model, data, 0)
    mujoco.mj_forward(model, data)
    joints = [model.joint(name).id for name in robot.joints]
    on_joint = model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT.value
    servos = [np.flatnonzero(on_joint & (model.actuator_trnid[:, 0] == j))[0] for j in joints]
    _, stiffness, damping = model.actuator_biasprm[servos, :3].T
    if output == "torque":
        # An implicit step would still damp by the servos' gains, though the control cancels them.
        model.opt.integrator = mujoco.mjtIntegrator.mjINT_EULER
    is_site = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_SITE, tip) >= 0
    position = (data.site(tip) if is_site else data.body(tip)).xpos

    controller, outcomes = robot.controller(output=output), []
    for _ in range(goals):
        q = next(iter(robot.poses.values())) + random.uniform(-0.6, 0.6, robot.nq)
        goal = robot.tip(np.clip(q, *model.jnt_range[joints].T)).position
        start, speeds, sources = np.linalg.norm(position - goal), [], set()
        for _ in range(round(SECONDS / PERIOD)):
            command = controller.step(data.time, np.r_[data.qpos[joints], data.qvel[joints]], goal)
            for _ in range(round(PERIOD / model.opt.timestep)):
                data.ctrl[servos] = command.position
                if output == "torque":
                    bias = stiffness * data.qpos[joints] + damping * data.qvel[joints]
                    data.ctrl[servos] = (command.torque - bias) / model.actuator_gainprm[servos, 0]
                mujoco.mj_step(model, data)
            speeds.append(abs(data.qvel[joints]).max())
            sources.add(command.source.name)
        end = np.linalg.norm(position - goal)
        outcomes.append(Outcome(start, end, speeds[-1], max(speeds), sources))
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description="Drives an MJCF arm to goals in MuJoCo.")
    parser.add_argument("file", type=Path)
    parser.add_argument("tip")
    parser.add_argument("--lock", nargs="*", default=[], metavar="JOINT")
    parser.add_argument("--speed", type=float, metavar="LIMIT")
    parser.add_argument("--goals", type=int, default=5)
    given = parser.parse_args()
    options = {"tip": given.tip, "lock": given.lock, "speed": given.speed, "controller": True}
    robot, passed = gato.compile(given.file, N=32, **options), True
    for output in ("position", "torque"):
        for outcome in reach(robot, given.file, given.tip, given.goals, output):
            passed &= outcome.is_reached
            print(
                f"{output}: from {1e3 * outcome.start_distance:.0f} mm "
                f"to {1e3 * outcome.end_distance:.3f} mm, top speed {outcome.top_speed:.2f}, "
                f"last speed {outcome.end_speed:.4f}, {', '.join(sorted(outcome.sources))}"
            )
    sys.exit(0 if passed else "a goal was not reached")


if __name__ == "__main__":
    main()
