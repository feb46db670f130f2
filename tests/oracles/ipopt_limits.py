"""Writes tests/fixtures/ipopt_limits.json: optima under hard joint limits, by IPOPT.

The dynamics are the benchmark's, in CasADi, and share nothing with GATO's compiler.
From the repository's root:

    python3 -m venv target/ipopt
    target/ipopt/bin/pip install -r tests/oracles/ipopt_limits.requirements.txt
    target/ipopt/bin/python -m tests.oracles.ipopt_limits
"""

import json
from dataclasses import dataclass, field

import casadi as ca
import numpy as np

from benches import task
from benches.arm import Arm, Array

KNOTS = 32
TIME_STEP = 0.02
PERTURBED_GUESSES = 4
FIXTURE = task.ROOT / "tests" / "fixtures" / "ipopt_limits.json"


@dataclass(frozen=True)
class Case:
    """A goal, and the limits that replace the URDF's, by joint index."""

    robot: task.Robot
    binds: str
    goal: tuple[float, float, float]
    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    effort: dict[int, float] = field(default_factory=dict)


CASES = [
    Case(task.INDY7, "velocity", (0.45, 0.35, 0.6)),
    Case(task.INDY7, "torque", (-0.35, 0.35, 0.8), effort={1: 20, 2: 25, 3: 6, 4: 4}),
    Case(
        task.INDY7,
        "position",
        (-0.35, 0.35, 0.8),
        lower={1: -0.11},
        upper={2: 1.05, 4: 0.75},
    ),
    Case(task.IIWA14, "velocity", (0.2, 0.55, 0.6)),
    Case(task.IIWA14, "torque", (-0.42, 0.52, 0.7), effort={0: 8, 1: 56, 2: 6, 3: 27}),
    Case(
        task.IIWA14,
        "position",
        (-0.42, 0.52, 0.7),
        lower={0: 2.33, 1: 0.45},
        upper={3: -1.1},
    ),
]


@dataclass(frozen=True)
class Limits:
    lower: Array
    upper: Array
    velocity: Array
    effort: Array


@dataclass(frozen=True)
class Optimum:
    """A cost and its trajectories, with a row for each knot."""

    cost: float
    q: Array
    v: Array
    u: Array


class Problem:
    """One robot's problem by multiple shooting, from rest at the figure-8's start."""

    def __init__(self, robot: task.Robot) -> None:
        self.arm = arm = Arm(robot.urdf, task.TIP)
        self.start = np.array(robot.start)
        self.holding = arm.holding_torque(self.start)
        point = [ca.SX.sym(name, arm.size) for name in "qvu"]
        dynamics = ca.Function("a", point, [arm.acceleration(*point)], {"cse": True})
        tip = ca.Function("tip", point[:1], [arm.tip(point[0])])

        q, v = (ca.MX.sym(name, arm.size, KNOTS) for name in "qv")
        u, goal = ca.MX.sym("u", arm.size, KNOTS - 1), ca.MX.sym("goal", 3)
        error = tip.map(KNOTS)(q) - ca.repmat(goal, 1, KNOTS)
        cost = (
            task.TIP_WEIGHT * ca.sumsqr(error[:, :-1])
            + task.LAST_TIP_WEIGHT * ca.sumsqr(error[:, -1])
            + task.VELOCITY_WEIGHT * ca.sumsqr(v)
            + task.TORQUE_WEIGHT * ca.sumsqr(u)
        ) / 2
        a = dynamics.map(KNOTS - 1)(q[:, :-1], v[:, :-1], u)
        defects = ca.veccat(
            v[:, :-1] + TIME_STEP * a - v[:, 1:],
            q[:, :-1] + TIME_STEP * v[:, 1:] - q[:, 1:],
        )
        self._solver = ca.nlpsol(
            "limits",
            "ipopt",
            {"x": ca.veccat(q, v, u), "p": goal, "f": cost, "g": defects},
            {
                "print_time": False,
                "ipopt": {
                    "print_level": 0,
                    "sb": "yes",
                    "tol": 1e-10,
                    "bound_relax_factor": 0,
                    "max_iter": 300,
                },
            },
        )

    def limits(self, case: Case) -> Limits:
        def tightened(from_urdf: Array, changes: dict[int, float]) -> Array:
            return np.array([changes.get(i, x) for i, x in enumerate(from_urdf)])

        model = self.arm.model
        return Limits(
            tightened(model.lowerPositionLimit, case.lower),
            tightened(model.upperPositionLimit, case.upper),
            np.array(model.velocityLimit),
            tightened(model.effortLimit, case.effort),
        )

    def solve(self, case: Case, limits: Limits, seed: int | None = None) -> Optimum:
        """Solves from the gravity-holding guess, which a seed perturbs."""

        def stack(q: Array, v: Array, u: Array) -> Array:
            return np.repeat([q, v, u], [KNOTS, KNOTS, KNOTS - 1], axis=0)

        ones = np.ones(self.arm.size)
        guess = stack(self.start, 0 * ones, self.holding)
        low = stack(limits.lower, -limits.velocity, -limits.effort)
        high = stack(limits.upper, limits.velocity, limits.effort)
        first_knot = [0, KNOTS]
        low[first_knot] = high[first_knot] = guess[first_knot]
        if seed is not None:
            spread = stack(0.1 * ones, 0.3 * ones, ones)
            guess += np.random.default_rng(seed).normal(0, spread)
        found = self._solver(
            x0=guess.ravel(),
            lbx=low.ravel(),
            ubx=high.ravel(),
            p=case.goal,
            lbg=0,
            ubg=0,
        )
        status = self._solver.stats()["return_status"]
        if status != "Solve_Succeeded":
            raise RuntimeError(f"{case}: IPOPT ended with {status}")
        rows = found["x"].full().reshape(guess.shape)
        return Optimum(float(found["f"]), *np.split(rows, [KNOTS, 2 * KNOTS]))

    def repeatable_optimum(self, case: Case, limits: Limits) -> Optimum:
        optimum = self.solve(case, limits)
        costs = [self.solve(case, limits, s).cost for s in range(PERTURBED_GUESSES)]
        if not np.allclose(costs, optimum.cost, rtol=1e-7, atol=0):
            raise RuntimeError(f"{case}: other guesses gave {costs}, not {optimum.cost}")
        return optimum


