"""Crocoddyl's FDDP on the trot, with its own contact dynamics.

It has GATO's costs, and a barrier for the same friction pyramids. It is spared the joints' limits.
"""

import time
from typing import Any

import crocoddyl
import numpy as np
import pinocchio

from . import task

CONE_WEIGHT = 1.0
WORLD_AXES = pinocchio.LOCAL_WORLD_ALIGNED


def _action(state: Any, knot: task.Knot, *, last: bool) -> Any:
    actuation = crocoddyl.ActuationModelFloatingBase(state)
    nu = actuation.nu
    costs, contacts = crocoddyl.CostModelSum(state, nu), crocoddyl.ContactModelMultiple(state, nu)

    def add(name: str, weight: float, *parts: Any) -> None:
        # Crocoddyl scales running costs by the time step.
        scale = 1 if last else 1 / task.DT
        costs.addCost(name, crocoddyl.CostModelResidual(state, *parts), scale * weight)

    wanted = np.concatenate([knot.base, task.START[3 : state.nq], task.VELOCITY])
    on_pose = [task.BASE_WEIGHT, task.ORIENTATION_WEIGHT, task.POSTURE_WEIGHT]
    weights = np.concatenate([np.repeat(on_pose, [3, 3, nu]), task.VELOCITY_WEIGHTS])
    activation = crocoddyl.ActivationModelWeightedQuad(weights)
    add("state", 1, activation, crocoddyl.ResidualModelState(state, wanted, nu))
    if not last:
        add("torque", task.TORQUE_WEIGHT, crocoddyl.ResidualModelControl(state, nu))

    share = pinocchio.Force(np.array([0, 0, task.WEIGHT / knot.in_stance.sum(), 0, 0, 0]))
    cone = crocoddyl.FrictionCone(np.eye(3), task.FRICTION, 4, True)
    for name, goal, down in zip(task.FEET, knot.feet, knot.in_stance, strict=True):
        foot = task.MODEL.getFrameId(name)
        reach = crocoddyl.ResidualModelFrameTranslation(state, foot, goal, nu)
        add(f"{name} goal", task.FOOT_WEIGHT, reach)
        if last or not down:
            continue
        # This gain stops a foot within one step, as GATO's contacts do.
        gains = np.array([0, 1 / task.DT])
        contacts.addContact(
            name, crocoddyl.ContactModel3D(state, foot, goal, WORLD_AXES, nu, gains)
        )
        force = crocoddyl.ResidualModelContactForce(state, foot, share, 3, nu)
        add(f"{name} force", task.FORCE_WEIGHT, force)
        bounds = crocoddyl.ActivationBounds(cone.lb, cone.ub)
        inside = crocoddyl.ResidualModelContactFrictionCone(state, foot, cone, nu)
        add(f"{name} cone", CONE_WEIGHT, crocoddyl.ActivationModelQuadraticBarrier(bounds), inside)

    dynamics = crocoddyl.DifferentialActionModelContactFwdDynamics(
        state, actuation, contacts, costs, 0.0, True
    )
    return crocoddyl.IntegratedActionModelEuler(dynamics, 0.0 if last else task.DT)


class Crocoddyl:
    def __init__(self) -> None:
        self._state = crocoddyl.StateMultibody(task.MODEL)
        self._first = 0
        self._solver: Any = None

    def restart(self, iterations: int) -> task.Solved:
        self._first = 0
        running = [self._knot(k) for k in range(task.KNOTS - 1)]
        problem = crocoddyl.ShootingProblem(task.START, running, self._knot(task.KNOTS - 1))
        problem.nthreads = 1  # Its default overrides OMP_NUM_THREADS.
        self._solver = crocoddyl.SolverFDDP(problem)
        states = [task.START] * task.KNOTS
        return self._solve(states, list(problem.quasiStatic(states[:-1])), iterations)

    def advance(self) -> task.Solved:
        self._first += 1
        states, controls = (
            [*(x.copy() for x in list(old)[1:]), old[len(old) - 1].copy()]
            for old in (self._solver.xs, self._solver.us)
        )
        problem = self._solver.problem
        problem.x0 = states[0]
        problem.circularAppend(self._knot(task.KNOTS - 2))
        problem.updateModel(task.KNOTS - 1, self._knot(task.KNOTS - 1))
        return self._solve(states, controls, 1)

    def _knot(self, index: int) -> Any:
        return _action(self._state, task.knot(self._first + index), last=index == task.KNOTS - 1)

    def _solve(self, states: list[Any], controls: list[Any], iterations: int) -> task.Solved:
        # Native vectors, so that the timed call converts nothing.
        xs, us = crocoddyl.StdVec_VectorXs(), crocoddyl.StdVec_VectorXs()
        xs.extend(states)
        us.extend(controls)
        began = time.perf_counter()
        self._solver.solve(xs, us, iterations)
        seconds = time.perf_counter() - began
        return task.Solved(seconds, self._solver.cost, self._solver.ffeas)
