"""Has Python's walker drive a quadruped in MuJoCo, and replays its requests to Rust and C++.

    walking.py RUST_PROGRAM CPP_PROGRAM

Each program takes the codes of a back end, then the delay, the batch and the code of what it tries.
A request is a line with the time, the gait's code, the velocity and the state. Its answer is an
error, or the footing, gait, leader, stance, torque, forces, state and gains.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

import gato
from simulated_legs import DELAY, PERIOD, Legs, SimulatedLegs

FEET = ["front_left", "front_right", "hind_left", "hind_right"]
STANCE = [0, 0.75, -1.5, 0, -0.75, 1.5, 0, -0.75, 1.5, 0, 0.75, -1.5]
HOUND = Legs(Path(__file__).parents[1] / "fixtures/hound.urdf", FEET, STANCE)
GAITS, TRIES, CPU, CUDA = ["stand", "walk", "trot"], ["gaits", "pushes"], 1, 2
VELOCITY = (0.3, 0.05, 0.2)
# Where the torque, forces, state and gains start in an answer. All before them is exact.
STARTS = [7, 19, 31, 68]


def record(robot, steps, gait, batch, tries):
    """The requests and Python's answers. The last few are wrong, or find the robot on its back."""
    walker = robot.walker(delay=DELAY, batch=batch, tries=tries)
    plant, requests, answers = SimulatedLegs(HOUND, robot), [], []

    def step(time, state):
        requests.append(" ".join(map(str, [time, GAITS.index(gait), *VELOCITY, *state])))
        try:
            stride = walker.step(time, state, VELOCITY, gait)
        except ValueError as error:
            answers.append(f"error: {error}")
            return None
        leader = -1 if stride.leader is None else stride.leader
        codes = list(gato.Footing).index(stride.footing), GAITS.index(stride.gait), leader
        arrays = stride.in_stance, stride.torque, stride.forces, stride.state, stride.gains
        answers.append(np.concatenate([codes, *(array.ravel() for array in arrays)]))
        return stride

    for _ in range(steps):
        plant.drive(step(plant.time, plant.state).torque)
    assert not plant.fell
    state = plant.state
    assert step(-1.0, state) is None
    state[3:7] = [2, 0, 0, 0]
    assert step(plant.time, state) is None
    state[3] = 1
    assert step(plant.time + PERIOD, state).footing == "fallen"
    return requests, answers


def replay(command, requests, answers):
    """The largest difference from Python's answers, as a share of the size of each array."""
    given = "\n".join(requests) + "\n"
    done = subprocess.run(map(str, command), input=given, text=True, stdout=subprocess.PIPE)
    assert done.returncode == 0, command
    worst = 0.0
    for line, expected in zip(done.stdout.splitlines(), answers, strict=True):
        if isinstance(expected, str):
            assert line == expected
            continue
        found, wanted = (np.split(x, STARTS) for x in (np.array(line.split(), float), expected))
        np.testing.assert_array_equal(found[0], wanted[0])
        for ours, theirs in zip(found[1:], wanted[1:], strict=True):
            worst = max(worst, abs(ours - theirs).max() / max(abs(theirs).max(), 1))
    return worst


def main(rust, cpp):
    omit = ["avx512", "avx2", "cuda"]
    robot = gato.compile(HOUND.urdf, N=8, base="floating", contacts=FEET, omit=omit)
    programs = {"Rust": [rust, "walking", CPU], "C++": [cpp, CPU], "CUDA": [rust, "walking", CUDA]}
    for names, steps, gait, batch, tries in [
        (["Rust", "C++"], 200, "trot", 1, "gaits"),
        (["Rust", "C++"], 60, "walk", 3, "gaits"),
        (["Rust", "C++"], 60, "trot", 3, "pushes"),
        (["CUDA"], 12, "trot", 2, "pushes"),
    ]:
        requests, answers = record(robot, steps, gait, batch, tries)
        for name in names:
            worst = replay([*programs[name], DELAY, batch, TRIES.index(tries)], requests, answers)
            print(f"walking: {name} is within {worst:.0e} of Python, in a {gait} of batch {batch}")
            assert worst < 1e-2


if __name__ == "__main__":
    main(*sys.argv[1:])
