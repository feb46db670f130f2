"""A controller in closed loop with an arm in MuJoCo."""

import mujoco
import numpy as np

from field_trial import start_and_goal
from simulated_arm import Conditions, Plant, drive

# A pose of the iiwa14 with its elbow bent.
HOME = [0, 0.5, 0, -1.2, 0, 0.8, 0]


class Rig:
    """The arm starts at rest. `end` is a pose near by, and `goal` is the tip's place there."""

    def __init__(self, built, conditions=None, seed=0, start=None, **options):
        arm, self.robot = built
        conditions = conditions or Conditions()
        self.start, self.end = start_and_goal(self.robot, seed)
        self.start = self.start if start is None else np.array(start, dtype=float)
        self.goal = Plant(arm, self.robot, self.end, conditions).tip
        self.plant = Plant(arm, self.robot, self.start, conditions, seed)
        self.controller = self.robot.controller(**options)
        self.top_speed = self.robot.inputs["velocity_limit"].default
        self.range = self.robot.inputs["position_limits"].default

    def run(self, seconds, goal=None, *, sense=lambda state: state, **named):
        def step(time, state):
            return self.controller.step(time, sense(state), goal, **named)

        return drive(self.plant, seconds, step)

    def error(self, goal=None):
        return np.linalg.norm(self.plant.tip - (self.goal if goal is None else goal))

    def speed(self, log):
        """The fastest that any joint moved, as a multiple of its limit."""
        return (abs(log.v) / self.top_speed).max()

    def within_range(self, log):
        return ((self.range[:, 0] <= log.q) & (log.q <= self.range[:, 1])).all()

    def hold(self, mass, inertia=0.0, reach=0.0):
        """Gives the plant's tip, which has no mass of its own, a part `reach` along its z axis."""
        model, tip = self.plant.model, self.plant.tip_body
        model.body_mass[tip], model.body_inertia[tip] = mass, inertia
        model.body_ipos[tip], model.body_sameframe[tip] = (0, 0, reach), 0
        mujoco.mj_setConst(model, mujoco.MjData(model))
        return [mass, 0, 0, reach, inertia, 0, 0, inertia, 0, inertia]


def at_rest(log):
    return abs(log.v[-100:]).max() < 0.05


def sources(log):
    return {str(command.source) for command in log.commands}


def torques(log):
    return np.array([command.torque for command in log.commands])
