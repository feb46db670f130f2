"""Closes the same loops in MuJoCo around each language's controller, and compares the commands.

    agree.py RUST_PROGRAM CPP_PROGRAM

Each program takes a back end, an output and a strategy by their numbers in C, then the other fields
of a `Run`. It reads requests, one to a line: a verb, then lists of numbers between semicolons. It
answers a step with the source's number and the command's values.
"""

import math
import subprocess
import sys
from dataclasses import asdict, astuple, dataclass, replace
from pathlib import Path

import numpy as np

import gato
from simulated_arm import Arm, Conditions, Plant, drive

ARM = Arm(Path(__file__).parents[1] / "fixtures/tree_oblique.urdf", "tool")
BACKENDS = ("auto", "cpu", "cuda")
OUTPUTS = ("torque", "torque_without_gravity", "position")
STRATEGIES = ("nominal", "hypotheses", "rho_sweep")
SOURCES = tuple(gato.Source)

WORN = Conditions(delay=0.01, mass_error=0.1, noise=0.005)


@dataclass(frozen=True)
class Run:
    output: str = "torque"
    strategy: str = "nominal"
    batch: int = 1
    iterations: int = 1
    torque_rate: float = math.inf
    acceleration_limit: float = math.inf


# Beside each run are the tolerances of its torques and of its positions, as shares of each joint's
# largest. The solvers round differently in f32. Under a binding rate, a plan that is far from
# converged magnifies that, so the torques part for a while although the motion is nearly the same.
RUNS = {
    Run(): (2e-5, 2e-5),
    Run(output="torque_without_gravity", strategy="hypotheses", batch=3): (2e-5, 2e-5),
    Run(output="position", strategy="rho_sweep", batch=2): (2e-5, 2e-5),
    Run(acceleration_limit=8.0): (2e-5, 2e-5),
    Run(acceleration_limit=8.0, torque_rate=2000.0, iterations=8): (2e-5, 2e-5),
    Run(acceleration_limit=8.0, torque_rate=2000.0): (math.inf, 0.05),
}


class Remote:
    """A controller in another program, with the methods of Python's."""

    def __init__(self, program, *options):
        command = [program, *map(str, options)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def request(self, verb, *parts):
        lists = (" ".join(map(repr, np.ravel(part).astype(float).tolist())) for part in parts)
        print(verb, " ; ".join(lists), file=self.process.stdin, flush=True)

    def step(self, time, state, *, delay, position=(), orientation=(), joints=()):
        turns = (orientation, ()) if np.shape(orientation)[-2:] == (3, 3) else ((), orientation)
        self.request("step", (time, delay), state, position, *turns, joints)
        source, *values = self.process.stdout.readline().split()
        arrays = np.split(np.array(values, dtype=float), 3)
        return gato.Command(*arrays, SOURCES[int(source)], None, None, False)

    def resume(self):
        self.request("resume")

    def applied(self, torque):
        self.request("applied", torque)

    def set_correction(self, correction):
        self.request("correction", correction)

    def set(self, name, values):
        self.request(name, values)

    def close(self):
        self.process.communicate()
        assert self.process.returncode == 0


def exercise(robot, controller, output):
    """Every kind of goal and every source of a command, in 1.8 s."""
    start, end = np.array([0.3, 0.1, -0.4]), np.array([0.5, 0.2, -0.1])
    plant = Plant(ARM, robot, start, replace(WORN, servo_lag=0.03 * (output == "position")))
    rest, commands = np.zeros(3), []

    def run(seconds, misread=0.0, delay=0.01, **goal):
        def step(time, state):
            state[3] += misread
            command = controller.step(time, state, delay=delay, **goal)
            commands.append(command)
            if output != "torque_without_gravity":
                return command
            gravity = robot.inverse_dynamics(state[:3], rest, rest)
            return replace(command, torque=command.torque + gravity)

        drive(plant, seconds, step)

    tip, path = robot.tip(end), np.linspace(end, start, 30)
    if output == "torque":
        controller.applied(1.05 * robot.inverse_dynamics(start, rest, rest))
    run(0.3, position=tip.position)
    run(0.2, position=tip.position, orientation=tip.rotation, delay=0.015)
    run(0.1, orientation=[(0, 0, 0, 1), (0, 0, 0.6, 0.8)])
    run(0.2, joints=path)
    run(0.01, joints=start, misread=50.0)
    run(0.2, position=[robot.tip(q).position for q in path], joints=end)
    controller.set("torque_weight", 1e30)  # overflows, so that every solve fails
    run(0.15, joints=end)
    controller.set("torque_weight", 0.0)
    controller.set_correction(False)
    run(0.1)
    controller.set_correction(True)
    run(0.03, misread=50.0)
    run(0.3, joints=end)
    controller.resume()
    run(0.2, joints=end)
    values = [(command.torque, command.position) for command in commands]
    return np.array(values), [command.source for command in commands]


def main(rust, cpp):
    robot = ARM.compile(16)
    for run, tolerances in RUNS.items():
        results = {}
        choices = OUTPUTS.index(run.output), STRATEGIES.index(run.strategy), *astuple(run)[2:]
        for backend in ("cpu", "cuda"):
            controller = robot.controller(backend=backend, **asdict(run))
            results["Python", backend] = exercise(robot, controller, run.output)
            for language, program in (("Rust", rust), ("C++", cpp)):
                remote = Remote(program, BACKENDS.index(backend), *choices)
                results[language, backend] = exercise(robot, remote, run.output)
                remote.close()

        expected, sources = results["Rust", "cpu"]
        assert set(sources) == set(SOURCES), set(sources)
        assert sources[-1] == "solved"
        print(run)
        for name, (values, others) in results.items():
            differences = (abs(values - expected) / abs(expected).max(axis=0)).max(axis=(0, 2))
            torque, position = differences
            print(f"  {' on '.join(name)}: torques within {torque:.0e}, positions {position:.0e}")
            assert others == sources, name
            assert (differences < tolerances).all(), name


if __name__ == "__main__":
    main(*sys.argv[1:])
