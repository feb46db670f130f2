"""Writes what the workers know of one robot: `robot.hpp` and CasADi's `knot.c`."""

from collections.abc import Iterable
from pathlib import Path

import casadi as ca
import numpy as np

from . import task
from .arm import Arm

# Only acados calls `dynamics`, and a larger robot's would take minutes to compile.
MOST_JOINTS_FOR_ACADOS = 7


def generate(robot: task.Robot, folder: Path) -> None:
    arm = Arm(robot.urdf, robot.tip)
    (folder / "robot.hpp").write_text(_header(robot, arm))
    generator = ca.CodeGenerator("knot.c", {"with_header": True})
    for function in _functions(arm):
        generator.add(function)
    generator.generate(f"{folder}/")


def _functions(arm: Arm) -> list[ca.Function]:
    """The per-knot functions; `workers/knot.hpp` describes them."""
    n, h = arm.size, task.TIME_STEP
    q, v, u, held = (ca.SX.sym(name, n) for name in ("q", "v", "u", "held"))
    goal, weight = ca.SX.sym("goal", 3), ca.SX.sym("weight")
    x = ca.vertcat(q, v)

    a = arm.acceleration(q, v, u)
    v_next = v + h * a
    x_next = ca.vertcat(q + h * v_next, v_next)

    # da/dx = -M^-1 dRNEA/dx is far cheaper than differentiating the forward dynamics.
    # With half as many outputs as inputs, reverse mode is the cheaper.
    d_torque = ca.jacobian(ca.cse(arm.torque(q, v, held)), x, {"allow_forward": False})
    d_torque = ca.substitute(d_torque, held, a)
    inverse = ca.tril2symm(ca.tril(arm.divide_by_mass(q, h * ca.SX.eye(n))))
    ux = ca.vertcat(u, x)
    dv_next = ca.horzcat(inverse, -(inverse @ d_torque)) + ca.jacobian(v, ux)
    dynamics = [x_next, ca.vertcat(ca.jacobian(q, ux) + h * dv_next, dv_next).T]

    tip = arm.tip(q)
    error, d_tip = tip - goal, ca.jacobian(tip, q)
    weighted = weight * d_tip.T
    cost = [
        weight / 2 * ca.sumsqr(error),
        weighted @ error,
        ca.tril2symm(ca.tril(weighted @ d_tip)),
    ]

    signatures = {
        "acceleration": ([x, u], [a]),
        "tip": ([x], [tip]),
        "evaluate": ([x, u], [x_next, tip]),
        "tip_cost": ([x, goal, weight], cost),
        "linearise": ([x, u, goal, weight], dynamics + cost),
    }
    if arm.size <= MOST_JOINTS_FOR_ACADOS:
        signatures["dynamics"] = ([x, u], dynamics)
    return [
        ca.Function(f"knot_{name}", ins, [ca.densify(o) for o in outs], {"cse": True})
        for name, (ins, outs) in signatures.items()
    ]


def _braces(values: Iterable[float]) -> str:
    return "{" + ", ".join(repr(float(value)) for value in values) + "}"


def _header(robot: task.Robot, arm: Arm) -> str:
    links = ", \\\n".join(
        f"{{{_braces(link.rotation.T.flat)}, {_braces(link.translation)}, "
        f"{_braces(link.axis)}, {link.mass!r}, {_braces(link.com)}, "
        f"{_braces(link.inertia.flat)}}}"
        for link in arm.links
    )
    model, limited = arm.model, robot.top_speed is not None
    speeds = np.minimum(model.velocityLimit, robot.top_speed or np.inf)
    return f"""\
// The figure-8 for {robot.name}. Written by benches/codegen.py.
#pragma once

constexpr int NQ = {arm.size}, NU = NQ, NX = 2 * NQ;
constexpr int N = {task.KNOTS}, STEPS = {task.STEPS};
constexpr double H = {task.TIME_STEP}, RHO = {task.RHO};
constexpr double GOAL_SCALE = {robot.scale}, GOAL_SHIFT[3] = {_braces(robot.shift)};
constexpr bool LIMITED = {str(limited).lower()}, TIMES_COLD = {str(bool(robot.reference)).lower()};
constexpr double LOWEST_STATE[NX] = {_braces([*model.lowerPositionLimit, *-speeds])};
constexpr double HIGHEST_STATE[NX] = {_braces([*model.upperPositionLimit, *speeds])};
constexpr double TOP_TORQUE[NU] = {_braces(model.effortLimit)};
constexpr double TIP_WEIGHT = {task.TIP_WEIGHT}, LAST_TIP_WEIGHT = {task.LAST_TIP_WEIGHT};
constexpr double VELOCITY_WEIGHT = {task.VELOCITY_WEIGHT}, TORQUE_WEIGHT = {task.TORQUE_WEIGHT};
constexpr double START[NQ] = {_braces(robot.start)};
constexpr double HOLDING_TORQUE[NU] = {_braces(arm.holding_torque(np.array(robot.start)))};
constexpr double TIP_OFFSET[3] = {_braces(arm.tip_offset)};
#define ROBOT_LINKS {{{links}}}
"""
