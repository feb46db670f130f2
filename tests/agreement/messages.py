"""Gives the same calls to Rust, C and Python, and checks that they answer alike.

    messages.py RUST_PROGRAM C_PROGRAM C_HEADER..

A program takes a batch size, a verb, an input's name and numbers. It prints the call's message, or
after a good call each problem's goals at its first two knots.
"""

import re
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from agree import ARM
from numpy import inf, nan

import gato
from gato._command import _CAUSES

N, M, STATE = 16, 4, np.zeros(6)


class Call(NamedTuple):
    verb: str
    values: object = ()
    name: str = "goal"
    batch: int = M


def ending(shape, bad):
    values = np.full(shape, 0.25)
    values.flat[-1] = bad
    return values


# Each call, and a part of its message.
BAD_VALUES = [
    (Call("set", ending(3, nan)), "`goal` has NaN at index 2"),
    (Call("set", ending((N, 3), inf)), "has inf at index 47"),
    (Call("set", ending((M, N, 3), -1e300)), "has -1e300 at index 191"),
    (Call("set_per_problem", ending((M, 3), nan)), "at index 11"),
    (Call("set_per_knot", ending(N, -1e-9), "tip_weight"), "has -1e-9 at index 15"),
    (Call("set_per_knot", ending((N, 6), 0), "wrench"), "is the same at every knot"),
    (Call("set", -1e5, "velocity_weight"), "is -100000.0"),
    (Call("set", -2.5e-5, "emphasis"), "is -2.5e-5"),
    (Call("set", -1e-4, "tolerance"), "is -0.0001"),
    (Call("set", 0, "limit_penalty"), "finite, positive"),
    (Call("set", ending(3, -inf), "torque_limit"), "has -inf"),
    (Call("set", 1e16, "rho"), "is 1e16"),
    (Call("set", ending(3, 0.5), "limit_margin"), "from 0 to 0.4"),
    (Call("set", 2.5, "pcg_iterations"), "is 2.5; it takes whole"),
    (Call("set", [1, 2, 2.5, 4], "pcg_iterations"), "has 2.5 at index 2"),
    (Call("set", ending(6, 0.125), "position_limits"), "has [0.25, 0.125] at index 4"),
    (Call("set", ending(6, nan), "position_limits"), "has NaN at index 5"),
    (Call("set", np.diag([1, 1, -1]), "orientation"), "rotation matrices"),
    (Call("set", 1.01 * np.eye(3), "orientation"), "rotation matrices"),
    (Call("set", np.zeros(10), "payload"), "compile it with `payload = true`"),
    (Call("set", 1, "gaol"), "use one of state, goal, wrench"),
    (Call("reset", ending(6, nan)), "`state` has NaN"),
    (Call("reset_for", M), "no problem 4 in a batch of 4"),
    (Call("warm_start", ending((N - 1, 3), inf)), "`controls` has inf"),
    (Call("adopt", 0), "solve first"),
    (Call("adopt", 9), "no problem 9"),
    (Call("shift", -0.01), "`seconds` is -0.01"),
    (Call("simulate", ending(6, nan)), "`states` has NaN"),
    (Call("tip", ending(3, inf)), "`q` has inf"),
    (Call("reset", STATE, batch=0), "`batch` is 0"),
    (Call("reset", STATE, batch=1 << 30), "1 to 1048576"),
    (Call("threads", 5000), "`threads` is 5000"),
    (Call("dt", 1e-7), "`dt` is 1e-7"),
    (Call("pcg"), "choose Riccati"),
    (Call("delay", 0.3), "from 0 to 0.25"),
    (Call("torque_tolerance", 0), "a positive share"),
    (Call("torque_rate", ending(3, 0)), "has 0.0 at index 2"),
    (Call("memory", inf), "`memory` is inf"),
    (Call("sweep", [1, 1e-6]), "highest rho, 1e-6"),
    (Call("sweep", [1e-9, 1]), "`rho` is 1e-9"),
    (Call("position", ending((5, 3), nan)), "at index 14"),
    (Call("rotation", np.ones((3, 3))), "`rotation` has [1.0,"),
    (Call("quaternion", [0, 0, 0, 2]), "has length 2.0"),
    (Call("times", [2, 1]), "before the last step's 2.0"),
]
# Python sees a shape where the others see a length, so it names the same argument in its own words.
BAD_LENGTHS = [
    (Call("set", np.zeros(5)), "`goal` has 5 values; give 3, or 48 for each knot's own, or 192"),
    (Call("set", np.zeros(3 * M)), "`set_per_problem` takes 12"),
    (Call("set", np.zeros(5), "wrench"), "give 6, or 24 for each problem's own"),
    (Call("set_per_problem", np.zeros((N, 3))), "has 48 values; give 12"),
    (Call("set_per_knot", np.zeros((M, 3))), "has 12 values; give 48"),
    (Call("warm_start", np.zeros((N, 3))), "`controls` has 48 values"),
    (Call("simulate", np.zeros(7)), "`states` has 7 values; give 6, or 24"),
    (Call("position", np.zeros(4)), "for each time of a trajectory"),
]


