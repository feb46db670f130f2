"""A compiled robot: its model, and the way to its solvers and controllers."""

import ctypes
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _build, _cuda, _inputs, _model, _options, _tools
from ._arguments import Array, boolean, choice, count, floats, real, vector, whole
from ._controller import Controller
from ._errors import UnavailableError
from ._inputs import Input, Shape
from ._library import BACKENDS, LINEAR_SOLVERS, OUTPUTS, SIMDS, TRIES, Library, address
from ._planner import Planner
from ._solver import Solver
from ._stored import State, check_format, stamped
from ._strategies import Hypotheses, RhoSweep, strategy_options
from ._walker import Walker


@dataclass(frozen=True, eq=False)
class Gradient:
    """The acceleration, and its derivatives with a row for each of its entries."""

    a: Array
    da_dq: Array
    da_dv: Array
    da_du: Array


@dataclass(frozen=True, eq=False)
class Tip:
    """The tip's position (3,), rotation (3, 3), and linear then angular Jacobian (6, nv)."""

    position: Array
    rotation: Array
    jacobian: Array


@dataclass(frozen=True, eq=False)
class LinkPose:
    """A link's position (3,) and rotation (3, 3), in the root link's frame."""

    position: Array
    rotation: Array


def _back_end(backend: str, threads: int | None, simd: str, device: int) -> dict[str, int]:
    """Checks the options that say where a controller or a walker solves, and numbers them for C."""
    return {
        "backend": BACKENDS.index(choice("backend", backend, BACKENDS)),
        "threads": 0 if threads is None else count("threads", threads),
        "simd": SIMDS.index(choice("simd", simd, SIMDS)),
        "device": count("device", device),
    }


