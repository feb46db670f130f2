"""One solver in C. Its caller checks shapes, and makes one call at a time."""

import ctypes
import os
import weakref
from typing import Any

import numpy as np

from . import _solids
from ._arguments import Array
from ._inputs import Input
from ._library import ALL, BACKENDS, LINEAR_SOLVERS, SIMDS, Library, Options, address
from ._result import REPORT, Result


def own(owner: object, destroy: Any, pointer: ctypes.c_void_p) -> None:
    """Has `pointer` destroyed with `owner`."""

    def release(process: int) -> None:
        # A forked child has none of the solver's threads, and would wait for them for ever.
        if os.getpid() == process:
            destroy(pointer)

    # At exit, a daemon thread may still be solving.
    weakref.finalize(owner, release, os.getpid()).atexit = False


def create(library: Library, given: dict[str, Any]) -> "Handle":
    """Makes a solver, which the handle owns."""
    named = {"backend": BACKENDS, "linear_solver": LINEAR_SOLVERS, "simd": SIMDS}
    codes = {option: names.index(given[option]) for option, names in named.items()}
    options, pointer = Options(size=ctypes.sizeof(Options), **(given | codes)), ctypes.c_void_p()
    library.check(library.create(options, pointer))
    own(pointer, library.destroy, ctypes.c_void_p(pointer.value))
    return Handle(library, pointer)


class Handle:
    def __init__(self, library: Library, pointer: ctypes.c_void_p) -> None:
        self.library = library
        self.pointer = pointer
        chosen = library.options_of(self.pointer).contents
        self.backend: str = BACKENDS[chosen.backend]
        self.linear_solver: str = LINEAR_SOLVERS[chosen.linear_solver]
        self.description: str = library.describe(self.pointer).decode(errors="replace")

        robot, batch = library.robot().contents, chosen.batch
        nx, nu, knots = robot.nq + robot.nv, robot.nu, robot.knots
        states, controls = np.zeros((batch, knots, nx)), np.zeros((batch, knots - 1, nu))
        gains = None if self.linear_solver == "pcg" else np.zeros((batch, nu, nx))
        reports = np.zeros((batch, len(REPORT)))
        names = library.names("constraint")
        violations = np.zeros((batch, len(names)))
        forces = np.zeros((batch, knots - 1, len(library.names("foot")), 3))
        # Each solve overwrites this, and the arguments that read into it are made once.
        self.latest = Result(states, controls, gains, reports, (names, violations), forces)
        reads = [
            (library.states, states, [states.size]),
            (library.controls, controls, [controls.size]),
            (library.reports, reports, [batch, reports.strides[0]]),
        ]
        if gains is not None:
            reads.append((library.gains, gains, [gains.size]))
        if forces.size:
            reads.append((library.forces, forces, [forces.size]))
        if names:
            reads.append((library.constraint_violations, violations, [violations.size]))
        everything = (self.pointer, ctypes.c_int64(ALL))
        self._reads = [
            (read, (*everything, ctypes.c_void_p(address(out)), *map(ctypes.c_size_t, sizes)))
            for read, out, sizes in reads
        ]

    def set(self, problem: int, input: Input, arranged: Array) -> None:
        """`arranged` has the axes problem, knot and entry, and any of them may have length 1."""
        library, (problems, knots, width) = self.library, arranged.shape
        if width != input.default.size and arranged.size > 1:
            arranged = arranged.repeat(input.default.size, axis=2)
        given = input._id, address(arranged), arranged.size
        if problems > 1 and knots == 1:
            code = library.set_per_problem(self.pointer, *given)
        elif problems == 1 and knots > 1 and problem == ALL:
            code = library.set_per_knot(self.pointer, *given)
        else:
            code = library.set(self.pointer, problem, *given)
        if code:
            library.fail(code)

    def set_solids(self, call: str, problem: int, rows: Array) -> None:
        """`call` is "set_obstacles" or "attach"."""
        if not self.library.has_world:
            raise ValueError(f"`{call}` needs the robot's shape; compile it with `collision=True`")
        function = getattr(self.library, call)
        self.library.check(function(self.pointer, problem, *_solids.arguments(rows)))

    def reset(self, problem: int, state: Array) -> None:
        self.library.check(self.library.reset(self.pointer, problem, address(state), state.size))

    def warm_start(self, problem: int, states: Array, controls: Array) -> None:
        arrays = address(states), states.size, address(controls), controls.size
        self.library.check(self.library.warm_start(self.pointer, problem, *arrays))

    def adopt(self, leader: int) -> None:
        self.library.check(self.library.adopt(self.pointer, leader))

    def shift(self, problem: int, seconds: float) -> None:
        if code := self.library.shift(self.pointer, problem, seconds):
            self.library.fail(code)

    def solve(self, iterations: int, budget: float | None) -> None:
        """Solves, and brings `latest` up to date."""
        if budget is None:
            code = self.library.solve(self.pointer, iterations)
        else:
            code = self.library.solve_within(self.pointer, iterations, budget)
        if code:
            self.library.fail(code)
        self.read()

    def read(self) -> None:
        """Brings `latest` up to date."""
        for read, arguments in self._reads:
            if code := read(*arguments):
                self.library.fail(code)

    def simulate(self, states: Array, controls: Array, dt: float, out: Array) -> None:
        given = address(states), states.size, address(controls), controls.size
        self.library.check(self.library.simulate(self.pointer, *given, dt, address(out), out.size))
