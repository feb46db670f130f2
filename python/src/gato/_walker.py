"""The walker's interface. All that it decides is decided in C."""

from __future__ import annotations

import ctypes
import enum
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Array, choice, real, vector
from ._driver import Driver
from ._library import GAITS, Library, WalkerOptions, address

if TYPE_CHECKING:
    from ._robot import Robot

Gait = Literal["stand", "walk", "trot"]


class Footing(str, enum.Enum):
    """Where a walker's command came from. Each equals its name in lower case."""

    PLANNED = "planned"
    """The command is from this step's solve."""
    FAILED = "failed"
    """Every problem failed, so the last torque fades and the joints are damped."""
    FALLEN = "fallen"
    """The robot has leant by over 60 degrees, so the joints are only damped until a reset."""

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return f"Footing.{self.name}"


_FOOTINGS = tuple(Footing)


@dataclass(frozen=True, eq=False)
class Stride:
    """The result of a walker's step. It owns its arrays."""

    torque: Array
    """The nu torques to apply until the next step. They are finite, and within their limits."""
    gains: Array
    """K in `u = torque + K @ (x - state)`, of shape (nu, nx). It is zero unless it is `PLANNED`."""
    state: Array
    """The state that is expected when the command takes effect."""
    forces: Array
    """The force that the ground should put on each foot in world axes, of shape (feet, 3)."""
    in_stance: NDArray[np.bool_]
    """Whether each foot should be in stance."""
    push: Array
    """The steady force that is estimated to act on the robot from outside, in world axes."""
    footing: Footing
    """Where the command came from."""
    gait: str
    """The gait that is under way. It changes only when all the feet are down."""
    leader: int | None
    """The problem whose plan it is from, if there is one."""


class Walker(Driver):
    """Turns measured states, a velocity and a gait into torques. `Robot.walker` makes one.

    The ground is taken to be level, with z up. The base's x axis is forward, and the first step
    must find the robot standing. The positions of `result` are measured from the nearest multiple
    of 16 m. A method that refuses its arguments changes nothing.
    """

    def __init__(self, robot: Robot, library: Library, options: dict[str, Any]) -> None:
        """Use `Robot.walker`."""
        plain = WalkerOptions(size=ctypes.sizeof(WalkerOptions), **options)
        super().__init__("walker", robot, library, plain)
        # In C, a stride is these arrays as double, and then three codes as int64.
        feet = len(robot.feet)
        shapes = [(robot.nu,), (robot.nu, robot.nx), (robot.nx,), (feet, 3), (feet,), (3,)]
        ends = np.cumsum([math.prod(shape) for shape in shapes]).tolist()
        self._arrays = list(zip([0, *ends], ends, shapes, strict=False))
        self._codes: int = ends[-1]

    @property
    def dt(self) -> float:
        """Seconds between the plan's knots, which follow the robot's size."""
        return float(self._library.options_of(self._solver.pointer).contents.dt)

    def step(
        self, time: float, state: ArrayLike, velocity: ArrayLike = (0, 0, 0), gait: Gait = "trot"
    ) -> Stride:
        """Plans from a measurement, and returns the command to send.

        Args:
            time: When the state was measured, in seconds on a clock that does not run back.
            state: The measured positions and then velocities, of shape (nx,).
            velocity: Forward and to the left in m/s, and then turning left in rad/s. The walker
                ramps up to it, and keeps it within what the gait can do.
            gait: "stand", "walk" or "trot". Before it stands, the robot steps until it is still.
        """
        time, measured = real("time", time), vector("state", state, self._robot.nx)
        asked, code = vector("velocity", velocity, 3), GAITS.index(choice("gait", gait, GAITS))
        fields = np.empty(self._codes + 3)
        given = time, address(measured), measured.size, address(asked), code
        self._call(self._library.walker_step, *given, address(fields), fields.nbytes)
        torque, gains, expected, forces, down, push = (
            fields[start:end].reshape(shape) for start, end, shape in self._arrays
        )
        footing, code, leader = fields[self._codes :].view(np.int64).tolist()
        codes = _FOOTINGS[footing], GAITS[code], leader if leader >= 0 else None
        return Stride(torque, gains, expected, forces, down > 0, push, *codes)

    def reset(self) -> None:
        """Forgets all earlier steps, a fall and the clock."""
        self._call(self._library.walker_reset)
