"""Forward dynamics and their gradient from Pinocchio, as `gato eval` defines them.

Pinocchio's model has every joint free. Mimic and locked joints are then removed by the linear map
`q_full = coupling @ q + offset`, and damping, friction and armature are added to what is left. A
floating base is Pinocchio's free flyer, which that map leaves as it is.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin  # type: ignore[import-untyped]
from numpy.typing import NDArray

Array = NDArray[np.float64]

FRICTION_SPEED = 0.05


@dataclass(frozen=True)
class Options:
    """The model's options. For friction and damping, None takes the URDF's values."""

    tip: str
    lock: dict[str, float] = field(default_factory=dict)
    gravity: tuple[float, float, float] = (0.0, 0.0, -9.81)
    armature: float | list[float] = 0.0
    friction: float | list[float] | None = 0.0
    damping: float | list[float] | None = None
    base: str = "fixed"
    passive: tuple[str, ...] = ()


class Reference:
    """One robot's dynamics."""

    def __init__(self, urdf: Path, options: Options) -> None:
        root = [pin.JointModelFreeFlyer()] if options.base == "floating" else []
        self.model = model = pin.buildModelFromUrdf(str(urdf), *root)
        self.base = base = 6 * len(root)
        model.gravity.linear = np.array(options.gravity)
        self.tip = model.getFrameId(options.tip, pin.FrameType.BODY)

        names = list(model.names)[1 + len(root) :]
        mimics = {
            joint.attrib["name"]: mimic.attrib
            for joint in ElementTree.parse(urdf).findall("joint")
            if (mimic := joint.find("mimic")) is not None
        }
        self.joints = [n for n in names if n not in mimics and n not in options.lock]

        def position(name: str) -> tuple[Array, float]:
            if name in mimics and name in names:
                row, offset = position(mimics[name]["joint"])
                ratio = float(mimics[name].get("multiplier", 1))
                return ratio * row, ratio * offset + float(mimics[name].get("offset", 0))
            row = np.array([float(name == joint) for joint in self.joints])
            return row, options.lock.get(name, 0.0)

        self.coupling = np.pad([position(name)[0] for name in names], (base, 0))
        self.coupling[:base, :base] = np.eye(base)
        self.offset = np.pad([position(name)[1] for name in names], (base, 0))
        driven = [base + i for i, name in enumerate(self.joints) if name not in options.passive]
        self.motors = np.eye(base + len(self.joints))[:, driven]

        def per_joint(given: float | list[float] | None, in_file: Array) -> Array:
            if given is None:
                return in_file
            return np.pad(np.ones(len(self.joints)) * given, (base, 0))

        self.armature = per_joint(options.armature, np.zeros(0))
        self.damping = per_joint(options.damping, (self.coupling**2).T @ model.damping)
        self.friction = per_joint(options.friction, abs(self.coupling).T @ model.friction)

    def add_payload(self, mass: float, centre: list[float], inertia: list[list[float]]) -> None:
        """Fixes a body to the tip. Its inertia is about its centre, and both are in tip axes."""
        frame = self.model.frames[self.tip]
        body = pin.Inertia(mass, np.array(centre), np.array(inertia))
        self.model.appendBodyToJoint(frame.parentJoint, body, frame.placement)

    def configuration(self, q: Array) -> Array:
        """Pinocchio's coordinates, in which a continuous joint has a cosine and a sine."""
        joints = np.pad(q[-len(self.joints) :], (self.base, 0))
        full = pin.integrate(
            self.model, pin.neutral(self.model), self.coupling @ joints + self.offset
        )
        if self.base:
            full[:7] = [*q[:3], *q[3:7] / np.linalg.norm(q[3:7])]
        return np.array(full)

    def mass_matrix(self, q: Array) -> Array:
        """With the armature on its diagonal."""
        upper = np.triu(pin.crba(self.model, self.model.createData(), self.configuration(q)))
        full = upper + np.triu(upper, 1).T
        return np.array(self.coupling.T @ full @ self.coupling + np.diag(self.armature))

    def evaluate(self, q: Array, v: Array, u: Array, wrench: Array) -> dict[str, Any]:
        """What `gato eval` prints, as arrays."""
        model, data, coupling = self.model, self.model.createData(), self.coupling
        full_q, full_v = self.configuration(q), coupling @ v
        frame = model.frames[self.tip]
        pin.framesForwardKinematics(model, data, full_q)
        tip = data.oMf[self.tip].copy()
        jacobian = pin.computeFrameJacobian(model, data, full_q, self.tip, pin.LOCAL)
        jacobian = jacobian.reshape(6, model.nv)

        force, torque = tip.rotation.T @ wrench[:3], tip.rotation.T @ wrench[3:]
        external = [pin.Force.Zero() for _ in range(model.njoints)]
        external[frame.parentJoint] = frame.placement.act(pin.Force(force, torque))

        slip = np.tanh(v / FRICTION_SPEED)
        bias = coupling.T @ pin.rnea(model, data, full_q, full_v, np.zeros(model.nv), external)
        mass = self.mass_matrix(q)
        a = np.linalg.solve(mass, self.motors @ u - bias - self.damping * v - self.friction * slip)

        by_q, by_v, _ = pin.computeRNEADerivatives(
            model, data, full_q, full_v, coupling @ a, external
        )
        # Pinocchio holds the wrench fixed in the tip's axes. Ours is fixed in the world's.
        turning = np.vstack([pin.skew(force) @ jacobian[3:], pin.skew(torque) @ jacobian[3:]])
        by_q = coupling.T @ (by_q - jacobian.T @ turning) @ coupling
        drag = self.damping + self.friction * (1 - slip**2) / FRICTION_SPEED
        by_v = coupling.T @ np.atleast_2d(by_v) @ coupling + np.diag(drag)
        return {
            "a": a,
            "da_dq": -np.linalg.solve(mass, by_q),
            "da_dv": -np.linalg.solve(mass, by_v),
            "da_du": np.linalg.inv(mass) @ self.motors,
            "tip": tip.translation,
        }

    def sample(self, random: np.random.Generator, speed: float) -> dict[str, Array]:
        """Inputs for `evaluate`, rounded so that they are short in a file."""
        count = len(self.joints)
        ranges = {
            "q": (1.0, count + self.base + self.base // 6),
            "v": (speed, count + self.base),
            "u": (5.0, self.motors.shape[1]),
            "wrench": (10.0, 6),
        }
        drawn = {key: random.uniform(-most, most, n).round(3) for key, (most, n) in ranges.items()}
        if self.base:
            drawn["q"][3:7] = (drawn["q"][3:7] / np.linalg.norm(drawn["q"][3:7])).round(3)
        return drawn
