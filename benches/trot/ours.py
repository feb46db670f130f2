"""GATO on the trot, through its Python package, with all its limits and its friction cones on."""

import time

import numpy as np

import gato

from . import task


class Gato:
    def __init__(self, precision: str) -> None:
        robot = gato.compile(
            task.URDF, task.KNOTS, base="floating", contacts=task.FEET, precision=precision
        )
        self._solver = robot.solver(
            dt=task.DT,
            backend="cpu",
            tip_weight=task.BASE_WEIGHT,
            final_tip_weight=task.BASE_WEIGHT,
            orientation_weight=task.ORIENTATION_WEIGHT,
            final_orientation_weight=task.ORIENTATION_WEIGHT,
            foot_weight=task.FOOT_WEIGHT,
            landing_weight=task.FOOT_WEIGHT,
            posture=task.STANCE,
            posture_weight=task.POSTURE_WEIGHT,
            velocity_target=task.VELOCITY,
            velocity_weight=task.VELOCITY_WEIGHTS,
            torque_weight=task.TORQUE_WEIGHT,
            force_weight=task.FORCE_WEIGHT,
            friction_coefficient=task.FRICTION,
            rho=1e-4,
        )
        self._first = 0

    def restart(self, iterations: int) -> task.Solved:
        self._first = 0
        self._solver.reset(task.START)
        return self._solve(iterations)

    def advance(self) -> task.Solved:
        self._first += 1
        self._solver.set_state(self._solver.result.states[0, 1])
        self._solver.shift()
        return self._solve(1)

    def _solve(self, iterations: int) -> task.Solved:
        knots = [task.knot(self._first + k) for k in range(task.KNOTS)]
        self._solver.set("goal", [knot.base for knot in knots])
        self._solver.set("contact_schedule", [knot.in_stance for knot in knots])
        self._solver.set("foot_goal", np.array([knot.feet for knot in knots]))
        began = time.perf_counter()
        result = self._solver.solve(iterations)
        return task.Solved(time.perf_counter() - began, result.cost[0], result.violation[0])
