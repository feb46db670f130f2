"""Pushes a legged robot sideways in MuJoCo, once for each seed, and counts how often it stays up.

    python push_trial.py [--robot go2|anymal|solo] [--push V] [--seeds COUNT] [--gait G] [--batch M]

A push adds to the whole robot's velocity at once. Each seed draws its side and its moment. The
trial exits with status 1 if the robot survives fewer than 95% of them.
"""

import argparse
import sys
from typing import Literal

import numpy as np

import gato
from simulated_legs import DELAY, Legs, SimulatedLegs
from trot import ROBOTS, Run, named

SPEED = 0.4
# The push comes between these times, and the robot must then last this long.
EARLIEST, LATEST, AFTERWARDS = 1.0, 1.5, 2.0
SURVIVED = 0.95


def survives(
    legs: Legs,
    robot: gato.Robot,
    seed: int,
    push: float,
    gait: Literal["stand", "walk", "trot"] = "trot",
    batch: int = 1,
) -> bool:
    rng = np.random.default_rng(seed)
    run = Run(robot.walker(delay=DELAY, batch=batch), SimulatedLegs(legs, robot))
    run.go(rng.uniform(EARLIEST, LATEST), (SPEED, 0, 0), gait)
    run.plant.push(np.array([0, rng.choice([-push, push]), 0]))
    run.go(AFTERWARDS, (SPEED, 0, 0), gait)
    return not run.plant.fell


def main() -> int:
    parser = argparse.ArgumentParser(description="Pushes a legged robot sideways in MuJoCo.")
    parser.add_argument("--robot", choices=ROBOTS, default="go2")
    parser.add_argument("--push", type=float, default=0.5, help="in m/s")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--gait", choices=["stand", "walk", "trot"], default="trot")
    parser.add_argument("--batch", type=int, default=1, help="how many gaits the walker tries")
    flags = parser.parse_args()
    legs = named(flags.robot)
    robot = legs.compile()
    seeds = range(flags.seeds)
    falls = [s for s in seeds if not survives(legs, robot, s, flags.push, flags.gait, flags.batch)]
    survived = flags.seeds - len(falls)
    print(f"{robot.name} survived {survived} of {flags.seeds} pushes of {flags.push} m/s")
    if falls:
        print("it fell with the seeds", *falls)
    return int(survived < SURVIVED * flags.seeds)


if __name__ == "__main__":
    sys.exit(main())
