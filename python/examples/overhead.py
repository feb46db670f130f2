"""Measures what Python adds to a solve of one problem, and the time of a cached `gato.compile`.

Two solvers follow the figure-8 in step and take turns to go first. One is called through
`Solver.solve`, and the other's C function through ctypes, with no results read. The overhead is the
median difference, plus the cost of a call through ctypes that does nothing.
"""

import statistics
import subprocess
import sys
from collections.abc import Callable
from time import perf_counter

import numpy as np

import gato
from figure8 import DT, IIWA14, at_rest, curve

STEPS = 6000
IN_A_NEW_PROCESS = """
import gato, sys, time
began = time.perf_counter()
gato.compile(sys.argv[1], N=64, tip="tool")
print(time.perf_counter() - began)
"""


def microseconds(function: Callable[..., object], *arguments: object) -> float:
    began = perf_counter()
    function(*arguments)
    return 1e6 * (perf_counter() - began)


def main() -> None:
    robot = gato.compile(IIWA14, N=64, tip="tool")
    ours, bare = (robot.solver(dt=DT, backend="cpu", limits=False) for _ in range(2))
    # The package has no public way to the C function.
    library, pointer = robot._library, bare._live().pointer
    goals = curve(DT * np.arange(STEPS + robot.N))
    state = at_rest(robot)

    def prepare(solver: gato.Solver, step: int) -> None:
        solver.set_state(state)
        solver.set_goal(goals[step : step + robot.N])
        solver.shift()

    calls = [("Python", ours.solve, (1,)), ("C", library.solve, (pointer, 1))]
    rows = []
    for step in range(STEPS):
        row = {"setting": microseconds(prepare, ours, step)}
        prepare(bare, step)
        for name, function, arguments in calls if step % 2 else reversed(calls):
            row[name] = microseconds(function, *arguments)
        row["overhead"] = row["Python"] - row["C"] + microseconds(library.destroy, None)
        rows.append(row)
        state = ours.result.states[0, 1]
    median = {name: statistics.median(row[name] for row in rows) for name in rows[0]}

    command = [sys.executable, "-c", IN_A_NEW_PROCESS, str(IIWA14)]
    cached = statistics.median(float(subprocess.check_output(command)) for _ in range(5))
    print(ours)
    print(f"solve(1) in C                   {median['C']:7.1f} us")
    print(f"solve(1) from Python            {median['Python']:7.1f} us")
    print(f"overhead                        {median['overhead']:7.1f} us")
    print(f"set_state, set_goal and shift   {median['setting']:7.1f} us")
    print(f"cached compile, new process     {1e3 * cached:7.1f} ms")


if __name__ == "__main__":
    main()