def binding(optimum: Optimum, limits: Limits) -> list[str]:
    q = optimum.q[1:]
    slacks = {
        "position": np.minimum(q - limits.lower, limits.upper - q),
        "velocity": limits.velocity - np.abs(optimum.v[1:]),
        "torque": 1 - np.abs(optimum.u) / limits.effort,
    }
    return [kind for kind, slack in slacks.items() if slack.min() < 1e-5]


def record(problem: Problem, case: Case) -> dict[str, object]:
    limits = problem.limits(case)
    if np.any(np.abs(problem.holding) >= limits.effort):
        raise RuntimeError(f"{case}: the arm cannot hold itself at the start")
    optimum = problem.repeatable_optimum(case, limits)
    kinds = binding(optimum, limits)
    if case.binds not in kinds:
        raise RuntimeError(f"{case}: the limits that bind are {kinds}")
    far = np.full(problem.arm.size, np.inf)
    free = problem.repeatable_optimum(case, Limits(-far, far, far, far))
    return {
        "name": f"{case.robot.name}_{case.binds}",
        "robot": case.robot.name,
        "start": {"q": case.robot.start, "v": [0.0] * problem.arm.size},
        "goal": case.goal,
        "limits": {name: values.tolist() for name, values in vars(limits).items()},
        "binding": kinds,
        "cost": round(optimum.cost, 7),
        "unconstrained_cost": round(free.cost, 7),
    }


def main() -> None:
    problems = {name: Problem(robot) for name, robot in task.ROBOTS.items()}
    fixture = {
        "about": "Written by tests/oracles/ipopt_limits.py. Every cost term is w r^2 / 2. "
        "Position and velocity limits hold from knot 1 on.",
        "knots": KNOTS,
        "time_step": TIME_STEP,
        "integrator": "semi-implicit Euler",
        "tip": task.TIP,
        "weights": {
            "tip": task.TIP_WEIGHT,
            "last_tip": task.LAST_TIP_WEIGHT,
            "velocity": task.VELOCITY_WEIGHT,
            "torque": task.TORQUE_WEIGHT,
        },
        "cases": [record(problems[case.robot.name], case) for case in CASES],
    }
    FIXTURE.write_text(json.dumps(fixture, indent=2) + "\n")


if __name__ == "__main__":
    main()
