"""Writes tests/fixtures/ipopt_rates.json: optima under rate limits and spread weights, by IPOPT.

The iiwa14's dynamics are the benchmark's, and the two small robots' are written out below from
their Lagrangians. None shares anything with GATO's compiler. From the repository's root:

    python3 -m venv target/ipopt
    target/ipopt/bin/pip install -r tests/oracles/ipopt_limits.requirements.txt
    target/ipopt/bin/python -m tests.oracles.ipopt_rates
"""

import json
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from benches import task
from benches.arm import GRAVITY, Arm

FIXTURE = task.ROOT / "tests" / "fixtures" / "ipopt_rates.json"

Inputs = dict[str, list[float]]


@dataclass(frozen=True)
class Robot:
    """`name` is that of the compiled robot in the tests, which has this horizon and integrator."""

    name: str
    knots: int
    acceleration: Callable[[ca.SX, ca.SX, ca.SX], ca.SX]
    tip: Callable[[ca.SX], ca.SX]
    rk4: bool = False


def two_link_acceleration(q: ca.SX, v: ca.SX, u: ca.SX) -> ca.SX:
    mass, length, centre, inertia = 0.3, 0.2, 0.1, 0.001
    own, coupling = inertia + mass * centre**2, mass * length * centre
    shared = own + coupling * ca.cos(q[1])
    matrix = ca.blockcat([[2 * shared + mass * length**2, shared], [shared, own]])
    swing = coupling * ca.sin(q[1]) * ca.vertcat(-v[1] * (2 * v[0] + v[1]), v[0] ** 2)
    lower = mass * GRAVITY * centre * ca.sin(q[0] + q[1])
    upper = mass * GRAVITY * (centre + length) * ca.sin(q[0])
    return ca.solve(matrix, u - swing + ca.vertcat(upper + lower, lower))


def two_link_tip(q: ca.SX) -> ca.SX:
    angles = ca.vertcat(q[0], q[0] + q[1])
    return 0.2 * ca.vertcat(ca.sum1(ca.sin(angles)), 0, ca.sum1(ca.cos(angles)))


def cart_acceleration(q: ca.SX, v: ca.SX, u: ca.SX) -> ca.SX:
    cart, pole, centre, inertia = 1.5, 6.0, 0.4, 0.5
    shared = pole * centre * ca.cos(q[1])
    matrix = ca.blockcat([[cart + pole, shared], [shared, inertia + pole * centre**2]])
    return ca.solve(matrix, u + pole * centre * ca.sin(q[1]) * ca.vertcat(v[1] ** 2, GRAVITY))


def cart_tip(q: ca.SX) -> ca.SX:
    return ca.vertcat(q[0], 0, 0)


def step(robot: Robot, size: int, dt: float) -> ca.Function:
    x, u = ca.SX.sym("x", 2 * size), ca.SX.sym("u", size)

    def rate(x: ca.SX) -> ca.SX:
        return ca.vertcat(x[size:], robot.acceleration(x[:size], x[size:], u))

    first = rate(x)
    if robot.rk4:
        second = rate(x + dt / 2 * first)
        third = rate(x + dt / 2 * second)
        after = x + dt / 6 * (first + 2 * second + 2 * third + rate(x + dt * third))
    else:
        speed = x[size:] + dt * first[size:]
        after = ca.vertcat(x[:size] + dt * speed, speed)
    return ca.Function("step", [x, u], [after], {"cse": True})


def optimum(robot: Robot, dt: float, inputs: Inputs) -> tuple[float, list[str]]:
    """The least cost by multiple shooting from the start held still, and the limits that bind."""
    size, knots = len(inputs["state"]) // 2, robot.knots
    problem = ca.Opti()
    x, u = problem.variable(2 * size, knots), problem.variable(size, knots - 1)
    q, v = x[:size, :], x[size:, :]
    a = ca.diff(v, 1, 1) / dt
    problem.subject_to(x[:, 0] == inputs["state"])
    problem.subject_to(x[:, 1:] == step(robot, size, dt).map(knots - 1)(x[:, :-1], u))
    problem.set_initial(x, np.tile(inputs["state"], (knots, 1)).T)

    def weighed(name: str, residuals: ca.MX) -> ca.MX:
        weights = np.broadcast_to(inputs.get(name, 0.0), residuals.shape[0])
        return ca.dot(ca.DM(weights), ca.sum2(residuals**2)) / 2

    point = ca.SX.sym("q", size)
    tips = ca.Function("tip", [point], [robot.tip(point)]).map(knots)(q)
    error = tips - ca.repmat(ca.DM(inputs["goal"]), 1, knots)
    cost = weighed("tip_weight", error[:, :-1]) + weighed("final_tip_weight", error[:, -1])
    cost += weighed("posture_weight", q) + weighed("velocity_weight", v)
    cost += weighed("acceleration_weight", a) + weighed("torque_weight", u)
    problem.minimize(cost)

    torques = ca.horzcat(ca.DM(inputs["last_torque"]), u) if "last_torque" in inputs else u
    limited = {
        "velocity_limit": v[:, 1:],
        "torque_limit": u,
        "acceleration_limit": a,
        "torque_rate_limit": ca.diff(torques, 1, 1) / dt,
    }
    shares = {
        name: ca.vec(ca.diag(1 / np.broadcast_to(inputs[name], size)) @ values)
        for name, values in limited.items()
        if name in inputs
    }
    for share in shares.values():
        problem.subject_to(problem.bounded(-1, share, 1))
    options = {"print_level": 0, "sb": "yes", "tol": 1e-9, "bound_relax_factor": 0}
    problem.solver("ipopt", {"print_time": False}, options)
    found = problem.solve()
    binding = [name for name, x in shares.items() if np.abs(found.value(x)).max() > 1 - 1e-5]
    return float(found.value(cost)), binding


