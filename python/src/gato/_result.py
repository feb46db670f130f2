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
    """It met its tolerances."""
    ITERATION_LIMIT = "iteration_limit"
    """It did all the iterations that it was given. This is the usual end in a control loop."""
    TIME_LIMIT = "time_limit"
    """The time budget ended it."""
    STALLED = "stalled"
    """No step size gave a gain, even at the largest rho."""
    DIVERGED = "diverged"
    """It met numbers that are not finite. Its trajectory is the last good one."""

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return f"Status.{self.name}"


_STATUSES = np.array(list(Status), dtype=object)

# A report in C: these as int64, then those as double.
_COUNTS = ("status", "iterations", "linear_iterations")
_FIGURES = ("cost", "merit", "violation", "limit_violation", "step_size", "rho")
REPORT = _COUNTS + _FIGURES


class Result:
    """The plans of one solve, batch first. It owns its arrays, so later solves leave it alone.

    With limits on, the torques are brought within their limits after the figures are taken.
    """

    __slots__ = ("_controls", "_gains", "_reports", "_states")

    def __init__(self, states: Array, controls: Array, gains: Array | None, reports: Array) -> None:
        """Use `Solver.solve`."""
        self._states, self._controls, self._gains, self._reports = states, controls, gains, reports

    @property
    def states(self) -> Array:
        """(M, N, nx): q, then v."""
        return self._states

    @property
    def controls(self) -> Array:
        """(M, N - 1, nu): joint torques."""
        return self._controls

    @property
    def control(self) -> Array:
        """(M, nu): the torques to apply now."""
        return self._controls[:, 0]

    @property
    def gains(self) -> Array | None:
        """(M, nu, nx): K in `u = control + K @ (x - states[:, 0])`. PCG has none."""
        return self._gains

    @property
    def status(self) -> NDArray[np.object_]:
        """(M,): each problem's `Status`."""
        return _STATUSES[self._count("status")]

    @property
    def iterations(self) -> NDArray[np.int64]:
        """(M,): the SQP iterations of this solve."""
        return self._count("iterations")

    @property
    def linear_iterations(self) -> NDArray[np.int64]:
        """(M,): PCG's iterations, or Riccati sweeps, over the whole solve."""
        return self._count("linear_iterations")

    @property
    def cost(self) -> Array:
        """(M,): the trajectory's cost."""
        return self._figure("cost")

    @property
    def merit(self) -> Array:
        """(M,): the cost, plus penalties for what the trajectory violates."""
        return self._figure("merit")

    @property
    def violation(self) -> Array:
        """(M,): the largest entry of |x[k + 1] - f(x[k], u[k])| at any knot."""
        return self._figure("violation")

    @property
    def limit_violation(self) -> Array:
        """(M,): the most that any variable passes its limit by. Zero with limits off."""
        return self._figure("limit_violation")

    @property
    def step_size(self) -> Array:
        """(M,): the share of the last iteration's step that was taken."""
        return self._figure("step_size")

    @property
    def rho(self) -> Array:
        """(M,): the regularisation, as adapted."""
        return self._figure("rho")

    def _figure(self, name: str) -> Array:
        return self._reports[:, REPORT.index(name)]

    def _count(self, name: str) -> NDArray[np.int64]:
        return self._figure(name).view(np.int64)

    def _copy(self) -> "Result":
        gains = None if self._gains is None else self._gains.copy()
        return Result(self._states.copy(), self._controls.copy(), gains, self._reports.copy())

    def __repr__(self) -> str:
        statuses = self.status.tolist()
        ends = ", ".join(f"{statuses.count(end)} {end}" for end in Status if end in statuses)
        return f"<gato.Result: {ends}; cost {np.array2string(self.cost, threshold=6)}>"

    def __getstate__(self) -> State:
        report = {name: self._count(name) for name in _COUNTS}
        figures = {name: self._figure(name) for name in _FIGURES}
        arrays = {"states": self._states, "controls": self._controls, "gains": self._gains}
        return stamped(**arrays, **report, **figures)

    def __setstate__(self, state: State) -> None:
        check_format(state)
        self._states, self._controls = state["states"], state["controls"]
        self._gains = state["gains"]
        self._reports = np.stack([state[name].view(np.float64) for name in REPORT], axis=1)
