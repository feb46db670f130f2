"""Takes default controllers to near goals on arms that are late, worn and not quite their model.

    python field_trial.py [--arms NAME,..] [--add URDF:TIP[:LOCKED,..]].. [--goals COUNT]

It prints each arm's worst figures under each condition, and fails if any trial does. Beside
MuJoCo, it needs the URDFs of `pip install --no-deps example-robot-data==5.0.0`.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import gato
from simulated_arm import Arm, Array, Conditions, Plant, drive, example_robot

ROBOTS = Path(__file__).resolve().parents[2] / "robots"
FINGERS = ("panda_finger_joint1", "panda_finger_joint2")
ARMS = {
    "iiwa14": Arm(ROBOTS / "iiwa14.urdf", "tool"),
    "Indy7": Arm(ROBOTS / "indy7.urdf", "tool"),
    "Panda": Arm(example_robot("panda_description/urdf/panda.urdf"), "panda_hand", FINGERS),
    "UR10": Arm(example_robot("ur_description/urdf/ur10_robot.urdf"), "tool0"),
    "UR3": Arm(example_robot("ur_description/urdf/ur3_robot.urdf"), "tool0"),
    "SO-101": Arm(example_robot("so_arm_description/urdf/so101.urdf"), "gripper_frame_link"),
    "Z1": Arm(example_robot("z1_description/urdf/z1.urdf"), "link06"),
    "xArm7": Arm(example_robot("xarm_description/urdf/xarm7.urdf"), "link_eef"),
}

SECONDS = 4.0
MOST_ERROR = 0.002
MOST_END_SPEED = 0.05


@dataclass(frozen=True)
class Trial:
    conditions: Conditions
    told: bool
    """Whether the controller is told of the delay."""
    most_speed: float
    """As a multiple of each joint's limit."""


WORN = Conditions(period=0.002, delay=0.004, mass_error=0.15, friction=0.01, noise=0.01)
TRIALS = {
    "delay, told": Trial(Conditions(delay=0.01), True, 1.05),
    "delay, untold": Trial(Conditions(delay=0.01), False, 1.25),
    "worn": Trial(WORN, True, 1.05),
    "servo": Trial(Conditions(servo_lag=0.03), False, 1.05),
    "light wrist": Trial(Conditions(wrist_inertia=0.25), False, 1.25),
}


@dataclass(frozen=True)
class Outcome:
    error: float
    """The tip's distance from the goal at the end."""
    end_speed: float
    """The fastest that any joint moves in the last 0.1 s."""
    speed: float
    """The fastest that any joint ever moves, as a multiple of its limit."""

    def passes(self, trial: Trial) -> bool:
        at_rest = self.error < MOST_ERROR and self.end_speed < MOST_END_SPEED
        return at_rest and self.speed < trial.most_speed


def start_and_goal(robot: gato.Robot, seed: int) -> tuple[Array, Array]:
    """A pose from the middle half of each joint's range, and one up to 0.4 rad from that."""
    random = np.random.default_rng(seed)
    lower, upper = robot.inputs["position_limits"].default.clip(-2 * np.pi, 2 * np.pi).T
    span = upper - lower
    start = lower + span * random.uniform(0.25, 0.75, robot.nq)
    goal = start + random.uniform(-0.4, 0.4, robot.nq)
    return start, goal.clip(lower + 0.1 * span, upper - 0.1 * span)


def run(arm: Arm, robot: gato.Robot, trial: Trial, seed: int) -> Outcome:
    conditions = trial.conditions
    start, end = start_and_goal(robot, seed)
    goal = Plant(arm, robot, end, conditions).tip
    plant = Plant(arm, robot, start, conditions, seed)
    controller = robot.controller(
        delay=conditions.delay if trial.told else 0.0,
        output="position" if conditions.servo_lag else "torque",
    )
    speeds = abs(drive(plant, SECONDS, lambda time, x: controller.step(time, x, goal)).v)
    return Outcome(
        float(np.linalg.norm(plant.tip - goal)),
        float(speeds[-100:].max()),
        float((speeds / robot.inputs["velocity_limit"].default).max()),
    )


def added_arm(text: str) -> Arm:
    urdf, *rest = text.split(":")
    if len(rest) not in (1, 2):
        raise argparse.ArgumentTypeError(f"{text!r} is not URDF:TIP or URDF:TIP:LOCKED,..")
    return Arm(Path(urdf), rest[0], tuple(rest[1].split(",")) if rest[1:] else ())


def main() -> int:
    parser = argparse.ArgumentParser(description="Tries default controllers on imperfect arms.")
    parser.add_argument("--arms", default=",".join(ARMS), help="any of %(default)s")
    parser.add_argument(
        "--add", type=added_arm, action="append", default=[], metavar="URDF:TIP[:LOCKED,..]"
    )
    parser.add_argument("--goals", type=int, default=10, help="for each arm and condition")
    parser.add_argument("--seed", type=int, default=1000, help="of the first goal")
    parser.add_argument("--knots", type=int, default=32)
    flags = parser.parse_args()
    names = [name for name in flags.arms.split(",") if name]
    if unknown := [name for name in names if name not in ARMS]:
        parser.error(f"there is no arm {unknown[0]!r}; use any of {', '.join(ARMS)}")
    arms = {name: ARMS[name] for name in names} | {arm.urdf.stem: arm for arm in flags.add}

    print("Each cell is the worst error in mm, speed at the end in rad/s, and speed over limit.\n")
    print(f"| Arm | {' | '.join(TRIALS)} |\n|---|{'---|' * len(TRIALS)}")
    seeds, failures = range(flags.seed, flags.seed + flags.goals), []
    for name, arm in arms.items():
        robot, cells = arm.compile(flags.knots), []
        for title, trial in TRIALS.items():
            outcomes = {seed: run(arm, robot, trial, seed) for seed in seeds}
            failures += [
                f"{name}, {title}, seed {seed}: {outcome}"
                for seed, outcome in outcomes.items()
                if not outcome.passes(trial)
            ]
            error, end, top = np.max(
                [(o.error, o.end_speed, o.speed) for o in outcomes.values()], 0
            )
            cells.append(f"{1e3 * error:.2f}, {end:.3f}, {top:.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    count = len(arms) * len(TRIALS) * len(seeds)
    print("", *failures, f"{count - len(failures)} of {count} trials passed", sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