def record(name: str, robot: Robot, dt: float, inputs: Inputs) -> dict[str, object]:
    cost, binding = optimum(robot, dt, inputs)
    for limit in ("acceleration_limit", "torque_rate_limit"):
        if limit in inputs and limit not in binding:
            raise RuntimeError(f"{name}: the limits that bind are {binding}")
    about = {"name": name, "robot": robot.name, "dt": dt, "binding": binding}
    return {**about, "cost": round(cost, 7), "inputs": inputs}


def weights(tip: float, last: float, speed: float, torque: float) -> Inputs:
    names = ("tip_weight", "final_tip_weight", "velocity_weight", "torque_weight")
    return {name: [x] for name, x in zip(names, (tip, last, speed, torque), strict=True)}


def main() -> None:
    arm = Arm(task.IIWA14.urdf, task.TIP)
    iiwa = Robot("Smooth", 64, arm.acceleration, arm.tip)
    two_link = Robot("TwoLink", 64, two_link_acceleration, two_link_tip)
    cart = Robot("Cart", 64, cart_acceleration, cart_tip)
    cart_rk4 = Robot("CartRk4", 9, cart_acceleration, cart_tip, rk4=True)
    default = weights(2, 50, 1e-2, 2e-6)
    smooth = weights(20, 200, 3e-2, 0) | {"acceleration_weight": [1e-4]}

    home = [0.0, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0]
    reach = smooth | {
        "state": home + [0.0] * 7,
        "goal": [0.5, 0.3, 0.5],
        "last_torque": arm.holding_torque(np.array(home)).round(4).tolist(),
        "velocity_limit": arm.model.velocityLimit.tolist(),
        "torque_limit": arm.model.effortLimit.tolist(),
    }
    hanging: Inputs = {"state": [3.0, 0.4, 0.0, 0.0], "goal": [0.2, 0.0, -0.25]}
    upright: Inputs = {"state": [0.05, 0.0, 0.0, 0.0], "goal": [0.0, 0.0, 0.4]}
    slide: Inputs = {"state": [0.0, 0.1, 0.0, 0.0], "goal": [1.0, 0.0, 0.0]}
    rate: Inputs = {"torque_rate_limit": [3.0, 1.0]}
    both = rate | {"acceleration_limit": [10.0, 20.0], "last_torque": [-0.1, 0.05]}
    cases = [
        ("rate", iiwa, 0.01, reach | {"torque_rate_limit": [1000.0]}),
        ("low rate", iiwa, 0.01, reach | {"torque_rate_limit": [50.0]}),
        ("acceleration", iiwa, 0.01, reach | {"acceleration_limit": [3.0]}),
        ("both", iiwa, 0.01, reach | {"acceleration_limit": [5.0], "torque_rate_limit": [200.0]}),
        ("rate from any torque", two_link, 0.01, smooth | hanging | rate),
        ("acceleration", two_link, 0.01, default | hanging | {"acceleration_limit": [8.0]}),
        ("both", two_link, 0.01, smooth | hanging | both),
        ("weak motor", two_link, 0.01, default | upright | {"torque_limit": [5.0, 0.02]}),
        ("no motor", two_link, 0.01, default | upright | {"torque_limit": [5.0, 1e-6]}),
        (
            "both",
            cart_rk4,
            0.05,
            smooth
            | slide
            | {"acceleration_limit": [6.0], "torque_rate_limit": [400.0, 100.0]}
            | {"last_torque": [5.0, 0.0], "shake_weight": [0.0], "torque_weight": [1e-5]},
        ),
        (
            "spread of weights",
            cart,
            0.01,
            default
            | slide
            | {"posture_weight": [0.0, 10.0], "torque_weight": [2e-6, 1000.0]}
            | {"velocity_limit": [5.0, 1e9], "torque_limit": [500.0, 1e9]},
        ),
    ]
    lines = ",\n".join(f"  {json.dumps(record(*case))}" for case in cases)
    about = json.dumps("Written by tests/oracles/ipopt_rates.py. Inputs have the solver's names.")
    FIXTURE.write_text(f'{{"about": {about}, "cases": [\n{lines}\n]}}\n')


if __name__ == "__main__":
    main()
