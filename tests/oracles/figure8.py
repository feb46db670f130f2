"""Writes tests/fixtures/figure8.json, which the tests, examples and benchmarks read.

    tests/oracles/run figure8.py

For each bundled robot it has the start, the converged cost there, and the tip's mean error in
metres after the first second of a lap. They come from a Gauss-Newton SQP in double precision on
Pinocchio's dynamics, which shares no code with the product.
"""

import json
from pathlib import Path

import numpy as np
import pinocchio as pin  # type: ignore[import-untyped]
from reference import Array

from benches import plant

ROOT = Path(__file__).resolve().parents[2]

STARTS = {
    "indy7": [-1.096711, -0.09903229, 0.83125766, -0.10907673, 0.49704404, 0.01499449],
    "iiwa14": [2.356, 0.5, 0.0, -1.2, 0.0, 0.8, 0.0],
}
KNOTS, DT, STEPS, RHO = 64, 0.01, 600, 0.01
TIP_WEIGHT, FINAL_TIP_WEIGHT, VELOCITY_WEIGHT, TORQUE_WEIGHT = 2.0, 50.0, 1e-2, 2e-6


def goal(knot: int) -> Array:
    return plant.figure8(DT * knot)


class Arm:
    """A bundled robot, with its URDF's damping."""

    def __init__(self, name: str) -> None:
        self.model = pin.buildModelFromUrdf(str(ROOT / "robots" / f"{name}.urdf"))
        self.data, self.frame = self.model.createData(), self.model.getFrameId("tool")
        self.n, self.damping = self.model.nv, self.model.damping.copy()

    def tip(self, x: Array) -> tuple[Array, Array]:
        """The tip's position, and its Jacobian by the joints' positions."""
        model, data, q = self.model, self.data, x[: self.n]
        jacobian = pin.computeFrameJacobian(model, data, q, self.frame, pin.LOCAL_WORLD_ALIGNED)
        pin.framesForwardKinematics(model, data, q)
        return data.oMf[self.frame].translation.copy(), jacobian[:3]

    def step(self, x: Array, u: Array) -> tuple[Array, Array, Array]:
        """A semi-implicit Euler step with damping on the new speed, and its two Jacobians."""
        model, data, (q, v) = self.model, self.data, np.split(x, 2)
        upper = np.triu(pin.crba(model, data, q))
        inverse = np.linalg.inv(upper + np.triu(upper, 1).T + DT * np.diag(self.damping))
        a = inverse @ (u - pin.nonLinearEffects(model, data, q, v) - self.damping * v)
        by_q, by_v, _ = pin.computeRNEADerivatives(model, data, q, v, a)
        speed = v + DT * a
        speed_by_x = -DT * inverse @ np.hstack([by_q, by_v + np.diag(self.damping)])
        speed_by_x += np.eye(self.n, 2 * self.n, self.n)
        by_x = np.vstack([np.eye(self.n, 2 * self.n) + DT * speed_by_x, speed_by_x])
        by_u = np.vstack([DT * DT * inverse, DT * inverse])
        return np.concatenate([q + DT * speed, speed]), by_x, by_u

    def advance(self, x: Array, u: Array) -> Array:
        """The plant, after one control period."""
        model, data, damping = self.model, self.data, self.damping
        return plant.advance(x, DT, lambda q, v: pin.aba(model, data, q, v, u - damping * v))

    def state_cost(self, x: Array, target: Array, weight: float) -> tuple[float, Array, Array]:
        """A knot's cost on its state, with the gradient and the regularised Hessian."""
        (tip, jacobian), n = self.tip(x), self.n
        miss, v = tip - target, x[n:]
        hessian = np.diag(np.repeat([RHO, RHO + VELOCITY_WEIGHT], n))
        hessian[:n, :n] += weight * jacobian.T @ jacobian
        gradient = np.concatenate([weight * jacobian.T @ miss, VELOCITY_WEIGHT * v])
        return (weight * miss @ miss + VELOCITY_WEIGHT * v @ v) / 2, gradient, hessian


def iterate(arm: Arm, xs: Array, us: Array, now: int) -> float:
    """Takes a full step in place by a Riccati sweep, and returns the cost before it."""
    cost, slope, curvature = arm.state_cost(xs[-1], goal(now + KNOTS - 1), FINAL_TIP_WEIGHT)
    stages = []
    for k in reversed(range(KNOTS - 1)):
        reached, a, b = arm.step(xs[k], us[k])
        defect = reached - xs[k + 1]
        own, gradient, hessian = arm.state_cost(xs[k], goal(now + k), TIP_WEIGHT)
        cost += own + TORQUE_WEIGHT * us[k] @ us[k] / 2
        ahead, cross = slope + curvature @ defect, b.T @ curvature @ a
        by_u = TORQUE_WEIGHT * np.eye(arm.n) + b.T @ curvature @ b
        gain = -np.linalg.solve(by_u, cross)
        change = -np.linalg.solve(by_u, TORQUE_WEIGHT * us[k] + b.T @ ahead)
        slope = gradient + a.T @ ahead + cross.T @ change
        curvature = hessian + a.T @ curvature @ a + cross.T @ gain
        curvature = (curvature + curvature.T) / 2
        stages.append((a, b, defect, gain, change))
    dx = np.zeros(2 * arm.n)
    for k, (a, b, defect, gain, change) in enumerate(reversed(stages)):
        du = change + gain @ dx
        dx = a @ dx + b @ du + defect
        us[k] += du
        xs[k + 1] += dx
    return float(cost)


def lap(arm: Arm, start: list[float]) -> dict[str, object]:
    """Converges at the start, and then does one iteration at each control step."""
    x = np.concatenate([start, np.zeros(arm.n)])
    holding = pin.computeGeneralizedGravity(arm.model, arm.data, x[: arm.n])
    xs, us = np.tile(x, (KNOTS, 1)), np.tile(holding, (KNOTS - 1, 1))
    costs = [iterate(arm, xs, us, 0) for _ in range(200)]
    if not abs(costs[-1] - costs[-2]) < 1e-9:
        raise SystemExit(f"the first solve did not converge: its last costs were {costs[-3:]}")
    errors = []
    for now in range(STEPS):
        errors.append(np.linalg.norm(arm.tip(x)[0] - goal(now)))
        xs, us = np.vstack([x, xs[2:], xs[-1]]), np.vstack([us[1:], us[-1]])
        iterate(arm, xs, us, now)
        x = arm.advance(x, us[0])
    mean = float(np.mean(errors[100:]))
    return {"start": start, "first_cost": round(costs[-1], 6), "mean_error_m": round(mean, 5)}


if __name__ == "__main__":
    rows = [f'  "{name}": {json.dumps(lap(Arm(name), q))}' for name, q in STARTS.items()]
    (ROOT / "tests/fixtures/figure8.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
