"""From the forms that a goal takes in Python to the parts that C takes."""

import ctypes
from typing import Any

import numpy as np

from ._arguments import Array, floats
from ._library import Goal, address

Shape = tuple[int, ...]


def _fits(array: Array, shape: Shape) -> bool:
    """Whether it is one value of this shape, or a trajectory of them."""
    return shape in (array.shape, array.shape[1:]) and array.size > 0


def _positional(goal: Any) -> dict[str, Array]:
    """A point, a pose as a 4 by 4 matrix, what `Robot.tip` gives, or a trajectory of those."""
    if hasattr(goal, "position") and hasattr(goal, "rotation"):
        return {
            "position": floats("goal", goal.position),
            "orientation": floats("goal", goal.rotation),
        }
    array = floats("goal", goal)
    if _fits(array, (3,)):
        return {"position": array}
    if not _fits(array, (4, 4)):
        raise ValueError(
            f"`goal` has shape {array.shape}; give a point (3,), a pose (4, 4) or a trajectory of "
            "either, or name it as `joints=` or `orientation=`"
        )
    if not np.allclose(array[..., 3, :], [0, 0, 0, 1], atol=1e-6):
        raise ValueError("`goal` is no pose: its last row must be 0, 0, 0, 1")
    return {"position": array[..., :3, 3].copy(), "orientation": array[..., :3, :3].copy()}


def parts(n: int, goal: object, **named: object) -> dict[str, Array]:
    """The goal's arrays by their names in C, with their shapes checked."""
    arrays = {} if goal is None else _positional(goal)
    for name, values in named.items():
        if values is not None:
            if name in arrays:
                raise ValueError(f"`{name}` is given twice, as `goal` has it too; leave one out")
            arrays[name] = floats(name, values)
    forms: dict[str, dict[str, Shape]] = {
        "position": {"position": (3,)},
        "orientation": {"rotation": (3, 3), "quaternion": (4,)},
        "joints": {"joints": (n,)},
    }
    found = {}
    for name, array in arrays.items():
        part = next((part for part, shape in forms[name].items() if _fits(array, shape)), None)
        if part is None:
            shapes = " or ".join(map(str, forms[name].values()))
            raise ValueError(f"`{name}` has shape {array.shape}; give {shapes}, or a trajectory")
        found[part] = array
    return found


def pack(arrays: dict[str, Array]) -> Goal:
    """C's structure, which borrows the arrays."""
    goal = Goal(ctypes.sizeof(Goal))
    for name, array in arrays.items():
        setattr(goal, name, address(array))
        setattr(goal, f"{name}_len", array.size)
    return goal
