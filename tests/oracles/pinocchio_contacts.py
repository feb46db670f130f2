"""Writes tests/fixtures/contacts.json: problems of underactuated robots, solved without GATO.

    tests/oracles/run pinocchio_contacts.py

The problem is written out again from the manual, on Pinocchio. Its Gauss-Newton steps come from
finite differences and a dense solve of the whole KKT system, and its optimum from the same steps
with every inequality held exactly, by SciPy's least squares under bounds.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
from reference import Array, Options, Reference
from scipy import linalg, optimize

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
DT, COMPLIANCE, RHO = 0.02, 1e-3, 0.02
PAYLOAD = (0.5, [0.03, -0.02, 0.08], np.diag([0.002, 0.003, 0.004]))
HOUND_STANCE = [0, 0.75, -1.5, 0, -0.75, 1.5, 0, -0.75, 1.5, 0, 0.75, -1.5]


@dataclass(frozen=True)
class Robot:
    """As `tests/conformance/tests/slow.rs` compiles it."""

    urdf: str
    knots: int
    theta: float
    options: Options
    joints: list[float]
    """Where they start."""
    torque_limit: float
    """One that binds."""
    feet: tuple[str, ...] = ()
    written: bool = False


ROBOTS = {
    "CartPole": Robot("cart.urdf", 9, 0.0, Options("pole", passive=("hinge",)), [0.2, 0.3], 3),
    "Hound": Robot(
        "hound.urdf",
        8,
        1.0,
        Options("trunk", base="floating"),
        HOUND_STANCE,
        4.5,
        ("front_left", "front_right", "hind_left", "hind_right"),
    ),
    "Crawler": Robot(
        "branched.urdf",
        5,
        0.5,
        Options("tool", {"grip": 0.03, "wrist": 0.4}, base="floating", passive=("neck",)),
        [0.2] * 4,
        6,
        ("tool", "pedestal"),
        written=True,
    ),
}


def differences(function: Any, x: Array, step: float = 1e-5) -> Array:
    return np.array([function(x + d) - function(x - d) for d in step * np.eye(len(x))]).T / (
        2 * step
    )


class Problem:
    """A trajectory is a row for each knot: q, v, u and the forces."""

    def __init__(self, robot: Robot, random: np.random.Generator) -> None:
        self.robot = robot
        self.reference = reference = Reference(FIXTURES / robot.urdf, robot.options)
        self.model, self.data = reference.model, reference.model.createData()
        self.mass = pin.computeTotalMass(self.model)
        if robot.written:
            reference.add_payload(*PAYLOAD)
        self.nv, self.nu = reference.motors.shape
        self.nq = self.nv + reference.base // 6
        self.nx = self.nq + self.nv
        self.nz = self.nx + self.nu + 3 * len(robot.feet)
        self.inputs = self.draw(random)

    def draw(self, random: np.random.Generator) -> dict[str, Array]:
        """Every input differs from its default, and most from knot to knot."""
        knots, feet, joints = self.robot.knots, len(self.robot.feet), len(self.robot.joints)

        def draw(low: float, high: float, *shape: int) -> Array:
            return random.uniform(low, high, shape).astype(np.float32).astype(np.float64)

        turn = pin.Quaternion(pin.exp3(np.array([0.1, -0.08, 2.5]))).coeffs()
        q = np.array([0.3, -0.2, 0.25, *turn][: self.nq - joints] + self.robot.joints)
        self.move(q, np.zeros(self.nv))
        tip = self.data.oMf[self.reference.tip]
        inputs = {
            "state": np.concatenate([q, draw(-0.1, 0.1, self.nv)]),
            "goal": tip.translation + draw(0.0, 0.03, knots, 3),
            "wrench": np.concatenate([draw(-3, 3, 3), draw(-0.1, 0.1, 3)]),
            "tip_weight": draw(20, 30, knots, 1),
            "final_tip_weight": draw(50, 60, 1),
            "velocity_weight": draw(0.01, 0.03, knots, self.nv),
            "torque_weight": draw(1e-4, 3e-4, knots, self.nu),
            "posture": self.robot.joints + draw(0.0, 0.1, knots, joints),
            "posture_weight": draw(1, 3, knots, joints),
        }
        if self.reference.base:
            # The base sinks, as no force within a cone could stop a foot that is rising.
            inputs["state"][self.nq + 2] -= 0.25
            rotations = [tip.rotation @ pin.exp3(turn) for turn in draw(0, 0.1, knots, 3)]
            standing = np.array([self.position(foot) for foot in self.robot.feet])
            # The first foot is always down, the second lifts, and the others land.
            early = np.arange(knots)[:, None] < np.array([knots, 3, 2, 1][:feet])
            inputs |= {
                "orientation": np.array(rotations),
                "orientation_weight": draw(2, 3, knots, 1),
                "final_orientation_weight": draw(4, 5, 1),
                "velocity_target": draw(-0.2, 0.2, knots, self.nv),
                "contact_schedule": 1.0 * (early == (np.arange(feet) < 2)),
                "foot_goal": standing + draw(0.0, 0.02, knots, feet, 3),
                "foot_weight": draw(40, 60, knots, feet),
                "landing_weight": draw(10, 20, knots, feet),
                "force_weight": draw(1e-5, 3e-5, knots, feet),
                "friction_coefficient": draw(0.2, 0.3, feet),
            }
        if self.robot.written:
            inputs |= {
                "payload": np.array([PAYLOAD[0], *PAYLOAD[1], *PAYLOAD[2][np.triu_indices(3)]]),
                "acceleration_weight": draw(1e-4, 3e-4, knots, self.nv),
                "balance_weight": draw(0.1, 0.3, knots, 1),
                "glide_weight": draw(0.1, 0.3, knots, 1),
            }
        return inputs

    def move(self, q: Array, v: Array) -> None:
        full = self.reference.configuration(q), self.reference.coupling @ v
        pin.forwardKinematics(self.model, self.data, *full)
        pin.computeJointJacobians(self.model, self.data)
        pin.updateFramePlacements(self.model, self.data)

    def position(self, link: str) -> Array:
        return np.array(self.data.oMf[self.model.getFrameId(link, pin.BODY)].translation)

    def jacobian(self, link: str) -> Array:
        frame = self.model.getFrameId(link, pin.BODY)
        full = pin.getFrameJacobian(self.model, self.data, frame, pin.LOCAL_WORLD_ALIGNED)
        return np.array(full @ self.reference.coupling)

    def split(self, z: Array) -> list[Array]:
        return np.split(z, [self.nq, self.nx, self.nx + self.nu])

    def stance(self, k: int) -> Array:
        return np.repeat(self.inputs["contact_schedule"][k], 3) if self.robot.feet else np.zeros(0)

    def gaps(self, k: int, z: Array, next_x: Array, h: float = DT) -> Array:
        """The constraints between knot `k` and the next."""
        (q, v, u, f), next_v = self.split(z), next_x[self.nq :]
        reference, base = self.reference, self.reference.base
        travel = h * ((1 - self.robot.theta) * v + self.robot.theta * next_v)
        reached = q[self.nq - len(self.robot.joints) :] + travel[base:]
        full = reference.configuration(q)
        if base:
            pose = pin.integrate(self.model, full, reference.coupling @ travel)[:7]
            pose[3:] *= np.sign(pose[3:] @ next_x[3:7])
            reached = np.concatenate([pose, reached])
        rates = (reference.coupling @ x for x in (v, (next_v - v) / h))
        needed = reference.coupling.T @ pin.rnea(self.model, self.data, full, *rates)
        self.move(q, v)
        rows = [self.jacobian(foot)[:3] for foot in self.robot.feet]
        feet = self.stance(k)[:, None] * np.reshape(rows, (-1, self.nv))
        given = reference.motors @ u + feet.T @ f - reference.damping * next_v
        given += self.jacobian(self.robot.options.tip).T @ self.inputs["wrench"]
        give = np.where(self.stance(k), COMPLIANCE, 1) * h / self.mass
        return np.concatenate(
            [reached - next_x[: self.nq], given - needed, feet @ next_v + give * f]
        )

    def residuals(self, k: int, z: Array, next_x: Array) -> Array:
        """Each times the root of its weight."""
        (q, v, u, f), running = self.split(z), k < self.robot.knots - 1
        a, inputs = (next_x[self.nq :] - v) / DT * running, self.inputs
        self.move(q, v)
        tip = self.data.oMf[self.reference.tip]

        def final(name: str) -> Array:
            return inputs[name][k] if running else inputs[f"final_{name}"]

        terms = [
            (final("tip_weight"), tip.translation - inputs["goal"][k]),
            (inputs["torque_weight"][k] * running, u),
            (inputs["posture_weight"][k], q[-len(self.robot.joints) :] - inputs["posture"][k]),
            (inputs["velocity_weight"][k], v - inputs.get("velocity_target", [0] * (k + 1))[k]),
        ]
        if self.robot.feet:
            down = inputs["contact_schedule"][k]
            weights = np.where(down, inputs["landing_weight"][k], inputs["foot_weight"][k])
            feet = np.array([self.position(foot) for foot in self.robot.feet])
            even = np.outer(down, [0, 0, 9.81 * self.mass / max(down.sum(), 1)])
            terms += [
                (final("orientation_weight") / 2, tip.rotation - inputs["orientation"][k]),
                (weights[:, None], feet - inputs["foot_goal"][k]),
                (inputs["force_weight"][k][:, None] * running, f.reshape(-1, 3) - even),
            ]
        if self.robot.written:
            reach, neck = (self.reference.joints.index(name) for name in ("reach", "neck"))
            glide = self.jacobian("slide")[:3] @ v + 0.2 * self.jacobian("tool")[3:] @ v
            glide += 0.01 * (self.reference.motors @ u)[6 + reach] + 0.01 * a[6 + neck]
            full = self.reference.configuration(q), self.reference.coupling @ v
            centre = pin.centerOfMass(self.model, self.data, *full)
            terms += [
                (inputs["acceleration_weight"][k], a),
                (
                    inputs["balance_weight"][k] * running,
                    centre + 0.1 * self.data.vcom[0] + f[:3] / 100,
                ),
                (inputs["glide_weight"][k] * running, glide),
            ]
        return np.concatenate([(np.sqrt(weight) * value).ravel() for weight, value in terms])

    def excesses(self, k: int, z: Array, _: Array) -> Array:
        """The inequalities of a knot, which are met where they are not positive."""
        (q, _, u, f), rows = self.split(z), []
        if k < self.robot.knots - 1:
            rows += [*(u - self.robot.torque_limit), *(-u - self.robot.torque_limit)]
            for foot, (x, y, up) in enumerate(f.reshape(-1, 3)):
                most = self.inputs["friction_coefficient"][foot] * up / np.sqrt(2)
                rows += [side - most for side in (x, -x, y, -y) if self.stance(k)[3 * foot]]
        if self.robot.written and k > 0:
            rows.append(q[7 + self.reference.joints.index("waist")] - 0.21)
        return np.array(rows)

    def linearised(self, function: Any, trajectory: Array, knots: int) -> tuple[Array, Array]:
        """A function of each knot and the next state, and its slopes by the whole trajectory."""
        padded = np.append(trajectory, trajectory[-1, : self.nx])
        values, slopes = [], []
        for k in range(knots):
            span = slice(k * self.nz, (k + 1) * self.nz + self.nx)

            def at(x: Array, k: int = k) -> Array:
                return np.asarray(function(k, x[: self.nz], x[self.nz :]))

            values.append(at(padded[span]))
            slopes.append(np.zeros((len(values[-1]), len(padded))))
            slopes[-1][:, span] = differences(at, padded[span])
        return np.concatenate(values), np.vstack(slopes)[:, : trajectory.size - self.nz + self.nx]

    def system(self, trajectory: Array, rho: float) -> tuple[Array, Array]:
        """The KKT matrix and its right-hand side. Its first constraints hold the first state."""
        residuals, slopes = self.linearised(self.residuals, trajectory, self.robot.knots)
        gaps, rows = self.linearised(self.gaps, trajectory, self.robot.knots - 1)
        size = slopes.shape[1]
        rows = np.vstack([np.eye(self.nx, size), rows])
        hessian = slopes.T @ slopes + np.diag(rho * (np.arange(size) % self.nz < self.nx))
        matrix = np.block([[hessian, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        return matrix, np.concatenate([-slopes.T @ residuals, np.zeros(self.nx), -gaps])

    def moved(self, trajectory: Array, solution: Array) -> Array:
        step = np.pad(solution[: trajectory.size - self.nz + self.nx], (0, self.nz - self.nx))
        moved = trajectory + step.reshape(trajectory.shape)
        if self.reference.base:
            moved[:, 3:7] /= np.linalg.norm(moved[:, 3:7], axis=1, keepdims=True)
        return moved

    def step(self, trajectory: Array) -> tuple[Array, Array]:
        """The trajectory after one step, and that step's gains."""
        matrix, side = self.system(trajectory, RHO)
        size = trajectory.size - self.nz + self.nx
        responses = np.linalg.solve(matrix, np.eye(len(side))[:, size : size + self.nx])
        gains = responses[self.nx : self.nx + self.nu]
        return self.moved(trajectory, np.linalg.solve(matrix, side)), gains

    def optimum(self, trajectory: Array) -> Array:
        """Each step solves its quadratic program exactly, through the dual."""
        for _ in range(60):
            matrix, side = self.system(trajectory, RHO)
            excesses, rows = self.linearised(self.excesses, trajectory, self.robot.knots)
            rows = np.pad(rows, ((0, 0), (0, len(side) - rows.shape[1])))
            free, pushes = np.linalg.solve(matrix, side), np.linalg.solve(matrix, rows.T)
            dual = rows @ pushes
            root = linalg.cholesky(dual + np.diag(1e-9 * np.diag(dual) + 1e-12))
            target = linalg.solve_triangular(root, excesses + rows @ free, trans="T")
            step = free - pushes @ optimize.nnls(root, target, maxiter=100_000)[0]
            trajectory, before = self.moved(trajectory, step), trajectory
            if abs(trajectory - before).max() < 1e-6 and excesses.max() < 1e-4:
                return trajectory
        raise RuntimeError("the optimum was not found")

    def simulate(self, u: Array, h: float) -> Array:
        """One step from the state, with the feet as at the first knot."""
        start, swept = self.inputs["state"], self.nx + self.nu

        def gaps(x: Array) -> Array:
            return self.gaps(0, np.concatenate([start, u, x[self.nx :]]), x[: self.nx], h)

        x = np.pad(start, (0, self.nz - swept))
        for _ in range(5):
            x = x - np.linalg.solve(differences(gaps, x), gaps(x))
        return x[: self.nx]

    def described(self, trajectory: Array) -> dict[str, Any]:
        states, controls, forces = np.hsplit(trajectory, [self.nx, self.nx + self.nu])
        residuals = self.linearised(self.residuals, trajectory, self.robot.knots)[0]
        cost = residuals @ residuals / 2
        return {"states": states, "controls": controls[:-1], "forces": forces[:-1], "cost": cost}


