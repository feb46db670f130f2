"""What is set at run time, and how an array's axes are matched to problems and knots."""

import functools
import math
import sys
import warnings
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ._arguments import Array, floats, whole
from ._library import ALL, InputInfo

Shape = tuple[int, ...]

_NO_LIMIT = 1e30
# The number in C of the first input that the user named.
_FIRST_WRITTEN = 1000
_MATRICES = {"orientation": (3, 3), "position_limits": (-1, 2), "foot_goal": (-1, 3)}


@dataclass(frozen=True, eq=False)
class Input:
    """Something that `Solver.set` sets, for each problem of a batch."""

    name: str
    doc: str
    """What the input means, with its size, unit and default."""
    default: Array
    """The default, in a read-only array that has the shape of one value."""
    per_knot: bool
    """Whether each knot has a value of its own."""
    _id: int = field(repr=False)
    _shapes: tuple[Shape, ...] = field(repr=False)
    """The shapes that one value may have, from the preferred."""


def describe(info: InputInfo) -> Input:
    name, width = info.name.decode(), info.width
    default = np.array(info.defaults[:width])
    default[abs(default) >= _NO_LIMIT] *= np.inf
    shape = _MATRICES.get(name) if info.input < _FIRST_WRITTEN else None
    default = default.reshape(shape or (() if width == 1 else (width,)))
    default.flags.writeable = False
    shapes = [default.shape, (width,)]
    if info.spreads:
        shapes.append((1,))
    return Input(name, info.doc.decode(), default, bool(info.per_knot), info.input, tuple(shapes))


def problem_index(problem: int | None, batch: int) -> int:
    """A problem as C numbers it. None is all of them, and a negative index counts from the end."""
    if problem is None:
        return ALL
    index = whole("problem", problem)
    if not -batch <= index < batch:
        raise IndexError(
            f"`problem` is out of range: there is no problem {index} in a batch of {batch}"
        )
    return index % batch


def arrange(input: Input, values: object, batch: int, knots: int) -> Array:
    """A copy of `values` with the axes problem, knot and entry. Any of them may have length 1."""
    array = floats(input.name, values)
    shape, doubtful = _axes(input, array.shape, batch, knots)
    if doubtful:
        _warn(
            f"`{input.name}` has shape {array.shape}, and both the batch and N are {knots}; it is "
            "taken as one value for each knot. Give values[None] to mean that, or values[:, None] "
            "for one for each problem, or call `set_per_knot` or `set_per_problem`"
        )
    return array.reshape(shape)


def arrange_per(
    input: Input, values: object, axis: Literal["problem", "knot"], count: int
) -> Array:
    """As `arrange`, for values whose first axis is known to be `count` problems or knots."""
    array = floats(input.name, values)
    if axis == "knot" and not input.per_knot:
        raise ValueError(
            f"`{input.name}` is the same at every knot; give one value, or one for each problem"
        )
    if array.shape not in [(count, *item) for item in input._shapes]:
        wanted = (count, *input.default.shape)
        raise ValueError(f"`{input.name}` has shape {array.shape}; give {wanted} by {axis}")
    return array.reshape((1, count, -1) if axis == "knot" else (count, 1, -1))


def _warn(message: str) -> None:
    """Blames the first caller outside the package."""
    level = 1
    while sys._getframe(level - 1).f_globals.get("__package__") == __package__:
        level += 1
    warnings.warn(message, stacklevel=level)


@functools.lru_cache(maxsize=1024)
def _axes(input: Input, shape: Shape, batch: int, knots: int) -> tuple[Shape, bool]:
    """The three axes' lengths, and whether a lone leading axis fits problems and knots alike."""
    leading: dict[Shape, Shape] = {(): (1, 1), (1,): (1, 1), (batch,): (batch, 1)}
    if input.per_knot:
        leading[knots,] = (1, knots)
        leading.update({(m, n): (m, n) for m in (1, batch) for n in (1, knots)})
    if shape == () and (1,) in input._shapes:
        return (1, 1, 1), False
    for item in input._shapes:
        split = max(len(shape) - len(item), 0)
        if shape[split:] == item and shape[:split] in leading:
            doubtful = input.per_knot and shape[:split] == (batch,) == (knots,)
            return (*leading[shape[:split]], math.prod(item)), doubtful

    item = input.default.shape
    wanted = f"{item} for all"
    if input.per_knot:
        wanted += f", {(knots, *item)} by knot, {(batch, 1, *item)} by problem"
        wanted += f" or {(batch, knots, *item)} by both"
    else:
        wanted += f" or {(batch, *item)} by problem"
    raise ValueError(f"`{input.name}` has shape {shape}; give {wanted}")


def expand(input: Input, arranged: Array, batch: int, knots: int) -> Array:
    """A copy with a value for each problem, and for each knot if the input is per knot."""
    full = np.empty((batch, knots if input.per_knot else 1, input.default.size))
    full[...] = arranged
    return full
