"""The C interface of a generated project, through ctypes. Its header documents each function."""

import ctypes
from collections.abc import Callable
from ctypes import (
    POINTER,
    Structure,
    c_char_p,
    c_double,
    c_int32,
    c_int64,
    c_size_t,
    c_uint64,
    c_void_p,
)
from itertools import count, takewhile
from typing import Any, NoReturn

from ._arguments import Array
from ._cache import Entry
from ._errors import BuildError, DeviceError, UnavailableError

ALL = -1

# In the order of their values in C.
BACKENDS = ("auto", "cpu", "cuda")
LINEAR_SOLVERS = ("auto", "riccati", "pcg")
SIMDS = ("auto", "avx512", "avx2", "baseline")
OUTPUTS = ("torque", "torque_without_gravity", "position")
STRATEGIES = ("nominal", "hypotheses", "rho_sweep")
GAITS = ("stand", "walk", "trot")
TRIES = ("gaits", "pushes")
_EXCEPTIONS = {1: ValueError, 2: UnavailableError, 3: DeviceError}


def _spans(*names: str) -> list[tuple[str, Any]]:
    """The fields of arrays that C takes as a pointer and a length."""
    return [field for name in names for field in ((name, c_void_p), (f"{name}_len", c_size_t))]


class InputInfo(Structure):
    _fields_ = (
        ("name", c_char_p),
        ("doc", c_char_p),
        ("defaults", POINTER(c_double)),
        ("width", c_size_t),
        ("input", c_int32),
        ("per_knot", c_int32),
        ("spreads", c_int32),
    )


class RobotInfo(Structure):
    _fields_ = (
        *((name, c_char_p) for name in ("name", "version", "precision", "integrator")),
        ("joints", POINTER(c_char_p)),
        *((name, c_size_t) for name in ("nq", "nv", "nu", "knots", "inputs")),
    )


class Options(Structure):
    _fields_ = (
        *((name, c_size_t) for name in ("size", "batch", "threads")),
        ("dt", c_double),
        *((name, c_int32) for name in ("backend", "linear_solver", "simd", "limits")),
        ("device", c_size_t),
        *((name, c_int64) for name in ("priority", "spin")),
    )


class ControllerOptions(Structure):
    _fields_ = (
        ("size", c_size_t),
        *((name, c_double) for name in ("dt", "delay")),
        *_spans("torque_rate", "acceleration_limit"),
        ("torque_tolerance", c_double),
        ("iterations", c_size_t),
        *((name, c_double) for name in ("budget", "memory", "lowest_rho", "highest_rho")),
        *((name, c_size_t) for name in ("batch", "threads", "device")),
        *((name, c_int32) for name in ("backend", "simd", "output", "strategy")),
        *((name, c_int32) for name in ("correction", "watchdog", "blend", "reserved")),
        *((name, c_int64) for name in ("priority", "spin")),
    )


class WalkerOptions(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("delay", c_double),
        *_spans("stance"),
        ("iterations", c_size_t),
        ("tries", c_int64),
        *((name, c_size_t) for name in ("batch", "threads", "device")),
        *((name, c_int32) for name in ("backend", "simd")),
    )


class Goal(Structure):
    _fields_ = (("size", c_size_t), *_spans("position", "rotation", "quaternion", "joints"))


class PlannerOptions(Structure):
    _fields_ = (
        *((name, c_size_t) for name in ("size", "paths", "threads")),
        ("seed", c_uint64),
        ("budget", c_double),
        ("simd", c_int64),
    )


class Contact(Structure):
    _fields_ = (
        ("link", c_char_p),
        ("other_link", c_char_p),
        ("obstacle", c_int64),
        ("distance", c_double),
    )


