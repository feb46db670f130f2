"""Dynamics of a serial arm as CasADi expressions, sharing nothing with GATO's compiler.

Pinocchio reads the URDF, and checks the result. Each body is worked in its own frame.
"""

from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

Array = NDArray[np.float64]

GRAVITY = 9.81


@dataclass(frozen=True)
class Link:
    """A revolute joint, placed in the previous joint's frame, and the body it carries."""

    rotation: Array
    translation: Array
    axis: Array
    mass: float
    com: Array
    inertia: Array  # about the centre of mass

    def orientation(self, angle: ca.SX) -> ca.SX:
        """The rotation from this body's axes to its parent's."""
        along = np.outer(self.axis, self.axis)
        turn = along + ca.cos(angle) * ca.DM(np.eye(3) - along)
        return ca.SX(self.rotation) @ (turn + ca.sin(angle) * ca.skew(self.axis))

    @property
    def inertia_about_joint(self) -> Array:
        lever: Array = pin.skew(self.com)
        return self.inertia - self.mass * lever @ lever


class Arm:
    """A chain of revolute joints whose last body carries the frame `tip`."""

    def __init__(self, urdf: Path, tip: str) -> None:
        self.model = model = pin.buildModelFromUrdf(str(urdf))
        self.size: int = model.nv
        self._frame = model.getFrameId(tip)
        self.tip_offset: Array = model.frames[self._frame].placement.translation
        data = model.createData()
        pin.forwardKinematics(model, data, pin.neutral(model))
        self.links = [
            Link(
                rotation=_snap(model.jointPlacements[i].rotation),
                translation=model.jointPlacements[i].translation,
                axis=np.ravel(data.joints[i].S)[3:],
                mass=model.inertias[i].mass,
                com=model.inertias[i].lever,
                inertia=model.inertias[i].inertia,
            )
            for i in range(1, model.njoints)
        ]
        self._check(urdf)

    def tip(self, q: ca.SX) -> ca.SX:
        """The tip's position in the world."""
        point = ca.SX(self.tip_offset)
        for i, link in reversed(list(enumerate(self.links))):
            point = link.orientation(q[i]) @ point + link.translation
        return point

    def torque(self, q: ca.SX, v: ca.SX, a: ca.SX) -> ca.SX:
        """Inverse dynamics, by the recursive Newton-Euler algorithm."""
        spin, spin_rate, rate = ca.SX.zeros(3), ca.SX.zeros(3), ca.SX([0, 0, GRAVITY])
        # Maps a point of a body to its acceleration, less that of the joint.
        field = ca.SX.zeros(3, 3)
        wrenches = []
        for i, link in enumerate(self.links):
            inward, axis = link.orientation(q[i]).T, ca.DM(link.axis)
            rate = inward @ (rate + field @ link.translation)
            carried = inward @ spin
            spin = carried + v[i] * axis
            spin_rate = inward @ spin_rate + a[i] * axis + v[i] * ca.cross(carried, axis)
            field = ca.skew(spin_rate) + ca.skew(spin) @ ca.skew(spin)
            inertia, first = ca.DM(link.inertia_about_joint), link.mass * link.com
            moment = inertia @ spin_rate + ca.cross(spin, inertia @ spin)
            wrenches.append((moment + ca.cross(first, rate), link.mass * rate + field @ first))

        torque = ca.SX.zeros(self.size)
        moment, force = ca.SX.zeros(3), ca.SX.zeros(3)
        for i, link in reversed(list(enumerate(self.links))):
            moment, force = moment + wrenches[i][0], force + wrenches[i][1]
            torque[i] = ca.dot(link.axis, moment)
            outward = link.orientation(q[i])
            force = outward @ force
            moment = outward @ moment + ca.cross(link.translation, force)
        return torque

    def mass_matrix(self, q: ca.SX) -> ca.SX:
        """The mass matrix, by the composite rigid body algorithm."""
        matrix = ca.SX.zeros(self.size, self.size)
        mass, first, second = 0.0, ca.SX.zeros(3), ca.SX.zeros(3, 3)
        columns: dict[int, tuple[ca.SX, ca.SX]] = {}
        for i, link in reversed(list(enumerate(self.links))):
            mass += link.mass
            first += link.mass * link.com
            second += link.inertia_about_joint
            columns[i] = second @ ca.DM(link.axis), ca.cross(link.axis, first)
            outward = link.orientation(q[i])
            for j, (moment, force) in columns.items():
                matrix[i, j] = matrix[j, i] = ca.dot(link.axis, moment)
                force = outward @ force
                columns[j] = outward @ moment + ca.cross(link.translation, force), force
            first = outward @ first
            shift = ca.skew(link.translation)
            mixed = shift @ ca.skew(first)
            second = outward @ second @ outward.T - (mixed + mixed.T)
            second = ca.tril2symm(ca.tril(second - mass * shift @ shift))
            first += mass * link.translation
        return matrix

    def divide_by_mass(self, q: ca.SX, right: ca.SX) -> ca.SX:
        """Solves M(q) x = right, by LDL' with one division per joint."""
        lower, x = self.mass_matrix(q), ca.SX(right)
        for i in range(self.size):
            inverse, column = 1 / lower[i, i], ca.SX(lower[:, i])
            for j in range(i + 1, self.size):
                lower[j, i] = column[j] * inverse
                lower[j, i + 1 : j + 1] -= lower[j, i] * column[i + 1 : j + 1].T
                x[j, :] -= lower[j, i] * x[i, :]
            x[i, :] *= inverse
        for i in reversed(range(self.size)):
            for j in range(i):
                x[j, :] -= lower[i, j] * x[i, :]
        return x

    def acceleration(self, q: ca.SX, v: ca.SX, u: ca.SX) -> ca.SX:
        """Forward dynamics."""
        return self.divide_by_mass(q, u - self.torque(q, v, ca.SX.zeros(self.size)))

    def holding_torque(self, q: Array) -> Array:
        """The torque that holds the arm still against gravity."""
        data = self.model.createData()
        return np.array(pin.computeGeneralizedGravity(self.model, data, q))

    def _check(self, urdf: Path) -> None:
        q, v, u = np.random.default_rng(0).uniform(-1, 1, (3, self.size))
        data = self.model.createData()
        pin.framesForwardKinematics(self.model, data, q)
        tip = data.oMf[self._frame].translation
        expected = np.concatenate([tip, pin.aba(self.model, data, q, v, u)])
        found = ca.vertcat(self.tip(ca.SX(q)), self.acceleration(ca.SX(q), ca.SX(v), ca.SX(u)))
        if not np.allclose(ca.evalf(found).full().ravel(), expected, atol=1e-6):
            raise ValueError(
                f"{urdf}: the dynamics differ from Pinocchio's; "
                "only a chain of revolute joints that ends at the tip is supported"
            )


def _snap(rotation: Array) -> Array:
    """Makes entries that round-off keeps from 0 or 1 exact, so that products with them fold."""
    nearest = np.round(rotation)
    return np.where(np.abs(rotation - nearest) < 1e-7, nearest, rotation)
