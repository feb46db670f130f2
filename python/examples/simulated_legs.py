"""A legged robot on a floor in MuJoCo, which shares nothing with the walker but the URDF."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np

import gato
from simulated_arm import Array

TIMESTEP = 1e-3
PERIOD = 2e-3
DELAY = 2e-3
FRICTION = 0.8
# For a foot whose shape is a mesh, or that has none.
FOOT_RADIUS = 0.016


@dataclass(frozen=True)
class Legs:
    """All that a walker is told of a robot."""

    urdf: Path
    feet: list[str]
    stance: list[float]
    """The joints' positions when it stands."""

    def compile(self) -> gato.Robot:
        return gato.compile(self.urdf, N=32, base="floating", contacts=self.feet)


def _model(legs: Legs) -> mujoco.MjModel:
    """The URDF's masses and its primitive shapes, which touch the floor and not each other."""
    robot = ElementTree.parse(legs.urdf).getroot()
    for link in robot.iter("link"):
        meshes = [each for each in link.findall("collision") if each.find(".//mesh") is not None]
        for element in meshes + link.findall("visual"):
            link.remove(element)
    # A link without <inertial> has no mass, and MuJoCo would otherwise weigh its shapes.
    options = {"fusestatic": "false", "inertiafromgeom": "false", "balanceinertia": "true"}
    options["boundinertia"] = "1e-9"
    ElementTree.SubElement(ElementTree.SubElement(robot, "mujoco"), "compiler", options)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, encoding="unicode"))
    for foot in map(spec.body, legs.feet):
        if not foot.geoms:
            foot.add_geom(type=mujoco.mjtGeom.mjGEOM_SPHERE, size=[FOOT_RADIUS, 0, 0])
    for geom in spec.geoms:
        geom.contype, geom.conaffinity, geom.friction[0] = 1, 0, FRICTION
    if not any(joint.type == mujoco.mjtJoint.mjJNT_FREE for joint in spec.joints):
        spec.worldbody.first_body().add_freejoint()
    floor = spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])
    floor.contype, floor.conaffinity, floor.friction[0] = 0, 1, FRICTION
    spec.option.timestep = TIMESTEP
    spec.option.cone = mujoco.mjtCone.mjCONE_ELLIPTIC
    return spec.compile()


class SimulatedLegs:
    """It starts in its stance, just touching the floor. Torques take effect `DELAY` late."""

    def __init__(self, legs: Legs, robot: gato.Robot) -> None:
        self.robot = robot
        self.model = _model(legs)
        self.data = mujoco.MjData(self.model)
        # Simulators order joints in their own ways, so go by name.
        joints = [self.model.joint(name) for name in robot.joints]
        self._q = np.array([*range(7), *(joint.qposadr[0] for joint in joints)])
        self._v = np.array([*range(6), *(joint.dofadr[0] for joint in joints)])
        self._motors = np.array([self.model.joint(name).dofadr[0] for name in robot.motors])
        self._in_flight: deque[Array] = deque([np.zeros(robot.nu)] * round(DELAY / TIMESTEP))

        self.data.qpos[self._q[7:]] = legs.stance
        mujoco.mj_kinematics(self.model, self.data)
        soles = (geom for name in legs.feet for geom in self._geoms(name))
        self.data.qpos[2] -= min(
            mujoco.mj_geomDistance(self.model, self.data, 0, g, 9, None) for g in soles
        )
        self.height = float(self.data.qpos[2])

    @property
    def time(self) -> float:
        return float(self.data.time)

    @property
    def state(self) -> Array:
        return self.robot.from_mujoco(self.data.qpos[self._q], self.data.qvel[self._v])

    @property
    def fell(self) -> bool:
        """Whether the base has sunk to half its height, or leans by 45 degrees."""
        _, x, y, _ = self.data.qpos[3:7]
        return bool(self.data.qpos[2] < self.height / 2 or 1 - 2 * (x * x + y * y) < np.sqrt(0.5))

    def push(self, velocity: Array) -> None:
        """Adds to the whole robot's velocity at once, in world axes."""
        self.data.qvel[:3] += velocity

    def drive(self, torque: Array) -> None:
        """Sends a torque, and runs for one `PERIOD`."""
        for _ in range(round(PERIOD / TIMESTEP)):
            self._in_flight.append(torque)
            self.data.qfrc_applied[self._motors] = self._in_flight.popleft()
            mujoco.mj_step(self.model, self.data)

    def _geoms(self, body: str) -> range:
        first = self.model.body(body).geomadr[0]
        return range(first, first + self.model.body(body).geomnum[0])