def address(array: Array) -> int:
    """Of a dense, writable array. This is quicker than `array.ctypes.data`."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data))


class Library:
    """A loaded solver. It stays loaded for the life of the process."""

    def __init__(self, entry: Entry) -> None:
        try:
            library = ctypes.CDLL(str(entry.library))
        except OSError as error:
            raise BuildError(f"cannot load the solver that was built: {error}") from error

        # Short calls keep the GIL: to win it back from a busy thread takes milliseconds.
        def bind(name: str, *arguments: Any, gives: Any = c_int32, long: bool = False) -> Any:
            prototype = (ctypes.CFUNCTYPE if long else ctypes.PYFUNCTYPE)(gives, *arguments)
            return prototype((f"{entry.facts['prefix']}_{name}", library))

        solver = pointer = c_void_p
        problem, values = (solver, c_int64), (pointer, c_size_t)
        self.last_error = bind("last_error", gives=c_char_p)
        self.robot = bind("robot", gives=POINTER(RobotInfo))
        self.input_at = bind("input_at", c_size_t, gives=POINTER(InputInfo))
        self.find_input = bind("find_input", c_char_p, POINTER(c_int32))
        self.create = bind("create", POINTER(Options), POINTER(solver), long=True)
        self.destroy = bind("destroy", solver, gives=None, long=True)
        self.options_of = bind("options_of", solver, gives=POINTER(Options))
        self.describe = bind("describe", solver, gives=c_char_p)
        self.set = bind("set", *problem, c_int32, *values)
        self.set_per_problem = bind("set_per_problem", solver, c_int32, *values)
        self.set_per_knot = bind("set_per_knot", solver, c_int32, *values)
        self.get = bind("get", *problem, c_int32, *values)
        self.reset = bind("reset", *problem, *values)
        self.warm_start = bind("warm_start", *problem, *values, *values)
        self.adopt = bind("adopt", *problem)
        self.shift = bind("shift", *problem, c_double)
        self.solve = bind("solve", solver, c_size_t, long=True)
        self.solve_within = bind("solve_within", solver, c_size_t, c_double, long=True)
        self.simulate = bind("simulate", solver, *values, *values, c_double, *values, long=True)
        self.states = bind("states", *problem, *values)
        self.controls = bind("controls", *problem, *values)
        self.gains = bind("gains", *problem, *values)
        self.reports = bind("reports", *problem, *values, c_size_t)
        self.constraint_violations = bind("constraint_violations", *problem, *values)
        self.dynamics = bind("dynamics", *[pointer] * 5)
        self.dynamics_gradient = bind("dynamics_gradient", *[pointer] * 8)
        self.inverse_dynamics = bind("inverse_dynamics", *[pointer] * 5)
        self.tip = bind("tip", *[pointer] * 4)
        self._name_at = {
            kind: bind(f"{kind}_name", c_size_t, gives=c_char_p)
            for kind in ("constraint", "joint", "motor", "foot", "link")
        }
        self.from_mujoco = bind("from_mujoco", *[pointer] * 3)
        self.to_mujoco = bind("to_mujoco", *[pointer] * 3)
        self.link_pose = bind("link_pose", c_char_p, *[pointer] * 3)

        self.has_world, self.has_planner, self.has_controller, self.has_walker = (
            hasattr(library, f"{entry.facts['prefix']}_{name}")
            for name in ("set_obstacles", "planner_create", "controller_create", "walker_create")
        )
        if self.names("foot"):
            self.forces = bind("forces", *problem, *values)
        if self.has_world:
            self.set_obstacles = bind("set_obstacles", *problem, *values, c_size_t)
            self.attach = bind("attach", *problem, *values, c_size_t)
        if self.has_planner:
            self._bind_planner(bind)
        if self.has_controller:
            self._bind_controller(bind)
        if self.has_walker:
            self._bind_walker(bind)

    def _bind_walker(self, bind: Callable[..., Any]) -> None:
        walker = pointer = c_void_p
        values, made = (pointer, c_size_t), POINTER(c_void_p)
        self.walker_create = bind("walker_create", POINTER(WalkerOptions), made, long=True)
        self.walker_destroy = bind("walker_destroy", walker, gives=None, long=True)
        self.walker_solver = bind("walker_solver", walker, gives=c_void_p)
        step = walker, c_double, *values, pointer, c_int32, *values
        self.walker_step = bind("walker_step", *step, long=True)
        self.walker_reset = bind("walker_reset", walker)

    def _bind_planner(self, bind: Callable[..., Any]) -> None:
        planner = motion = pointer = c_void_p
        values, goal, made = (pointer, c_size_t), POINTER(Goal), POINTER(c_void_p)
        contact = POINTER(Contact), c_size_t
        self.planner_create = bind("planner_create", POINTER(PlannerOptions), made, long=True)
        self.planner_destroy = bind("planner_destroy", planner, gives=None, long=True)
        self.planner_find_input = bind("planner_find_input", c_char_p, POINTER(c_int32))
        self.planner_set = bind("planner_set", planner, c_int32, *values)
        self.planner_set_obstacles = bind("planner_set_obstacles", planner, *values, c_size_t)
        self.planner_attach = bind("planner_attach", planner, *values, c_size_t)
        self.set_seed = bind("planner_set_seed", planner, c_uint64)
        self.set_budget = bind("planner_set_budget", planner, c_double)
        self.plan = bind("planner_plan", planner, *values, goal, made, long=True)
        solutions = c_size_t, pointer, POINTER(c_size_t)
        self.inverse_kinematics = bind(
            "planner_inverse_kinematics", planner, goal, *values, *solutions, long=True
        )
        self.nearest = bind("planner_nearest", planner, *values, *contact)
        self.motion_destroy = bind("motion_destroy", motion, gives=None)
        self.motion_outcome = bind("motion_outcome", motion)
        self.motion_describe = bind("motion_describe", motion, gives=c_char_p)
        self.motion_duration = bind("motion_duration", motion, gives=c_double)
        self.motion_contact = bind("motion_contact", motion, *contact)
        self.motion_sample = bind("motion_sample", motion, *values, *[pointer] * 4)

    def _bind_controller(self, bind: Callable[..., Any]) -> None:
        controller = solver = c_void_p
        values, goal = (c_void_p, c_size_t), POINTER(Goal)
        options, made = POINTER(ControllerOptions), POINTER(controller)
        self.controller_create = bind("controller_create", options, made, long=True)
        self.controller_destroy = bind("controller_destroy", controller, gives=None, long=True)
        self.controller_solver = bind("controller_solver", controller, gives=solver)
        self.step = bind("controller_step", controller, c_double, *values, goal, *values, long=True)
        self.prepare = bind("controller_prepare", controller, *values, goal, c_size_t, long=True)
        self.controller_reset = bind("controller_reset", controller)
        self.resume = bind("controller_resume", controller)
        self.set_delay = bind("controller_set_delay", controller, c_double)
        self.set_correction = bind("controller_set_correction", controller, c_int32)
        self.applied = bind("controller_applied", controller, *values)
        self.planned = bind("controller_planned", controller, c_double, *values)
        self.estimate = bind("controller_estimate", controller, *values)

    def names(self, kind: str) -> tuple[str, ...]:
        """Those of the constraints, joints, motors, feet or links, by the singular."""
        names = takewhile(bool, map(self._name_at[kind], count()))
        return tuple(name.decode() for name in names)

    def fail(self, code: int) -> NoReturn:
        raise _EXCEPTIONS[code](self.last_error().decode(errors="replace"))

    def check(self, code: int) -> None:
        if code:
            self.fail(code)
