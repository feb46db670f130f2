"""Dynamics of a robot as CasADi expressions, sharing nothing with GATO's compiler.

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
    """A revolute joint, placed in its parent's frame, and the body it carries."""

    parent: int  # -1 for the base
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
    """A tree of revolute joints, one of whose bodies carries the frame `tip`."""

    def __init__(self, urdf: Path, tip: str) -> None:
        self.model = model = pin.buildModelFromUrdf(str(urdf))
        self.size: int = model.nv
        self._frame = model.getFrameId(tip)
        self.tip_offset: Array = model.frames[self._frame].placement.translation
        data = model.createData()
        pin.forwardKinematics(model, data, pin.neutral(model))
        self.links = [
            Link(
                parent=model.parents[i] - 1,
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
        i = self.model.frames[self._frame].parentJoint - 1
        while i >= 0:
            link = self.links[i]
            point, i = link.orientation(q[i]) @ point + link.translation, link.parent
        return point

    def torque(self, q: ca.SX, v: ca.SX, a: ca.SX) -> ca.SX:
        """Inverse dynamics, by the recursive Newton-Euler algorithm."""
        motions = {-1: (ca.SX.zeros(3), ca.SX.zeros(3), ca.SX([0, 0, GRAVITY]), ca.SX.zeros(3, 3))}
        wrenches = []
        for i, link in enumerate(self.links):
            # `field` maps a point of a body to its acceleration, less that of the joint.
            spin, spin_rate, rate, field = motions[link.parent]
            inward, axis = link.orientation(q[i]).T, ca.DM(link.axis)
            rate = inward @ (rate + field @ link.translation)
            carried = inward @ spin
            spin = carried + v[i] * axis
            spin_rate = inward @ spin_rate + a[i] * axis + v[i] * ca.cross(carried, axis)
            field = ca.skew(spin_rate) + ca.skew(spin) @ ca.skew(spin)
            motions[i] = spin, spin_rate, rate, field
            inertia, first = ca.DM(link.inertia_about_joint), link.mass * link.com
            moment = inertia @ spin_rate + ca.cross(spin, inertia @ spin)
            wrenches.append((moment + ca.cross(first, rate), link.mass * rate + field @ first))

        torque = ca.SX.zeros(self.size)
        for i, link in reversed(list(enumerate(self.links))):
            moment, force = wrenches[i]
            torque[i] = ca.dot(link.axis, moment)
            outward = link.orientation(q[i])
            force = outward @ force
            moment = outward @ moment + ca.cross(link.translation, force)
            if link.parent >= 0:
                own = wrenches[link.parent]
                wrenches[link.parent] = own[0] + moment, own[1] + force
        return torque

    def mass_matrix(self, q: ca.SX) -> ca.SX:
        """The mass matrix, by the composite rigid body algorithm."""
        matrix = ca.SX.zeros(self.size, self.size)
        inertias = [
            (link.mass, ca.SX(link.mass * link.com), ca.SX(link.inertia_about_joint))
            for link in self.links
        ]
        # For each body, the wrench on it from a unit acceleration of each joint that it carries.
        carried: list[dict[int, tuple[ca.SX, ca.SX]]] = [{} for _ in self.links]
        for i, link in reversed(list(enumerate(self.links))):
            (mass, first, second), columns = inertias[i], carried[i]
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
            if link.parent >= 0:
                own = inertias[link.parent]
                inertias[link.parent] = own[0] + mass, own[1] + first, own[2] + second
                carried[link.parent] |= columns
        return matrix

    def divide_by_mass(self, q: ca.SX, right: ca.SX) -> ca.SX:
        """Solves M(q) x = right, by LDL' with one division per joint."""
        # From the leaves to the root, the factor keeps the zeros of a tree's mass matrix.
        order = list(reversed(range(self.size)))
        lower, x = self.mass_matrix(q)[order, order], ca.SX(right)[order, :]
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
        return x[order, :]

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
                f"{urdf}: the dynamics differ from Pinocchio's; only revolute joints are supported"
            )


def _snap(rotation: Array) -> Array:
    """Makes entries that round-off keeps from 0 or 1 exact, so that products with them fold."""
    nearest = np.round(rotation)
    return np.where(np.abs(rotation - nearest) < 1e-7, nearest, rotation)
