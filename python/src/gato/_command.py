"""What a control step returns."""

import enum
from dataclasses import dataclass

import numpy as np

from ._arguments import Array


class Source(str, enum.Enum):
    """Where a command came from. Each equals its name in lower case."""

    SOLVED = "solved"
    """The command is from this step's solve."""
    EARLIER_PLAN = "earlier_plan"
    """Every problem failed, so the command is from the last good plan."""
    BRAKING = "braking"
    """Every problem failed and no plan is recent, so the command brings the arm to rest."""
    PREDICTION = "prediction"
    """The reading was wild, so the step planned from the state that it expected."""
    WATCHDOG = "watchdog"
    """The watchdog is bringing the arm to rest, or holding it, until `Controller.resume`."""

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return f"Source.{self.name}"


@dataclass(frozen=True)
class Alarm:
    """Why the watchdog stopped the arm."""

    cause: str
    """One of "speed", "position", "torque", "sensor" and "following"."""
    joint: int
    """The joint on which it first saw that, in state order."""


@dataclass(frozen=True, eq=False)
class Command:
    """The result of a control step. It owns its arrays."""

    torque: Array
    """The nu torques to apply, in N m or N. With position output, they are a feedforward."""
    position: Array
    """The nq setpoints, with position output. Otherwise, where the torque should lead in a step."""
    velocity: Array
    """The velocity that goes with `position`."""
    source: Source
    """Where the command came from."""
    leader: int | None
    """The problem that led the solve, if the source is `SOLVED`."""
    alarm: Alarm | None
    """What the watchdog saw, if the source is `WATCHDOG`."""
    late: bool
    """Whether the step took longer than its budget."""


# In C, a command is its three arrays as double, and then these as int64.
CODES = ("source", "leader", "cause", "joint", "late")
_SOURCES = tuple(Source)
_CAUSES = ("", "speed", "position", "torque", "sensor", "following")


def unpack(fields: Array, joints: int) -> Command:
    """A command from the bytes that C wrote."""
    source, leader, cause, joint, late = fields[3 * joints :].view(np.int64).tolist()
    return Command(
        fields[:joints],
        fields[joints : 2 * joints],
        fields[2 * joints : 3 * joints],
        _SOURCES[source],
        leader if leader >= 0 else None,
        Alarm(_CAUSES[cause], joint) if cause else None,
        bool(late),
    )
