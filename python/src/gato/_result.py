"""The results of a solve."""

import enum

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array
from ._stored import State, check_format, stamped


class Status(str, enum.Enum):
    """How a problem's solve ended. Each equals its name in lower case."""

    UNSOLVED = "unsolved"
    """There has been no solve yet."""
    CONVERGED = "converged"
    """The solve met its tolerances."""
    ITERATION_LIMIT = "iteration_limit"
    """The solve did all its iterations, which is the usual end in a control loop."""
    TIME_LIMIT = "time_limit"
    """Another iteration would have passed the time budget."""
    STALLED = "stalled"
    """The line search found no gain at any step size, even at the largest rho."""
    DIVERGED = "diverged"
    """The solve met numbers that are not finite, and kept its last good trajectory."""

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return f"Status.{self.name}"


_STATUSES = np.array(list(Status), dtype=object)

# A report in C: these as int64, then those as double.
_COUNTS = ("status", "iterations", "linear_iterations")
_FIGURES = ("cost", "merit", "violation", "limit_violation", "step_size", "rho")
REPORT = _COUNTS + _FIGURES

# The constraints' names, and their violations with a column for each.
Constraints = tuple[tuple[str, ...], Array]
_UNCONSTRAINED: Constraints = ((), np.zeros((0, 0)))


class Result:
    """The plans of one solve. It owns its arrays, so later solves leave it alone.

    The first axis of every array is the problem, of which there are M. Units are SI. With limits
    on, the torques are clamped last, and the cost and the violations are from before that.
    """

    __slots__ = ("_constraints", "_controls", "_forces", "_gains", "_reports", "_states")

    def __init__(
        self,
        states: Array,
        controls: Array,
        gains: Array | None,
        reports: Array,
        constraints: Constraints = _UNCONSTRAINED,
        forces: Array | None = None,
    ) -> None:
        """Use `Solver.solve`."""
        self._states, self._controls, self._gains, self._reports = states, controls, gains, reports
        self._constraints = constraints
        self._forces = forces if forces is not None and forces.size else None

    @property
    def states(self) -> Array:
        """The planned states, of shape (M, N, nx). Each is the positions, then the velocities."""
        return self._states

    @property
    def controls(self) -> Array:
        """The planned joint torques, of shape (M, N - 1, nu)."""
        return self._controls

    @property
    def control(self) -> Array:
        """The first controls, of shape (M, nu), which are the torques to apply now."""
        return self._controls[:, 0]

    @property
    def forces(self) -> Array:
        """The ground's forces on the feet in world axes, of shape (M, N - 1, feet, 3)."""
        return np.zeros((*self._controls.shape[:2], 0, 3)) if self._forces is None else self._forces

    @property
    def gains(self) -> Array | None:
        """The feedback gains K in `u = control + K @ (x - states[:, 0])`, of shape (M, nu, nx).

        PCG gives no gains, so with it this is None.
        """
        return self._gains

    @property
    def status(self) -> NDArray[np.object_]:
        """The `Status` with which each problem's solve ended."""
        return _STATUSES[self._count("status")]

    @property
    def iterations(self) -> NDArray[np.int64]:
        """The number of SQP iterations that each problem did in this solve."""
        return self._count("iterations")

    @property
    def linear_iterations(self) -> NDArray[np.int64]:
        """Each problem's number of PCG iterations, or of Riccati sweeps, over the whole solve."""
        return self._count("linear_iterations")

    @property
    def cost(self) -> Array:
        """Each plan's cost, which is the sum of half of each weighted squared residual."""
        return self._figure("cost")

    @property
    def merit(self) -> Array:
        """Each plan's merit, which is its cost plus penalties for violated constraints."""
        return self._figure("merit")

    @property
    def violation(self) -> Array:
        """Each plan's largest entry of |x[k + 1] - f(x[k], u[k])| at any knot."""
        return self._figure("violation")

    @property
    def limit_violation(self) -> Array:
        """The most by which any variable of each plan passes its limit, or 0 with limits off."""
        return self._figure("limit_violation")

    @property
    def constraint_violations(self) -> dict[str, Array]:
        """For each written constraint by name, the most by which each plan breaks it.

        With `collision=True`, "collision" is how far a sphere is inside its margin, in metres.
        With feet, "friction_cone" is how far a force is outside its cone, in N. The first state
        does not count, as it is given.
        """
        names, violations = self._constraints
        return dict(zip(names, violations.T, strict=True))

    @property
    def step_size(self) -> Array:
        """The share of each problem's last step that the line search took, from 0 to 1."""
        return self._figure("step_size")

    @property
    def rho(self) -> Array:
        """The regularisation that each problem had adapted to when its solve ended."""
        return self._figure("rho")

    def _figure(self, name: str) -> Array:
        return self._reports[:, REPORT.index(name)]

    def _count(self, name: str) -> NDArray[np.int64]:
        return self._figure(name).view(np.int64)

    def _copy(self) -> "Result":
        gains = None if self._gains is None else self._gains.copy()
        names, violations = self._constraints
        constraints = (names, violations.copy()) if names else _UNCONSTRAINED
        states, controls = self._states.copy(), self._controls.copy()
        forces = None if self._forces is None else self._forces.copy()
        return Result(states, controls, gains, self._reports.copy(), constraints, forces)

    def __repr__(self) -> str:
        statuses = self.status.tolist()
        ends = ", ".join(f"{statuses.count(end)} {end}" for end in Status if end in statuses)
        return f"<gato.Result: {ends}; cost {np.array2string(self.cost, threshold=6)}>"

    def __getstate__(self) -> State:
        report = {name: self._count(name) for name in _COUNTS}
        figures = {name: self._figure(name) for name in _FIGURES}
        arrays = {"states": self._states, "controls": self._controls, "gains": self._gains}
        return stamped(
            **arrays, **report, **figures, constraints=self._constraints, forces=self._forces
        )

    def __setstate__(self, state: State) -> None:
        check_format(state)
        self._states, self._controls = state["states"], state["controls"]
        self._gains = state["gains"]
        self._constraints = state.get("constraints", _UNCONSTRAINED)
        self._forces = state.get("forces")
        self._reports = np.stack([state[name].view(np.float64) for name in REPORT], axis=1)