def steps(problem: Problem, guess: Array) -> dict[str, Any]:
    """The guess has no forces, so it takes a second step to try their derivatives."""
    first, _ = problem.step(guess)
    second, gains = problem.step(first)
    return {"first": problem.described(first), "second": problem.described(second), "gains": gains}


def record(name: str, robot: Robot) -> dict[str, Any]:
    random = np.random.default_rng(list(name.encode()))
    problem = Problem(robot, random)
    guess = np.zeros((robot.knots, problem.nz))
    guess[:, : problem.nx] = problem.inputs["state"]
    guess[1:, : problem.nx] += random.uniform(-0.003, 0.003, (robot.knots - 1, problem.nx))
    guess[:-1, problem.nx : problem.nx + problem.nu] = random.uniform(-0.5, 0.5, problem.nu)
    guess = problem.moved(guess, np.zeros(guess.size))
    if problem.reference.base:
        guess[2::2, 3:7] *= -1  # These are the same orientations.
    optimum = problem.optimum(guess)
    binding = abs(problem.linearised(problem.excesses, optimum, robot.knots)[0]) < 1e-5
    print(f"{name}: {binding.sum()} of {len(binding)} inequalities bind")
    u = guess[0, problem.nx : problem.nx + problem.nu]
    recorded = {
        "inputs": dict(problem.inputs),
        "guess": problem.described(guess),
        "steps": steps(problem, guess),
        "torque_limit": robot.torque_limit,
        "optimum": problem.described(optimum),
        "simulated": problem.simulate(u, 0.005),
    }
    # So heavy a weight takes an f32 solver to its precise sweep.
    heavy = problem.inputs["posture_weight"].copy()
    heavy[-1, 0] = 1e9
    problem.inputs["posture_weight"] = heavy
    return recorded | {"heavy_posture_weight": heavy, "heavy_steps": steps(problem, guess)}


def shortened(value: Any) -> Any:
    return [float(f"{x:.13g}") for x in np.ravel(value)]


if __name__ == "__main__":
    lines = (
        f'"{name}": {json.dumps(record(name, robot), default=shortened)}'
        for name, robot in ROBOTS.items()
    )
    (FIXTURES / "contacts.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