def in_python(robot, call):
    x, options = np.asarray(call.values, float), {"backend": "cpu", "batch": call.batch}
    controller = lambda **given: robot.controller(backend="cpu", **given)  # noqa: E731
    try:
        solver = robot.solver(**options)
        if call.verb.startswith("set"):
            getattr(solver, call.verb)(call.name, x)
            return " ".join(f"{value:g}" for value in solver.get("goal")[:, :2].flat)
        {
            "reset": lambda: solver.reset(x),
            "reset_for": lambda: solver.reset(STATE, problem=int(x)),
            "warm_start": lambda: solver.warm_start(np.zeros((N, 6)), x),
            "adopt": lambda: solver.adopt(int(x)),
            "shift": lambda: solver.shift(seconds=x),
            "simulate": lambda: solver.simulate(x, STATE[:3]),
            "tip": lambda: robot.tip(x),
            "threads": lambda: robot.solver(threads=int(x), **options),
            "dt": lambda: robot.solver(dt=x, **options),
            "pcg": lambda: robot.solver(linear_solver="pcg", **options),
            "delay": lambda: controller(delay=x),
            "torque_tolerance": lambda: controller(torque_tolerance=x),
            "torque_rate": lambda: controller(torque_rate=x),
            "memory": lambda: controller(strategy=gato.Hypotheses(memory=x)),
            "sweep": lambda: controller(strategy=gato.RhoSweep(*x)),
            "position": lambda: controller().step(0, STATE, position=x),
            "rotation": lambda: controller().step(0, STATE, orientation=x),
            "quaternion": lambda: controller().step(0, STATE, orientation=x),
            "times": lambda: [one.step(time, STATE) for one in [controller()] for time in x],
        }[call.verb]()
    except (ValueError, IndexError) as error:
        return str(error)
    raise AssertionError(f"Python took {call}")


def answers(robot, programs, call):
    """What Rust, C and Python answer, and then the warnings of each."""
    words = [str(call.batch), call.verb, call.name, *map(str, np.ravel(call.values).tolist())]
    runs = [
        subprocess.run([*program, *words], capture_output=True, text=True, check=True)
        for program in programs
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        python = in_python(robot, call)
    warned = [*(run.stderr for run in runs), "".join(str(each.message) for each in caught)]
    return [*(run.stdout.strip() for run in runs), python], warned


def check_a_batch_as_long_as_the_horizon(robot, programs):
    goals = np.arange(3.0 * N).reshape(N, 3)
    by_problem, by_knot = np.hstack([goals, goals]), np.tile(goals[:2].ravel(), N)
    for verb, expected in [
        ("set_per_problem", by_problem),
        ("set_per_knot", by_knot),
        ("set", by_knot),
    ]:
        found, warned = answers(robot, programs, Call(verb, goals, batch=N))
        assert found == [" ".join(f"{value:g}" for value in expected.flat)] * 3, (verb, found)
        if verb == "set":
            assert warned[0] == warned[1] and all("set_per_problem" in text for text in warned)
        else:
            assert not any(warned), warned


def check_names(headers):
    """Python's enumerations are written out, so that editors and type checkers see them."""
    text = "".join(Path(header).read_text() for header in headers)
    for kind, names in [
        ("STATUS", [status.value for status in gato.Status]),
        ("SOURCE", [source.value for source in gato.Source]),
        ("CAUSE", ["none", *_CAUSES[1:]]),
    ]:
        found = re.findall(rf"_{kind}_(\w+) = (\d+)", text)
        assert found == [(name.upper(), str(code)) for code, name in enumerate(names)], found


def main(rust, c, *headers):
    robot, programs = ARM.compile(N), [[rust, "call"], [c]]
    for call, part in BAD_VALUES:
        found, _ = answers(robot, programs, call)
        assert len(set(found)) == 1 and part in found[0], (call, found)
    for call, part in BAD_LENGTHS:
        (first, second, python), _ = answers(robot, programs, call)
        assert first == second and part in first, (call, first, second)
        assert python.startswith(f"{first.split()[0]} has shape"), (call, python)
    check_a_batch_as_long_as_the_horizon(robot, programs)
    check_names(headers)
    print(f"Rust, C and Python agree on {len(BAD_VALUES) + len(BAD_LENGTHS)} bad calls")


if __name__ == "__main__":
    main(*sys.argv[1:])
