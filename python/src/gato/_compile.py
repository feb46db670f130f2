"""`gato.compile`: the macro `gato_robot!`, for Python."""

import errno
import os
import warnings as python_warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from numpy.typing import ArrayLike, DTypeLike

from ._arguments import boolean, whole
from ._build import Source
from ._errors import ModelError, UrdfWarning
from ._options import spell
from ._robot import Robot

# More than the compiler takes, so that it is the one to refuse a file as too large.
_MOST_BYTES = 1 << 25

Integrator = Literal["semi_implicit_euler", "explicit_euler", "trapezoidal", "rk4"]


def compile(
    urdf: str | os.PathLike[str],
    N: int,
    *,
    tip: str | None = None,
    name: str | None = None,
    integrator: Integrator | None = None,
    precision: DTypeLike | None = None,
    lock: Mapping[str, float] | Iterable[str | Mapping[str, float]] | None = None,
    gravity: ArrayLike | None = None,
    armature: ArrayLike | None = None,
    damping: ArrayLike | None = None,
    friction: ArrayLike | None = None,
    snap: bool | None = None,
    payload: bool | None = None,
    costs: Mapping[str, str] | Iterable[str | Mapping[str, str]] | None = None,
    parameters: Mapping[str, ArrayLike] | None = None,
    rates: bool | None = None,
    controller: bool | None = None,
    omit: Iterable[str] | None = None,
    warnings: bool = True,
) -> Robot:
    """Compiles a URDF into a solver, or loads it from the cache on disk.

    Args:
        urdf: The file, from the working folder or else from `robots/` there.
        N: Knots in the horizon, from 2: N states and N - 1 controls.
        tip: The link that tracks the goal. By default the tree's only leaf.
        name: By default the file's, in upper camel case.
        integrator: By default "semi_implicit_euler".
        precision: "f32", the default, or "f64"; or NumPy's type for either.
        lock: Joints to hold still: `["wheel"]` at zero, or `{"finger": 0.02}`.
        gravity: In the root link's axes. By default (0, 0, -9.81).
        armature: Rotor inertia: one value, or one for each joint. By default none.
        damping: True for the URDF's, the default; False, one value, or one for each joint.
        friction: As `damping`, but False by default.
        snap: False keeps rotation entries within 1e-7 of 0 or 1 as they are.
        payload: True adds the input `payload`.
        costs: Any of "orientation", "posture", "gravity_torque", "barriers" and "acceleration",
            and dicts of written residuals, as in
            `["posture", {"floor": "hinge(height - position(tip)[2])"}]`.
        parameters: Run-time values for written costs, with defaults, as in `{"height": 0.1}`.
        rates: True adds the inputs `acceleration_limit`, `torque_rate_limit` and `last_torque`.
        controller: True compiles in the controller, with the costs and limits that it needs.
        omit: Parts to leave out: any of "avx512", "avx2", "baseline", "pcg" and "cuda".
        warnings: False silences what is doubtful in the URDF.

    Raises:
        ModelError: The URDF cannot be compiled, or does not fit the options.
        BuildError: The C++ compiler is missing or failed.
    """
    options = spell(
        N=whole("N", N),
        name=name,
        tip=tip,
        integrator=integrator,
        precision=precision,
        lock=lock,
        gravity=gravity,
        armature=armature,
        damping=damping,
        friction=friction,
        snap=snap,
        payload=payload,
        costs=costs,
        parameters=parameters,
        rates=rates,
        controller=controller,
        omit=omit,
    )
    warn = boolean("warnings", warnings)
    path = _locate(Path(urdf))
    with path.open("rb") as file:
        source = Source(path.name, file.read(_MOST_BYTES), options)
    try:
        robot = Robot(source)
    except ModelError as error:
        raise ModelError(_with_folder(str(error), path)) from None
    for warning in robot._library.warnings if warn else []:
        python_warnings.warn(_with_folder(warning, path), UrdfWarning, stacklevel=2)
    return robot


def _locate(path: Path) -> Path:
    places = list(dict.fromkeys([path, "robots" / path]))
    for place in places:
        if place.exists():
            return place
    tried = " and ".join(str(place.absolute()) for place in places)
    raise FileNotFoundError(errno.ENOENT, f"there is no such URDF (tried {tried})", str(path))


def _with_folder(message: str, path: Path) -> str:
    """The compiler is given the file without its folder, which the cache must not depend on."""
    named = message.startswith(f"{path.name}:")
    return f"{path}{message.removeprefix(path.name)}" if named else message
