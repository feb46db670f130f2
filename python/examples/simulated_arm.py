"""An arm in MuJoCo that is late, worn and not quite its model, and a loop that controls it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import mujoco
import numpy as np
from numpy.typing import NDArray

import gato

Array = NDArray[np.float64]

TICK = 1e-3
"""Seconds in a step of the simulation."""


@dataclass(frozen=True)
class Arm:
    """A URDF, the link that is its tip, and the joints to hold at zero."""

    urdf: Path
    tip: str
    lock: tuple[str, ...] = ()

    def compile(self, N: int = 32, **options: Any) -> gato.Robot:
        options |= {"tip": self.tip, "lock": self.lock}
        return gato.compile(self.urdf, N, controller=True, warnings=False, **options)


def example_robot(path: str) -> Path:
    """A file of the package example-robot-data, whose own dependencies need not be installed."""
    folder = "cmeel.prefix/share/example-robot-data/robots"
    return Path(str(metadata.distribution("example-robot-data").locate_file(f"{folder}/{path}")))


@dataclass(frozen=True)
class Conditions:
    """How the simulated arm falls short of its model."""

    period: float = 0.01
    """Seconds between control steps."""
    delay: float = 0.0
    """Seconds from a measurement until its command takes effect."""
    mass_error: float = 0.0
    """Each link is heavier or lighter by this share, at random."""
    friction: float = 0.0
    """Dry friction, as a share of each joint's effort."""
    noise: float = 0.0
    """The deviation of measured speeds. Positions have a hundredth of it."""
    servo_lag: float = 0.0
    """Above zero, the arm takes positions, and trails them by this many seconds."""
    wrist_inertia: float = 1.0
    """Multiplies the rotational inertia of all that the last three joints before the tip carry."""


def _model(arm: Arm) -> Any:
    """MuJoCo's reading of the URDF, with no shapes, no stops and no limits on torque."""
    robot = ElementTree.parse(arm.urdf).getroot()
    robot[:] = [element for element in robot if element.tag in ("link", "joint")]
    for link in robot.findall("link"):
        link[:] = link.findall("inertial")
    for joint in robot.findall("joint"):
        if joint.get("name") in arm.lock:
            joint.set("type", "fixed")
            joint[:] = [element for element in joint if element.tag != "mimic"]
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, encoding="unicode"))
    spec.compiler.fusestatic = False  # keeps the tip
    spec.compiler.balanceinertia = True
    model = spec.compile()
    model.opt.timestep = TICK
    model.opt.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    model.jnt_limited[:] = model.jnt_actfrclimited[:] = model.dof_frictionloss[:] = 0
    return model


class Plant:
    """The simulated arm. It shares nothing with the controller but the URDF."""

    def __init__(
        self, arm: Arm, robot: gato.Robot, start: Array, conditions: Conditions, seed: int = 0
    ) -> None:
        self.model, self.conditions = _model(arm), conditions
        if self.model.nv != robot.nv:
            raise ValueError(f"{arm.urdf} has joints that mimic others; lock them")
        self.data = mujoco.MjData(self.model)
        self.random = np.random.default_rng(seed)
        self.tip_body: int = self.model.body(arm.tip).id
        # Simulators order joints in their own ways, so go by name.
        self.dofs = np.array([self.model.joint(name).dofadr[0] for name in robot.joints])
        self.ticks = 0
        self.push = np.zeros(robot.nv)
        """A torque on each joint beside the motor's."""
        self._wear(robot.inputs["torque_limit"].default)
        self.data.qpos[self.dofs] = start
        mujoco.mj_forward(self.model, self.data)
        # Until the first command arrives, the drives hold the arm where it is.
        self._drive: Array = start if conditions.servo_lag else self.data.qfrc_bias[self.dofs]
        self._on_the_way: deque[tuple[int, Array]] = deque()

    @property
    def time(self) -> float:
        return self.ticks * TICK

    @property
    def q(self) -> Array:
        return np.asarray(self.data.qpos[self.dofs])

    @property
    def v(self) -> Array:
        return np.asarray(self.data.qvel[self.dofs])

    @property
    def tip(self) -> Array:
        mujoco.mj_kinematics(self.model, self.data)
        return np.array(self.data.xpos[self.tip_body])

    def measure(self) -> Array:
        """What the sensors say: q, then v."""
        noise = self.random.normal(0, self.conditions.noise, (2, len(self.dofs)))
        return np.concatenate([self.q + noise[0] / 100, self.v + noise[1]])

    def send(self, values: Array) -> None:
        """Sends torques, or positions to a servo. They arrive after the delay."""
        self._on_the_way.append((self.ticks + round(self.conditions.delay / TICK), values))

    def tick(self) -> None:
        while self._on_the_way and self._on_the_way[0][0] <= self.ticks:
            self._drive = self._on_the_way.popleft()[1]
        torque = self._servo() if self.conditions.servo_lag else self._drive
        self.data.qfrc_applied[self.dofs] = torque + self.push
        mujoco.mj_step(self.model, self.data)
        self.ticks += 1

    def _servo(self) -> Array:
        """The torque of a critically damped servo that knows its arm, and takes no velocity."""
        model, data = self.model, self.data
        frequency = 2 / self.conditions.servo_lag
        mujoco.mj_forward(model, data)
        a, inertial = np.zeros(model.nv), np.zeros(model.nv)
        a[self.dofs] = frequency * (frequency * (self._drive - self.q) - 2 * self.v)
        mujoco.mj_mulM(model, data, inertial, a)
        torque = inertial + data.qfrc_bias + model.dof_damping * (data.qvel + TICK * a)
        return np.asarray(torque[self.dofs])

    def _wear(self, efforts: Array) -> None:
        model, conditions = self.model, self.conditions
        scale = 1 + conditions.mass_error * self.random.choice([-1, 1], model.nbody)
        model.body_mass[:] *= scale
        model.body_inertia[:] *= scale[:, None]
        model.dof_frictionloss[self.dofs] = conditions.friction * np.nan_to_num(efforts, posinf=0)
        lineage = [self.tip_body]
        while lineage[-1]:
            lineage.append(model.body_parentid[lineage[-1]])
        wrist = {[body for body in lineage if model.body_dofnum[body]][:3][-1]}
        for body in range(model.nbody):
            if model.body_parentid[body] in wrist:
                wrist.add(body)
        model.body_inertia[list(wrist)] *= conditions.wrist_inertia
        mujoco.mj_setConst(model, self.data)


@dataclass
class Log:
    """The plant's q and v at every tick, and every command."""

    states: list[Array] = field(default_factory=list)
    commands: list[gato.Command] = field(default_factory=list)

    @property
    def q(self) -> Array:
        return np.split(np.array(self.states), 2, axis=1)[0]

    @property
    def v(self) -> Array:
        return np.split(np.array(self.states), 2, axis=1)[1]


def drive(plant: Plant, seconds: float, step: Callable[[float, Array], gato.Command]) -> Log:
    """Runs the plant, and calls `step` with the time and a measurement once in each period."""
    log, period = Log(), round(plant.conditions.period / TICK)
    for _ in range(round(seconds / TICK)):
        if plant.ticks % period == 0:
            command = step(plant.time, plant.measure())
            plant.send(command.position if plant.conditions.servo_lag else command.torque)
            log.commands.append(command)
        plant.tick()
        log.states.append(np.concatenate([plant.q, plant.v]))
    return log
