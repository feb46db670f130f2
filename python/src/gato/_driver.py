"""What a controller and a walker share: a solver in C that they own, and the way to its inputs."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array
from ._errors import UnavailableError
from ._handle import Handle, own
from ._inputs import Input, arrange, arrange_per, problem_index
from ._library import ALL, Library, address
from ._result import Result

if TYPE_CHECKING:
    from ._robot import Robot


class Driver:
    """It belongs to one running robot, in one process. Calls from several threads take turns."""

    def __init__(self, kind: str, robot: Robot, library: Library, options: Any) -> None:
        """`kind` begins the names of its functions in C, and `options` is their structure."""
        self._kind, self._robot, self._library = kind, robot, library
        self._batch: int = options.batch
        self._pointer = ctypes.c_void_p()
        create, destroy, solver = (
            getattr(library, f"{kind}_{verb}") for verb in ("create", "destroy", "solver")
        )
        library.check(create(options, self._pointer))
        own(self, destroy, self._pointer)
        self._solver = Handle(library, ctypes.c_void_p(solver(self._pointer)))
        self._process, self._mutex = os.getpid(), threading.Lock()

    @property
    def inputs(self) -> Mapping[str, Input]:
        """All that `set` can set, by name."""
        return self._robot.inputs

    @property
    def result(self) -> Result:
        """A copy of the last step's plans."""
        with self._lock():
            self._solver.read()
            return self._solver.latest._copy()

    def describe(self) -> str:
        """The hardware that it runs on, for people to read."""
        return self._solver.description

    def set(self, name: str, values: ArrayLike, *, problem: int | None = None) -> None:
        """Sets a weight, a limit, the payload or a parameter, as `Solver.set` does."""
        input, index = self._robot._input(name), problem_index(problem, self._batch)
        arranged = arrange(input, values, self._batch if index == ALL else 1, self._robot.N)
        with self._lock():
            self._solver.set(index, input, arranged)

    def set_per_problem(self, name: str, values: ArrayLike) -> None:
        """Gives each problem one value of an input, as `Solver.set_per_problem` does."""
        input = self._robot._input(name)
        with self._lock():
            self._solver.set(ALL, input, arrange_per(input, values, "problem", self._batch))

    def set_per_knot(self, name: str, values: ArrayLike) -> None:
        """Gives each knot one value of an input, as `Solver.set_per_knot` does."""
        input = self._robot._input(name)
        with self._lock():
            self._solver.set(ALL, input, arrange_per(input, values, "knot", self._robot.N))

    def get(self, name: str) -> Array:
        """An input's values, shaped as by `Solver.get` and rounded to the solver's precision."""
        input = self._robot._input(name)
        leading = (self._batch, self._robot.N) if input.per_knot else (self._batch,)
        values = np.empty(leading + input.default.shape)
        with self._lock():
            arguments = ALL, input._id, address(values), values.size
            self._library.check(self._library.get(self._solver.pointer, *arguments))
        return values

    def __repr__(self) -> str:
        return f"<gato.{type(self).__name__}: {self._robot.name}, {self.describe()}>"

    def __getstate__(self) -> NoReturn:
        raise TypeError(
            f"a {self._kind} belongs to one running robot, and cannot be pickled or copied; pickle "
            "its robot, and make another from that"
        )

    def _lock(self) -> threading.Lock:
        if os.getpid() != self._process:
            raise UnavailableError(f"a {self._kind} does not survive a fork; make one in the child")
        return self._mutex

    def _call(self, function: Any, *arguments: object) -> None:
        with self._lock():
            self._library.check(function(self._pointer, *arguments))
