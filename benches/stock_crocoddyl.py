"""A worker for Crocoddyl as it comes, on its own multibody model.

It is driven from Python, so only the one call of `solve` is timed. That leaves setting the goals
and shifting out of its step, in its favour.
"""

import json
import sys
import time
from typing import Any

import crocoddyl
import numpy as np
import pinocchio

from . import plant, task
from .plant import Vector


def goal(knot: int) -> Vector:
    return plant.figure8(knot * task.TIME_STEP)


def action(state: Any, tip: int, *, last: bool) -> tuple[Any, Any]:
    """A knot's model, and the residual that holds its goal."""
    n = state.nv
    # Crocoddyl scales running costs by the time step.
    scale = 1 if last else 1 / task.TIME_STEP
    reach = crocoddyl.ResidualModelFrameTranslation(state, tip, np.zeros(3), n)
    speeds = crocoddyl.ActivationModelWeightedQuad(np.repeat([0.0, 1.0], n))
    costs = crocoddyl.CostModelSum(state, n)
    weight = task.LAST_TIP_WEIGHT if last else task.TIP_WEIGHT
    costs.addCost("tip", crocoddyl.CostModelResidual(state, reach), scale * weight)
    motion = crocoddyl.CostModelResidual(state, speeds, crocoddyl.ResidualModelState(state, n))
    costs.addCost("velocity", motion, scale * task.VELOCITY_WEIGHT)
    if not last:
        effort = crocoddyl.CostModelResidual(state, crocoddyl.ResidualModelControl(state, n))
        costs.addCost("torque", effort, scale * task.TORQUE_WEIGHT)
    actuation = crocoddyl.ActuationModelFull(state)
    dynamics = crocoddyl.DifferentialActionModelFreeFwdDynamics(state, actuation, costs)
    return crocoddyl.IntegratedActionModelEuler(dynamics, 0.0 if last else task.TIME_STEP), reach


def advance(model: Any, data: Any, x: Vector, u: Vector) -> Vector:
    return plant.advance(x, task.TIME_STEP, lambda q, v: pinocchio.aba(model, data, q, v, u))


def episode(robot: task.Robot) -> dict[str, object]:
    model = pinocchio.buildModelFromUrdf(str(robot.urdf))
    data, tip, n = model.createData(), model.getFrameId(task.TIP), model.nv
    state = crocoddyl.StateMultibody(model)
    knots = [action(state, tip, last=k == task.KNOTS - 1) for k in range(task.KNOTS)]
    x = np.concatenate([robot.start, np.zeros(n)])
    problem = crocoddyl.ShootingProblem(x, [knot for knot, _ in knots[:-1]], knots[-1][0])
    solver = crocoddyl.SolverFDDP(problem)

    def aim(step: int) -> None:
        for k, (_, reach) in enumerate(knots):
            reach.reference = goal(step + k)

    aim(0)
    holding = pinocchio.computeGeneralizedGravity(model, data, x[:n])
    solver.solve([x] * task.KNOTS, [holding] * (task.KNOTS - 1), 200)
    first_cost, errors, times = solver.cost, [], []
    for step in range(task.STEPS):
        pinocchio.framesForwardKinematics(model, data, x[:n])
        errors.append(np.linalg.norm(data.oMf[tip].translation - goal(step)))
        aim(step)
        problem.x0 = x
        # Native vectors, so that the timed call converts nothing.
        xs, us = crocoddyl.StdVec_VectorXs(), crocoddyl.StdVec_VectorXs()
        for shifted, old in ((xs, solver.xs), (us, solver.us)):
            for k in range(len(old)):
                shifted.append(old[min(k + 1, len(old) - 1)].copy())
        began = time.perf_counter()
        solver.solve(xs, us, 1)
        times.append((time.perf_counter() - began) * 1e6)
        x = advance(model, data, x, solver.us[0].copy())
    return {"first_cost": first_cost, "mean_error_m": np.mean(errors[100:]), "step_us": times}


if __name__ == "__main__":
    for _ in sys.stdin:
        print(json.dumps(episode(task.ROBOTS[sys.argv[1]])), flush=True)