class Robot:
    """A robot, compiled for one horizon. `gato.compile` makes one.

    The model's functions work in double precision, with no payload or feet. Their arguments
    broadcast over any leading axes. A wrench is a force then a torque on the tip, in world axes.

    A floating base comes first in `q` and `v`, as Pinocchio's free flyer does. In `q` it has its
    position and its quaternion x, y, z, w, and in `v` its linear and then its angular velocity in
    its own axes.
    """

    def __init__(self, source: _model.Source) -> None:
        """Use `gato.compile`."""
        self._source = source
        self._cuda: _cuda.Cuda | None = None
        self._why_no_cuda = ""
        self._omitted = _options.omitted(source.options)
        try:
            if "cuda" not in self._omitted:
                self._cuda = _cuda.find()
        except UnavailableError as error:
            self._why_no_cuda = str(error)
        kept = (simd for simd in _tools.instruction_sets() if simd not in self._omitted)
        widest = next(kept, "baseline")
        self._library = Library(_build.library(source, widest, self._cuda))
        self._controlled: Robot | None = None
        self._libraries = {"auto": self._library, widest: self._library}

        info = self._library.robot().contents
        self.name: str = info.name.decode()
        """The option `name`, or the file's name in upper camel case."""
        self.precision: str = info.precision.decode()
        self.integrator: str = info.integrator.decode()
        self.N: int = info.knots
        """Knots in the horizon: N states and N - 1 controls."""
        self.nq: int = info.nq
        self.nv: int = info.nv
        self.nu: int = info.nu
        self.nx: int = info.nq + info.nv
        """The length of a state: q, then v."""
        self.joints: list[str] = list(self._library.names("joint"))
        """The joints' names, in state order. A floating base comes before them."""
        self.motors: list[str] = list(self._library.names("motor"))
        """The names of the joints that have a motor, in the order of a control."""
        self.feet: list[str] = list(self._library.names("foot"))
        """The names of the links that are point feet, in the order of `contacts`."""
        self.links: list[str] = list(self._library.names("link"))
        """The links' names. Those of an MJCF model are its bodies and its sites."""
        rows = (_inputs.describe(self._library.input_at(i).contents) for i in range(info.inputs))
        self.inputs: Mapping[str, Input] = {row.name: row for row in rows}
        """All that can be set at run time, by name."""

    @functools.cached_property
    def poses(self) -> Mapping[str, Array]:
        """The configurations `q` that the model names, which are MJCF's keyframes."""
        return _model.poses(self._source)

    def solver(
        self,
        /,
        batch: int = 1,
        dt: float = 0.01,
        *,
        backend: Literal["auto", "cpu", "cuda"] = "auto",
        limits: bool = True,
        linear_solver: Literal["auto", "riccati", "pcg"] = "auto",
        threads: int | None = None,
        simd: Literal["auto", "avx512", "avx2", "baseline"] = "auto",
        device: int = 0,
        priority: int | None = None,
        spin: bool | None = None,
        **inputs: ArrayLike,
    ) -> Solver:
        """Makes a solver.

        Args:
            batch: How many problems are solved at once.
            dt: Seconds between knots.
            backend: "auto" is CUDA if the batch is large enough to gain from it and it can run
                here, and otherwise the CPU. `Solver.describe` says why.
            limits: Whether to keep within the limits on position, velocity and torque.
            linear_solver: "auto" is PCG on a GPU with limits off, and otherwise Riccati.
            threads: The CPU's threads. By default one for each core, up to the batch.
            simd: The CPU's instruction set. Any but the widest is built on first use.
            device: Which GPU, as CUDA numbers them.
            priority: That of the solver's kernels among this process's work on the GPU. Negative
                numbers are more urgent than the default of 0, up to the most that the device has.
            spin: Whether to keep a core busy while waiting for the GPU. By default it is False.
            inputs: Weights and any other `inputs`, as for `Solver.set`.
        """
        options = {
            "batch": count("batch", batch),
            "dt": real("dt", dt),
            "backend": choice("backend", backend, BACKENDS),
            "limits": boolean("limits", limits),
            "linear_solver": choice("linear_solver", linear_solver, LINEAR_SOLVERS),
            "threads": 0 if threads is None else count("threads", threads),
            "simd": choice("simd", simd, SIMDS),
            "device": count("device", device),
            **self._scheduling(inputs, priority=priority, spin=spin),
        }
        solver = Solver(self, options)
        solver._make()
        for name, values in inputs.items():
            solver.set(name, values)
        return solver

    def controller(
        self,
        /,
        dt: float = 0.01,
        *,
        delay: float = 0.0,
        output: Literal["torque", "torque_without_gravity", "position"] = "torque",
        torque_rate: ArrayLike | None = None,
        acceleration_limit: ArrayLike | None = None,
        correction: bool = True,
        watchdog: bool = True,
        torque_tolerance: float = 0.5,
        strategy: Literal["nominal", "hypotheses", "rho_sweep"] | Hypotheses | RhoSweep = "nominal",
        batch: int = 1,
        iterations: int = 1,
        budget: float | None = None,
        backend: Literal["auto", "cpu", "cuda"] = "auto",
        threads: int | None = None,
        simd: Literal["auto", "avx512", "avx2", "baseline"] = "auto",
        device: int = 0,
        priority: int | None = None,
        spin: bool | None = None,
        **inputs: ArrayLike,
    ) -> Controller:
        """Makes a controller for a real arm. The defaults suit any arm.

        Unless the robot was compiled with `controller=True`, the first call builds it again so.

        Args:
            dt: Seconds between the plan's knots, and between the values of a trajectory. Steps may
                come at any other rate.
            delay: Seconds from a measurement until the command made from it takes effect.
            output: What the drives take. "torque_without_gravity" is for a robot that adds gravity
                itself, and "position" gives smooth setpoints of position and velocity.
            torque_rate: The fastest that the torque may change, in N m/s: one value, or one for
                each joint. By default there is no limit.
            acceleration_limit: The greatest acceleration, given in the same way.
            correction: Whether to correct for what the model lacks, so that no error lasts. Without
                that, the arm gives way to a push as a spring would.
            watchdog: Whether to stop the arm when its motion contradicts the model, or passes a
                limit by a wide margin.
            torque_tolerance: The share of a joint's torque limit that the correction may reach
                before the watchdog stops the arm.
            strategy: How the problems of the batch differ, and which of them leads.
            batch: How many problems the strategy has.
            iterations: SQP iterations in a step.
            budget: Seconds that a step may take. No iteration but the first starts that would
                overrun it.
            backend: As for `solver`, and so are `threads`, `simd`, `device`, `priority` and `spin`.
            inputs: Weights, limits and any other inputs, as for `Controller.set`.
        """
        options = {
            "dt": real("dt", dt),
            "delay": real("delay", delay),
            "output": OUTPUTS.index(choice("output", output, OUTPUTS)),
            "correction": boolean("correction", correction),
            "watchdog": boolean("watchdog", watchdog),
            "torque_tolerance": real("torque_tolerance", torque_tolerance),
            "batch": count("batch", batch),
            "iterations": count("iterations", iterations),
            "budget": math.inf if budget is None else real("budget", budget),
            **_back_end(backend, threads, simd, device),
            **self._scheduling(inputs, priority=priority, spin=spin),
            **strategy_options(strategy),
        }
        limits = {
            name: floats(name, values)
            for name, values in [
                ("torque_rate", torque_rate),
                ("acceleration_limit", acceleration_limit),
            ]
            if values is not None
        }
        for name, array in limits.items():
            if array.shape not in ((), (1,), (self.nv,)):
                raise ValueError(f"`{name}` has shape {array.shape}; give a number or {(self.nv,)}")
            options |= {name: array.ctypes.data, f"{name}_len": array.size}
        robot = self._with_controller()
        controller = Controller(robot, robot._library_for(backend, simd), options)
        for name, values in inputs.items():
            controller.set(name, values)
        return controller

    def walker(
        self,
        /,
        *,
        delay: float = 0.0,
        stance: ArrayLike | None = None,
        batch: int = 1,
        tries: Literal["gaits", "pushes"] = "gaits",
        iterations: int = 1,
        backend: Literal["auto", "cpu", "cuda"] = "auto",
        threads: int | None = None,
        simd: Literal["auto", "avx512", "avx2", "baseline"] = "auto",
        device: int = 0,
        **inputs: ArrayLike,
    ) -> Walker:
        """Makes a controller for a robot that has a floating base and feet.

        The defaults follow the robot's mass and size.

        Args:
            delay: Seconds from a measurement until the command made from it takes effect.
            stance: The position of each of the `joints` when the robot stands, with its knees bent.
                By default it is as the first step finds them.
            batch: How many problems are solved in a step.
            tries: What those problems differ in: the gait that follows, or the push on the robot.
            iterations: SQP iterations in a step.
            backend: As for `solver`, and so are `threads`, `simd` and `device`.
            inputs: Weights, limits, the friction and any other inputs, as for `Walker.set`.
        """
        if not self._library.has_walker:
            raise UnavailableError(
                'this robot cannot walk; compile it with `base="floating"`, and name its feet in '
                "`contacts`"
            )
        options = {
            "delay": real("delay", delay),
            "batch": count("batch", batch),
            "tries": TRIES.index(choice("tries", tries, TRIES)),
            "iterations": count("iterations", iterations),
            **_back_end(backend, threads, simd, device),
        }
        if stance is not None:
            joints = vector("stance", stance, len(self.joints))
            options |= {"stance": address(joints), "stance_len": joints.size}
        walker = Walker(self, self._library_for(backend, simd), options)
        for name, values in inputs.items():
            walker.set(name, values)
        return walker

    def planner(
        self,
        /,
        *,
        paths: int = 2,
        threads: int | None = None,
        seed: int = 0,
        budget: float = 1.0,
        simd: Literal["auto", "avx512", "avx2", "baseline"] = "auto",
        **inputs: ArrayLike,
    ) -> Planner:
        """Makes a motion planner, for a robot that was compiled with `collision=True`.

        Args:
            paths: How many paths are found and optimised for one motion. The quickest is taken.
            threads: The threads that share the paths. By default one for each core, up to the
                paths. The motion does not depend on it.
            seed: The seed of every plan's random numbers.
            budget: The seconds after which a plan gives up.
            simd: As for `solver`.
            inputs: Limits, margins and the payload, as for `Planner.set`.
        """
        if not self._library.has_planner:
            raise UnavailableError(
                "this robot has no planner; compile it with `collision=True`, and keep `planner` "
                "out of `omit`"
            )
        options = {
            "paths": count("paths", paths),
            "threads": 0 if threads is None else count("threads", threads),
            "seed": count("seed", seed),
            "budget": real("budget", budget),
            "simd": SIMDS.index(choice("simd", simd, SIMDS)),
        }
        planner = Planner(self, self._library_for("cpu", simd), options)
        for name, values in inputs.items():
            planner.set(name, values)
        return planner

    def dynamics(
        self, q: ArrayLike, v: ArrayLike, u: ArrayLike, wrench: ArrayLike | None = None
    ) -> Array:
        """The acceleration under torque `u`."""
        return self._evaluate(self._library.dynamics, [(self.nv,)], q=q, v=v, u=u, wrench=wrench)[0]

    def dynamics_gradient(
        self, q: ArrayLike, v: ArrayLike, u: ArrayLike, wrench: ArrayLike | None = None
    ) -> Gradient:
        """The acceleration under torque `u`, with its derivatives."""
        function, nv = self._library.dynamics_gradient, self.nv
        shapes: list[Shape] = [(nv,), (nv, nv), (nv, nv), (nv, self.nu)]
        return Gradient(*self._evaluate(function, shapes, q=q, v=v, u=u, wrench=wrench))

    def inverse_dynamics(
        self, q: ArrayLike, v: ArrayLike, a: ArrayLike, wrench: ArrayLike | None = None
    ) -> Array:
        """The torque that gives acceleration `a`."""
        function = self._library.inverse_dynamics
        return self._evaluate(function, [(self.nu,)], q=q, v=v, a=a, wrench=wrench)[0]

    def tip(self, q: ArrayLike) -> Tip:
        """Where the tip is, in the world."""
        return Tip(*self._evaluate(self._library.tip, [(3,), (3, 3), (6, self.nv)], q=q))

    def link_pose(self, link: str, q: ArrayLike) -> LinkPose:
        """Where one of the `links` is, in the world."""
        if not isinstance(link, str):
            raise TypeError(f"`link` takes a link's name, not {link!r:.60}")
        # C says which links there are. An empty name is none of them, and has no null to end it.
        name = link.encode() if link in self.links else b""
        function = functools.partial(self._library.link_pose, name)
        return LinkPose(*self._evaluate(function, [(3,), (3, 3)], q=q))

    def from_mujoco(self, qpos: ArrayLike, qvel: ArrayLike) -> Array:
        """The state for MuJoCo's `qpos` and `qvel`, which have the joints in this robot's order.

        MuJoCo's free joint has its quaternion as w, x, y, z, and its linear velocity in world axes.
        """
        return self._evaluate(self._library.from_mujoco, [(self.nx,)], qpos=qpos, qvel=qvel)[0]

    def to_mujoco(self, state: ArrayLike) -> tuple[Array, Array]:
        """MuJoCo's `qpos` and `qvel` for a state."""
        qpos, qvel = self._evaluate(self._library.to_mujoco, [(self.nq,), (self.nv,)], state=state)
        return qpos, qvel

    def __repr__(self) -> str:
        joints = len(self.joints)
        return f"<gato.Robot: {self.name}, {joints} joints, N = {self.N}, {self.precision}>"

    def __getstate__(self) -> State:
        source = self._source
        return stamped(file=source.file, urdf=source.urdf, options=source.options)

    def __setstate__(self, state: State) -> None:
        check_format(state)
        Robot.__init__(self, _model.Source(state["file"], state["urdf"], state["options"]))

    def _input(self, name: str) -> Input:
        if name not in self.inputs:
            # C knows which option would bring it in. A repr has no null to end the name early.
            spelt = name if isinstance(name, str) and name.isidentifier() else repr(name)
            self._library.check(self._library.find_input(spelt.encode(), ctypes.c_int32()))
        return self.inputs[name]

    def _scheduling(self, inputs: dict[str, ArrayLike], **given: Any) -> dict[str, int]:
        """The options `priority` and `spin`. A robot's own parameter keeps either name."""
        given = {name: value for name, value in given.items() if value is not None}
        inputs |= {name: given.pop(name) for name in list(given) if name in self.inputs}
        # The driver clamps a priority to the device's range, but ctypes would wrap a huge one.
        priority = max(-(1 << 31), min(whole("priority", given.get("priority", 0)), 1 << 31))
        return {"priority": priority, "spin": boolean("spin", given.get("spin", False))}

    def _with_controller(self) -> "Robot":
        if self._library.has_controller:
            return self
        if self._controlled is None:
            options = self._source.options | {"controller": "true"}
            self._controlled = Robot(replace(self._source, options=options))
        return self._controlled

    def _library_for(self, backend: str, simd: str) -> Library:
        """The library to ask for a solver. It refuses a part that was omitted by itself."""
        if backend == "cuda" and self._why_no_cuda:
            raise UnavailableError(self._why_no_cuda)
        if simd in self._omitted:
            return self._library
        if simd not in self._libraries:
            if simd not in _tools.instruction_sets():
                raise UnavailableError(f"this processor has no {simd}; leave `simd` automatic")
            self._libraries[simd] = Library(_build.library(self._source, simd, self._cuda))
        return self._libraries[simd]

    def _evaluate(self, function: Any, results: list[Shape], **arguments: object) -> list[Array]:
        """Calls one of the model's functions for each index of the arguments' leading axes."""
        widths = {"q": self.nq, "v": self.nv, "a": self.nv, "u": self.nu, "wrench": 6}
        widths |= {"qpos": self.nq, "qvel": self.nv, "state": self.nx}
        arrays = {}
        for name, values in arguments.items():
            array = np.zeros(6) if name == "wrench" and values is None else floats(name, values)
            if array.shape[-1:] != (widths[name],):
                raise ValueError(f"`{name}` has shape {array.shape}; give (..., {widths[name]})")
            arrays[name] = array
        try:
            leading = np.broadcast_shapes(*(array.shape[:-1] for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"`{name}` {array.shape}" for name, array in arrays.items())
            raise ValueError(f"these shapes do not broadcast together: {shapes}") from None

        outputs = [np.empty(leading + shape) for shape in results]
        if calls := math.prod(leading):
            inputs = [
                a if a.shape[:-1] == leading else np.broadcast_to(a, leading + a.shape[-1:]).copy()
                for a in arrays.values()
            ]
            spans = [(address(array), array.nbytes) for array in inputs + outputs]
            rows = (range(start, start + size, size // calls) for start, size in spans)
            for pointers in zip(*rows, strict=True):
                self._library.check(function(*pointers))
        return outputs
