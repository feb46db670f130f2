"""Has a legged robot trot in MuJoCo, turn and stop, with the default walker and 2 ms of delay.

    python trot.py [--robot go2|anymal|solo] [--speed V] [--seconds T] [--json]
    python trot.py --urdf FILE --feet A,B,C,D --stance=Q1,Q2,..

The three named robots are from `pip install --no-deps example-robot-data==5.0.0`. It exits with
status 1 if the robot falls.
"""

import argparse
import json
import math
import statistics
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

import gato
from simulated_arm import Array, example_robot
from simulated_legs import DELAY, PERIOD, Legs, SimulatedLegs

TURN_RATE, TURN_SECONDS, STOP_SECONDS = 0.5, 3.0, 3.0

# Each stance is the one in the robot's SRDF.
ROBOTS = {
    "go2": (
        "go2_description/urdf/go2.urdf",
        ["FL_foot", "FR_foot", "RL_foot", "RR_foot"],
        [0.068, 0.785, -1.44, -0.068, 0.785, -1.44] * 2,
    ),
    "anymal": (
        "anymal_c_simple_description/urdf/anymal.urdf",
        ["LF_FOOT", "RF_FOOT", "LH_FOOT", "RH_FOOT"],
        [-0.1, 0.7, -1.0, -0.1, -0.7, 1.0, 0.1, 0.7, -1.0, 0.1, -0.7, 1.0],
    ),
    "solo": (
        "solo_description/robots/solo12.urdf",
        ["FL_FOOT", "FR_FOOT", "HL_FOOT", "HR_FOOT"],
        [0.1, 0.8, -1.6, -0.1, 0.8, -1.6, 0.1, -0.8, 1.6, -0.1, -0.8, 1.6],
    ),
}


def named(name: str) -> Legs:
    path, feet, stance = ROBOTS[name]
    return Legs(example_robot(path), feet, stance)


@dataclass
class Run:
    """A walker and the robot that it drives."""

    walker: gato.Walker
    plant: SimulatedLegs
    step_seconds: list[float] = field(default_factory=list)
    torques: list[Array] = field(default_factory=list)
    turned: float = 0.0

    def go(
        self,
        seconds: float,
        velocity: tuple[float, float, float] = (0, 0, 0),
        gait: Literal["stand", "walk", "trot"] = "trot",
    ) -> None:
        """Runs for that long, or until the robot falls."""
        for _ in range(round(seconds / PERIOD)):
            if self.plant.fell:
                return
            state, began = self.plant.state, time.perf_counter()
            stride = self.walker.step(self.plant.time, state, velocity, gait)
            self.step_seconds.append(time.perf_counter() - began)
            self.torques.append(stride.torque.copy())
            self.turned += PERIOD * state[self.plant.robot.nq + 5]
            self.plant.drive(stride.torque)


@dataclass(frozen=True)
class Outcome:
    fell: bool
    distance: float
    """How far forward it had come when the trot ended."""
    turned: float
    final_speed: float
    torque_share: float
    """The largest share of its limit that any torque was."""
    median_step: float


def trot(legs: Legs, robot: gato.Robot, speed: float, seconds: float) -> Outcome:
    run = Run(robot.walker(delay=DELAY), SimulatedLegs(legs, robot))
    run.go(seconds, (speed, 0, 0))
    distance = float(run.plant.state[0])
    run.go(TURN_SECONDS, (speed, 0, TURN_RATE))
    run.go(STOP_SECONDS, gait="stand")
    return Outcome(
        run.plant.fell,
        distance,
        run.turned,
        float(np.linalg.norm(run.plant.state[robot.nq :][:3])),
        float(np.max(np.abs(run.torques) / robot.inputs["torque_limit"].default)),
        statistics.median(run.step_seconds),
    )


def numbers(text: str) -> list[float]:
    values = [float(number) for number in text.split(",")]
    if not all(map(math.isfinite, values)):
        raise ValueError(text)
    return values


def main() -> int:
    parser = argparse.ArgumentParser(description="Has a legged robot trot in MuJoCo.")
    parser.add_argument("--robot", choices=ROBOTS, default="go2")
    parser.add_argument("--urdf", type=Path, help="a robot of your own, with --feet and --stance")
    parser.add_argument("--feet", type=lambda text: text.split(","), help="its feet's links")
    parser.add_argument("--stance", type=numbers, help="its joints' positions, in state order")
    parser.add_argument("--speed", type=float, default=0.4, help="in m/s")
    parser.add_argument("--seconds", type=float, default=10.0, help="of trotting straight ahead")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags = parser.parse_args()
    own = [flags.urdf, flags.feet, flags.stance]
    if any(own) and not all(own):
        parser.error("give all of --urdf, --feet and --stance, or none")
    if not (math.isfinite(flags.speed) and 0 < flags.seconds < math.inf):
        parser.error("--speed takes a finite number, and --seconds a positive one")
    legs = Legs(*own) if all(own) else named(flags.robot)
    try:
        robot = legs.compile()
    except (gato.Error, OSError) as error:
        parser.exit(2, f"error: {error}\n")
    if len(legs.stance) != len(robot.joints):
        parser.error(f"--stance has {len(legs.stance)} numbers; give one each for {robot.joints}")

    outcome = trot(legs, robot, flags.speed, flags.seconds)
    step_us = 1e6 * outcome.median_step
    if flags.json:
        figures = {"fell": outcome.fell, "distance_m": outcome.distance, "median_step_us": step_us}
        print(json.dumps(figures))
    elif outcome.fell:
        print(f"{robot.name} fell, {outcome.distance:.2f} m from its start")
    else:
        speed, wanted = outcome.distance / flags.seconds, TURN_RATE * TURN_SECONDS
        print(f"{robot.name} trotted {outcome.distance:.2f} m at {speed:.3f} m/s")
        print(f"it turned by {outcome.turned:.2f} rad, for a command of {wanted:.2f}")
        print(f"it stood at the end, moving at {1e3 * outcome.final_speed:.1f} mm/s")
        print(f"largest torque: {outcome.torque_share:.0%} of its limit")
        print(f"median step: {step_us:.0f} us")
    return int(outcome.fell)


if __name__ == "__main__":
    sys.exit(main())
