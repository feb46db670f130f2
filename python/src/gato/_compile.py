"""`gato.compile`: the macro `gato_robot!`, for Python."""

import os
import warnings as python_warnings
from collections.abc import Iterable, Mapping
from typing import Literal

from numpy.typing import ArrayLike, DTypeLike

from ._arguments import boolean, whole
from ._errors import UrdfWarning
from ._model import Model, gather
from ._options import spell
from ._robot import Robot

Folder = str | os.PathLike[str]
Integrator = Literal["semi_implicit_euler", "explicit_euler", "trapezoidal", "rk4"]


def compile(
    urdf: Model,
    N: int,
    *,
    tip: str | None = None,
    name: str | None = None,
    integrator: Integrator | None = None,
    precision: DTypeLike | None = None,
    lock: Mapping[str, float] | Iterable[str | Mapping[str, float]] | None = None,
    base: Literal["fixed", "floating"] | None = None,
    passive: Iterable[str] | None = None,
    contacts: Iterable[str] | None = None,
    gravity: ArrayLike | None = None,
    armature: ArrayLike | None = None,
    damping: ArrayLike | None = None,
    friction: ArrayLike | None = None,
    speed: ArrayLike | None = None,
    args: Mapping[str, str | float | bool | os.PathLike[str]] | None = None,
    packages: Folder | Mapping[str, Folder] | Iterable[Folder | Mapping[str, Folder]] | None = None,
    collision: bool | None = None,
    srdf: str | os.PathLike[str] | None = None,
    spheres: int | None = None,
    snap: bool | None = None,
    payload: bool | None = None,
    costs: Mapping[str, str] | Iterable[str | Mapping[str, str]] | None = None,
    constraints: Mapping[str, str] | Iterable[str | Mapping[str, str]] | None = None,
    parameters: Mapping[str, ArrayLike] | None = None,
    rates: bool | None = None,
    controller: bool | None = None,
    omit: Iterable[str] | None = None,
    warnings: bool = True,
) -> Robot:
    """Compiles a URDF, MJCF or xacro model into a solver, or loads it from the cache on disk.

    Expanding a xacro file runs its expressions, which are Python.

    Args:
        urdf: The main file, from the working folder or else from `robots/` there. Or the model's
            own text, such as ROS publishes in `robot_description`.
        N: Knots in the horizon, from 2: N states and N - 1 controls.
        tip: The link, body or site that tracks the goal. By default the tree's only leaf, or a
            floating base.
        name: By default the file's, in upper camel case.
        integrator: By default "semi_implicit_euler".
        precision: "f32", the default, or "f64"; or NumPy's type for either.
        lock: Joints to hold still: `["wheel"]` at zero, or `{"finger": 0.02}`.
        base: "floating" frees the root link, and "fixed" holds it. By default the base floats if
            the file has a free joint for it.
        passive: The joints that have no motor.
        contacts: The links, bodies or sites that are point feet.
        gravity: In the root link's axes. By default MJCF's own, or (0, 0, -9.81).
        armature: Rotor inertia: True for the file's, the default; False, one value, or one for
            each joint.
        damping: As `armature`.
        friction: As `armature`, but False by default.
        speed: Speed limits, which MJCF lacks: one value, or one for each joint.
        args: A xacro file's arguments, as in `{"ur_type": "ur10e"}`. If given, the model is
            expanded whatever it is called.
        packages: Where `$(find)` and `package://` look beyond the folders around the file:
            folders to search, or a dict of packages and their folders.
        collision: True reads the collision geometry, and covers it with spheres.
        srdf: The SRDF that says which links may touch, from the working folder or else beside the
            model. By default the pairs of links to check are derived.
        spheres: The most spheres for the whole robot, up to 1024. By default about 80 for an arm.
        snap: False keeps rotation entries within 1e-7 of 0 or 1 as they are.
        payload: True adds the input `payload`.
        costs: Any of "orientation", "posture", "gravity_torque", "barriers" and "acceleration",
            and dicts of written residuals, as in
            `["posture", {"floor": "hinge(height - position(tip)[2])"}]`.
        constraints: Hard constraints by name, as in
            `{"above": "position(tip)[2] >= height", "stop": "last(v == 0)"}`.
        parameters: Run-time values for written costs and constraints, with defaults, as in
            `{"height": 0.1}`.
        rates: True adds the inputs `acceleration_limit`, `torque_rate_limit` and `last_torque`.
        controller: True compiles in the controller, with the costs and limits that it needs.
        omit: Parts to leave out: any of "avx512", "avx2", "baseline", "pcg", "cuda" and
            "planner".
        warnings: False silences what is doubtful in the model.

    Raises:
        ModelError: The model cannot be compiled, or does not fit the options.
        BuildError: The C++ compiler is missing or failed.
    """
    options = spell(
        N=whole("N", N),
        name=name,
        tip=tip,
        integrator=integrator,
        precision=precision,
        lock=lock,
        base=base,
        passive=passive,
        contacts=contacts,
        gravity=gravity,
        armature=armature,
        damping=damping,
        friction=friction,
        speed=speed,
        args=args,
        packages=packages,
        collision=collision,
        srdf=srdf,
        spheres=spheres,
        snap=snap,
        payload=payload,
        costs=costs,
        constraints=constraints,
        parameters=parameters,
        rates=rates,
        controller=controller,
        omit=omit,
    )
    warn = boolean("warnings", warnings)
    source, doubts = gather(urdf, options)
    robot = Robot(source)
    for doubt in doubts if warn else []:
        python_warnings.warn(doubt, UrdfWarning, stacklevel=2)
    return robot
