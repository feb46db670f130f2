"""Ways in which a solver that is right on its own model fails a real arm, under the controller.

The conformance suite has the solver's own share: whole turns, weak motors and spread weights.
"""

import re

import numpy as np
import pytest
from rig import Rig, at_rest, sources, torques
from support import FIXTURES

from field_trial import ARMS, TRIALS, run
from simulated_arm import Arm, Conditions, example_robot


@pytest.fixture(scope="module")
def two_link(cache):
    arm = Arm(FIXTURES / "two_link.urdf", "end")
    return arm, arm.compile(N=64)


@pytest.mark.parametrize("trial", TRIALS)
@pytest.mark.parametrize("name", ["iiwa14", "Panda", "UR10", "SO-101"])
def test_the_field_trial(built, name, trial):
    for seed in (1000, 1001):
        outcome = run(*built(name), TRIALS[trial], seed)
        assert outcome.passes(TRIALS[trial]), (seed, outcome)


@pytest.mark.parametrize("name", ["Panda", "UR10", "SO-101"])
def test_an_arm_whose_torque_is_a_tick_late_comes_to_rest_on_its_goal(built, name):
    rig = Rig(built(name), Conditions(delay=0.01))
    log = rig.run(4, rig.goal)
    assert rig.error() < 1e-3 and abs(log.v[-100:]).max() < 0.01


@pytest.mark.parametrize("delay", [0, 0.01])
def test_an_arm_that_has_let_go_of_its_payload_stays_where_it_is(built, delay):
    rig = Rig(built("UR10"), Conditions(delay=delay))
    rig.controller.set("payload", rig.hold(0.5, inertia=2e-3, reach=0.05))
    goal = rig.plant.tip
    rig.run(1, goal)
    rig.hold(0)
    log = rig.run(2, goal)
    strayed = np.linalg.norm(rig.robot.tip(log.q).position - goal, axis=1)
    assert strayed.max() < 0.01 and strayed[-1] < 1e-3
    assert sources(log) == {"solved"} and rig.speed(log) < 1 and at_rest(log)


def test_an_angle_that_is_read_within_one_turn_gives_the_same_torque(cache):
    arm = Arm(example_robot("kinova_description/robots/kinova.urdf"), "j2s6s200_end_effector")
    built, start = (arm, arm.compile()), [np.pi, 2.9, 1.3, np.pi, 2.1, np.pi]

    def wrap(state):
        state[[0, 3, 5]] = (state[[0, 3, 5]] + np.pi) % (2 * np.pi) - np.pi
        return state

    rigs = [Rig(built, Conditions(noise=0.01), start=start) for _ in range(2)]
    plain, wrapped = rigs[0].run(2, joints=start), rigs[1].run(2, joints=start, sense=wrap)
    assert wrapped.q[:, 0].min() < np.pi < wrapped.q[:, 0].max()
    np.testing.assert_allclose(torques(wrapped), torques(plain), atol=5e-3)
    assert sources(wrapped) == {"solved"}


@pytest.mark.parametrize("rate", [1000, 100])
def test_a_goal_that_jumps_moves_the_torque_no_faster_than_its_rate(built, rate):
    rig = Rig(built("Panda"), Conditions(period=0.001), torque_rate=rate)
    goal = rig.plant.tip + np.array([0, 0, -0.1])
    logs = rig.run(0.5, rig.plant.tip), rig.run(3, goal)
    steps = abs(np.diff(np.concatenate([torques(log) for log in logs]), axis=0))
    assert 0.5 * rate * 1e-3 < steps.max() <= rate * 1e-3
    assert rig.error(goal) < 1e-3 and at_rest(logs[1])


@pytest.mark.parametrize("name", ["SO-101", "UR10"])
def test_dry_friction_leaves_no_error(built, name):
    rig = Rig(built(name), Conditions(friction=0.01))
    assert at_rest(rig.run(4, rig.goal)) and rig.error() < 2e-3


@pytest.mark.parametrize("correction", [True, False])
def test_spare_joints_do_not_creep(built, correction):
    """A speed that reads 2 mrad/s too high would by itself turn a spare joint by 0.04 rad."""
    rig = Rig(built("UR10"), correction=correction)
    goal, bias = rig.plant.tip, np.repeat([0, 0.002], 6)
    log = rig.run(20, goal, sense=lambda state: state + bias)
    assert abs(log.q[-1] - log.q[2000]).max() < 5e-4 and rig.error(goal) < 1e-3


def test_an_arm_thirty_times_as_heavy_moves_as_the_light_one(built, tmp_path):
    def heavier(found):
        return f'{found[1]}"{30 * float(found[2])!r}"'

    light = ARMS["iiwa14"]
    heavy = Arm(tmp_path / "heavy.urdf", light.tip)
    scaled = r'(<mass value=|\bi[xyz]{2}=|effort=)"([^"]+)"'
    heavy.urdf.write_text(re.sub(scaled, heavier, light.urdf.read_text()))
    rigs = [Rig(built("iiwa14"), seed=1), Rig((heavy, heavy.compile()), seed=1)]
    logs = [rig.run(4, rig.goal) for rig in rigs]
    np.testing.assert_allclose(torques(logs[1]) / 30, torques(logs[0]), atol=0.05)
    np.testing.assert_allclose(logs[1].q, logs[0].q, atol=1e-3)
    assert rigs[1].error() < 1e-3


def test_a_goal_for_the_joints_alone_is_reached(built):
    rig = Rig(built("iiwa14"))
    rig.run(3, joints=rig.end)
    np.testing.assert_allclose(rig.plant.q, rig.end, atol=1e-4)


def test_a_position_servo_reaches_its_goal(built):
    rig = Rig(built("SO-101"), Conditions(servo_lag=0.03), output="position")
    assert at_rest(rig.run(4, rig.goal)) and rig.error() < 1e-3


@pytest.mark.parametrize("limit", [0.02, 1e-6])
def test_a_pendulum_with_a_weak_elbow_balances(two_link, limit):
    rig = Rig(two_link, start=[0.05, 0], torque_limit=[5, limit])
    log = rig.run(6, [0, 0, 0.4])
    assert abs(torques(log)[:, 1]).max() <= limit
    assert at_rest(log) and abs(rig.plant.q).max() < 0.05
    # With no motor to speak of, the elbow hangs in balance wherever the shoulder stops.
    assert rig.error([0, 0, 0.4]) < (2e-3 if limit > 0.01 else 6e-3)


def test_an_arm_that_is_exactly_balanced_sets_off(two_link):
    rig = Rig(two_link, start=[0, 0])
    assert at_rest(rig.run(4, [0, 0, 0.2])) and rig.error([0, 0, 0.2]) < 1e-3
