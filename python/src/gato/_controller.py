"""The controller's interface. All that it decides is decided in C."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _command, _goal, _solids
from ._arguments import Array, boolean, count, real, vector
from ._command import Command
from ._driver import Driver
from ._inputs import problem_index
from ._library import ControllerOptions, Library, address
from ._solids import Solid

if TYPE_CHECKING:
    from ._robot import Robot, Tip


class Controller(Driver):
    """Turns measured states and goals into commands, at any rate. `Robot.controller` makes one.

    A method that refuses its arguments changes nothing. Calls from several threads take turns.
    """

    def __init__(self, robot: Robot, library: Library, options: dict[str, Any]) -> None:
        """Use `Robot.controller`."""
        self._dt: float = options["dt"]
        self._delay: float = options["delay"]
        plain = ControllerOptions(size=ctypes.sizeof(ControllerOptions), **options)
        super().__init__("controller", robot, library, plain)

    @property
    def dt(self) -> float:
        """Seconds between the plan's knots, and between the values of a trajectory."""
        return self._dt

    @property
    def estimate(self) -> Array:
        """The wrench on the tip that the strategy `Hypotheses` estimates. Others give zeros."""
        wrench = np.empty(6)
        self._call(self._library.estimate, address(wrench), wrench.size)
        return wrench

    def step(
        self,
        time: float,
        state: ArrayLike,
        goal: ArrayLike | Tip | None = None,
        *,
        position: ArrayLike | None = None,
        orientation: ArrayLike | None = None,
        joints: ArrayLike | None = None,
        delay: float | None = None,
    ) -> Command:
        """Plans from a measurement, and returns the command to send.

        A part of the goal that is not given has no cost, and with none the arm holds still. Each
        part may be a trajectory, with one more leading axis of any length: value `k` is for
        `time + k * dt`, and the last one stays.

        Args:
            time: When the state was measured, in seconds on a clock that does not run back.
            state: The measured positions and then velocities, of shape (nx,).
            goal: A point for the tip (3,), or its pose as a matrix (4, 4) or from `Robot.tip`.
            position: A point for the tip (3,).
            orientation: The tip's rotation matrix (3, 3), or its quaternion as x, y, z, w.
            joints: Where the joints should be (nq,). Beside a goal for the tip, this moves only
                the joints that the tip leaves spare.
            delay: This step's delay in seconds, in place of the controller's.
        """
        library, n = self._library, self._robot.nq
        time, measured = real("time", time), vector("state", state, self._robot.nx)
        arrays = _goal.parts(n, goal, position=position, orientation=orientation, joints=joints)
        delay = self._delay if delay is None else real("delay", delay)
        fields = np.empty(3 * n + len(_command.CODES))
        given = address(measured), measured.size, _goal.pack(arrays)
        with self._lock():
            library.check(
                library.set_delay(self._pointer, delay)
                or library.step(self._pointer, time, *given, address(fields), fields.nbytes)
            )
        return _command.unpack(fields, n)

    def prepare(
        self,
        state: ArrayLike,
        goal: ArrayLike | Tip | None = None,
        *,
        position: ArrayLike | None = None,
        orientation: ArrayLike | None = None,
        joints: ArrayLike | None = None,
        iterations: int = 50,
    ) -> None:
        """Resets, then solves with no time budget, so that the first step has a good plan."""
        n, measured = self._robot.nq, vector("state", state, self._robot.nx)
        arrays = _goal.parts(n, goal, position=position, orientation=orientation, joints=joints)
        given = address(measured), measured.size, _goal.pack(arrays)
        self._call(self._library.prepare, *given, count("iterations", iterations))

    def reset(self) -> None:
        """Forgets all earlier steps, all that it has learnt, any alarm, and the clock."""
        self._call(self._library.controller_reset)

    def resume(self) -> None:
        """Clears the watchdog's alarm, if there is one, so that the arm moves to its goal again."""
        self._call(self._library.resume)

    def set_correction(self, correction: bool) -> None:
        """Turns the correction on or off. What it has learnt then fades within a second."""
        self._call(self._library.set_correction, boolean("correction", correction))

    def applied(self, torque: ArrayLike) -> None:
        """Gives the mean torque that the arm has had since the last step, if the drives changed it.

        Before the first step, it gives the torque that the arm has now. The first command is then
        that torque, even under a load that the model lacks.
        """
        array = vector("torque", torque, self._robot.nu)
        self._call(self._library.applied, address(array), array.size)

    def planned(self, time: float) -> Array | None:
        """The last good plan's torque for `time`, without feedback, if the plan reaches so far."""
        torque = np.empty(self._robot.nu)
        with self._lock():
            arguments = real("time", time), address(torque), torque.size
            return None if self._library.planned(self._pointer, *arguments) else torque

    def set_obstacles(self, obstacles: Iterable[Solid], *, problem: int | None = None) -> None:
        """Replaces the obstacles by others, as they are at the time of the next step.

        Those that have a velocity move on from there with the controller's clock.
        """
        self._set_solids("set_obstacles", _solids.pack("obstacles", obstacles), problem)

    def attach(self, solids: Iterable[Solid], *, problem: int | None = None) -> None:
        """Fixes an object to the tip, as `Solver.attach` does."""
        self._set_solids("attach", _solids.pack("solids", solids), problem)

    def _set_solids(self, call: str, rows: Array, problem: int | None) -> None:
        with self._lock():
            self._solver.set_solids(call, problem_index(problem, self._batch), rows)
