"""Legged and underactuated robots in MuJoCo."""

import json
import pickle

import mujoco
import numpy as np
import pytest
from support import FIXTURES

import gato
import swing_up
from push_trial import survives
from simulated_legs import DELAY, PERIOD, Legs, SimulatedLegs
from trot import Run, named, trot

pytestmark = pytest.mark.slow

GO2 = named("go2")


@pytest.fixture(scope="module")
def go2(cache):
    return GO2.compile()


def started(go2, **options):
    return Run(go2.walker(delay=DELAY, **options), SimulatedLegs(GO2, go2))


def test_it_trots_turns_and_stops(go2):
    outcome = trot(GO2, go2, speed=0.4, seconds=4)
    assert not outcome.fell and outcome.torque_share <= 1
    assert outcome.distance == pytest.approx(1.6, rel=0.2)
    assert outcome.turned == pytest.approx(1.5, rel=0.2)
    assert outcome.final_speed < 0.01


def test_a_walk_lifts_one_foot_at_a_time(go2):
    run, lifted = started(go2), set()
    for _ in range(1000):
        stride = run.walker.step(run.plant.time, run.plant.state, (0.15, 0, 0), "walk")
        run.plant.drive(stride.torque)
        lifted.add(tuple(np.flatnonzero(~stride.in_stance)))
        assert abs(stride.forces[~stride.in_stance]).sum() < 1e-3
    assert lifted == {(), (0,), (1,), (2,), (3,)}
    assert not run.plant.fell and run.plant.state[0] > 0.2


@pytest.mark.parametrize("seed", [0, 1])
def test_it_survives_a_push(go2, seed):
    assert survives(GO2, go2, seed, push=0.5)


def test_a_batch_of_gaits_steps_when_standing_would_not_do(go2):
    run, gaits = started(go2, batch=3), set()
    run.go(0.3, gait="stand")
    run.plant.push(np.array([0, 1.0, 0]))
    for _ in range(800):
        stride = run.walker.step(run.plant.time, run.plant.state, gait="stand")
        run.plant.drive(stride.torque)
        gaits.add(stride.gait)
    assert not run.plant.fell and len(gaits) > 1


def test_a_standing_robots_forces_bear_its_weight(go2):
    run = started(go2)
    run.go(1, gait="stand")
    stride = run.walker.step(run.plant.time, run.plant.state, gait="stand")
    weight = 9.81 * mujoco.mj_getTotalmass(run.plant.model)
    np.testing.assert_allclose(stride.forces.sum(0), [0, 0, weight], atol=0.02 * weight)
    result = run.walker.result
    assert result.forces.shape == (1, go2.N - 1, 4, 3)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).forces, result.forces)


def test_a_fallen_robot_is_only_damped_until_a_reset(go2):
    run = started(go2)
    run.go(0.1)
    upright, tipped = run.plant.state, run.plant.state
    tipped[3:7], tipped[-12:] = [np.sqrt(0.5), 0, 0, np.sqrt(0.5)], 1.0
    stride = run.walker.step(0.1 + PERIOD, tipped)
    assert stride.footing == "fallen" and stride.leader is None
    assert (stride.torque < 0).all() and not stride.gains.any()
    assert run.walker.step(0.2, upright).footing == "fallen"
    run.walker.reset()
    assert run.walker.step(0, upright).footing == "planned"


@pytest.mark.parametrize("seconds", [0.2, 0.4])
@pytest.mark.parametrize("size", [30, 1e25])
@pytest.mark.parametrize("where", [slice(0, 3), slice(7, 19), slice(19, 25), slice(25, 37)])
def test_one_wild_measurement_is_survived(go2, where, size, seconds):
    run = started(go2)
    run.go(seconds)
    wild = run.plant.state
    wild[where] = size
    stride = run.walker.step(run.plant.time, wild)
    assert (abs(stride.torque) <= go2.inputs["torque_limit"].default).all()
    run.plant.drive(stride.torque)
    run.go(0.8)
    assert not run.plant.fell
    assert run.walker.step(run.plant.time, run.plant.state).footing == "planned"


def test_states_convert_to_mujocos_and_back(go2):
    plant, random = SimulatedLegs(GO2, go2), np.random.default_rng(0)
    qpos, qvel = random.normal(size=19), random.normal(size=18)
    qpos[3:7] /= np.linalg.norm(qpos[3:7])
    plant.data.qpos[:], plant.data.qvel[:] = qpos, qvel
    mujoco.mj_forward(plant.model, plant.data)
    twist = np.empty(6)
    mujoco.mj_objectVelocity(plant.model, plant.data, mujoco.mjtObj.mjOBJ_XBODY, 1, twist, 1)
    state = go2.from_mujoco(qpos, qvel)
    np.testing.assert_allclose(state[:7], qpos[[0, 1, 2, 4, 5, 6, 3]], atol=1e-12)
    np.testing.assert_allclose(state[19:25], np.roll(twist, 3), atol=1e-12)
    np.testing.assert_allclose(np.concatenate(go2.to_mujoco(state)), [*qpos, *qvel], atol=1e-12)


def test_a_floating_bases_dynamics_match_pinocchio(cache):
    options = {"tip": "tool", "base": "floating", "passive": ["neck"], "friction": True}
    robot = gato.compile(FIXTURES / "branched.urdf", N=2, snap=False, warnings=False, **options)
    first, second = json.loads((FIXTURES / "pinocchio/floating_branched.json").read_text())[
        "samples"
    ]
    for sample in first, second:
        found = robot.dynamics_gradient(*(sample[name] for name in ("q", "v", "u", "wrench")))
        for name in "a", "da_dq", "da_dv", "da_du":
            bound = 1e-9 * np.abs(sample[name]).max()
            np.testing.assert_allclose(getattr(found, name), sample[name], rtol=0, atol=bound)


def test_mistakes_are_named(go2, arm):
    state = SimulatedLegs(GO2, go2).state
    for call, words in [
        (lambda: Legs(GO2.urdf, ["FL_toe"], []).compile(), "there is no link `FL_toe`"),
        (lambda: go2.walker().step(0, 2 * state), "quaternion of length 2.0"),
        (lambda: go2.walker().step(0, state, gait="gallop"), "gait"),
        (lambda: go2.walker(stance=[0] * 7), "stance"),
        (lambda: go2.solver().set("contact_schedule", np.ones((4, 32))), r"\(32, 4\)"),
        (arm.walker, "cannot walk"),
        (lambda: gato.compile(FIXTURES / "cart.urdf", N=4, passive=["pole"]), "no moving joint"),
    ]:
        with pytest.raises((ValueError, gato.Error), match=words):
            call()


@pytest.mark.parametrize("name", swing_up.PENDULUMS)
def test_a_pendulum_swings_up_and_balances(name):
    pendulum = swing_up.PENDULUMS[name]
    robot = pendulum.compile()
    assert robot.nu == 1 and pendulum.passive not in robot.motors
    errors = swing_up.swing_up(pendulum, robot)
    assert errors[0] > 3 and errors[-200:].max() < swing_up.BALANCED
