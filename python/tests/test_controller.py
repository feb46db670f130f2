"""The controller's goals, outputs and options."""

import pickle

import mujoco
import numpy as np
import pytest
from rig import HOME, Rig, at_rest, sources, torques

import gato
from field_trial import WORN
from simulated_arm import Conditions, drive


@pytest.fixture
def iiwa14(built):
    return built("iiwa14")


def quaternion(rotation):
    wxyz = np.empty(4)
    mujoco.mju_mat2Quat(wxyz, rotation.ravel())
    return np.roll(wxyz, -1)


def plant_rotation(rig):
    mujoco.mj_kinematics(rig.plant.model, rig.plant.data)
    return rig.plant.data.xmat[rig.plant.tip_body].reshape(3, 3)


def test_every_form_of_a_pose_is_reached_alike(iiwa14):
    tip = iiwa14[1].tip(Rig(iiwa14).end)
    matrix = np.block([[tip.rotation, tip.position[:, None]], [0, 0, 0, 1]])
    logs = []
    for goal in [
        {"goal": tip},
        {"goal": matrix},
        {"goal": tip.position, "orientation": tip.rotation},
        {"position": tip.position, "orientation": quaternion(tip.rotation)},
        {"position": [tip.position] * 2, "orientation": [-quaternion(tip.rotation)] * 3},
    ]:
        rig = Rig(iiwa14)
        logs.append(rig.run(4, **goal))
        assert rig.error() < 1e-3
        np.testing.assert_allclose(plant_rotation(rig), tip.rotation, atol=2e-3)
        np.testing.assert_allclose(logs[-1].q, logs[0].q, atol=1e-4)


def test_half_a_turn_is_no_trap(iiwa14):
    rig = Rig(iiwa14, start=[*HOME[:6], -1.5])
    goal = plant_rotation(rig) @ np.diag([-1.0, -1, 1])
    rig.run(6, rig.plant.tip, orientation=goal)
    np.testing.assert_allclose(plant_rotation(rig), goal, atol=2e-3)


def test_a_part_of_a_goal_that_is_no_longer_given_pulls_nowhere(iiwa14):
    rig = Rig(iiwa14, start=HOME)
    rotation, point = plant_rotation(rig).copy(), rig.plant.tip
    rig.run(0.5, point)
    rig.run(3, joints=[0, 0.8, 0, -0.9, 0, 0.8, 0])
    assert rig.error(point) > 0.05
    there = rig.plant.tip
    rig.run(2, orientation=rotation)
    assert rig.error(there) < 1e-3


def test_with_no_goal_a_moving_arm_stops_and_holds(iiwa14):
    rig = Rig(iiwa14, WORN)
    assert not at_rest(rig.run(0.3, rig.goal))
    left = rig.plant.q
    log = rig.run(2)
    assert at_rest(log) and abs(log.q - left).max() < 0.15


def test_joints_beside_a_point_move_only_the_spare_joints(iiwa14):
    rig = Rig(iiwa14, start=HOME)
    point = rig.plant.tip
    rig.run(6, point, joints=[*HOME[:6], 1])
    assert rig.error(point) < 1e-3 and rig.plant.q[6] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("part", ["position", "pose", "joints"])
@pytest.mark.parametrize("output", ["torque", "position"])
def test_a_trajectory_is_followed_on_time(iiwa14, part, output):
    late = {"torque": Conditions(delay=0.015), "position": Conditions(servo_lag=0.03)}[output]
    # A setpoint is held for a period, which adds half of one to the servo's lag.
    rig = Rig(iiwa14, late, start=HOME, output=output, delay=late.delay or 0.035)

    def path(times):
        return HOME + 0.15 * (1 - np.cos(2 * times[:, None])) * np.array([1, -1, 1, 1, -1, 1, 1])

    def step(time, state):
        q = path(time + 0.01 * np.arange(40))
        tip = rig.robot.tip(q)
        goal = {"position": {"goal": tip.position}, "pose": {"goal": tip}, "joints": {"joints": q}}
        return rig.controller.step(time, state, **goal[part])

    log = drive(rig.plant, 4, step)
    wanted = rig.robot.tip(path(1e-3 * np.arange(1, 4001))).position
    assert np.linalg.norm(rig.robot.tip(log.q).position - wanted, axis=1)[1000:].max() < 5e-3


def test_a_continuous_joint_goes_the_short_way(arm):
    """The robot was compiled with no controller, so asking for one builds it."""
    controller, state = arm.controller(output="position"), np.array([3.0, 0, 0, 0])
    for step in range(300):
        command = controller.step(0.01 * step, state, joints=[-3.0, 0])
        state = np.concatenate([command.position, command.velocity])
    assert state[0] == pytest.approx(2 * np.pi - 3, abs=1e-4)


@pytest.mark.parametrize("goal", [[3, -2, 1], [1e25, 0, 0], [0, 0, 0.36]])
def test_a_goal_out_of_reach_ends_at_rest_within_the_limits(iiwa14, goal):
    rig = Rig(iiwa14, Conditions(delay=0.01), start=HOME)
    log = rig.run(10, goal)
    assert at_rest(log) and rig.speed(log) < 1 and rig.within_range(log)


def test_the_other_joints_make_up_for_one_at_its_limit(iiwa14):
    rig = Rig(iiwa14, start=HOME)
    limits = rig.range.copy()
    limits[0] = -0.1, 0.1
    rig.controller.set("position_limits", limits)
    goal = rig.robot.tip([0.5, *HOME[1:]]).position
    log = rig.run(5, goal)
    assert 0.08 < log.q[:, 0].max() <= 0.1 and rig.error(goal) < 2e-3


def test_a_long_delay_that_changes_is_given_for_each_step(iiwa14):
    def run(told):
        rig = Rig(iiwa14, start=HOME)

        def step(time, state):
            delay = round(0.05 + 0.02 * np.sin(3 * time), 3)
            rig.plant.conditions = Conditions(delay=delay)
            return rig.controller.step(time, state, joints=np.add(HOME, 0.4), delay=delay * told)

        log = drive(rig.plant, 4, step)
        return (
            at_rest(log) and sources(log) == {"solved"} and abs(log.q[-1] - HOME - 0.4).max() < 1e-3
        )

    assert run(told=True) and not run(told=False)


def test_torque_without_gravity_suits_a_robot_that_adds_its_own(iiwa14):
    rigs = [Rig(iiwa14), Rig(iiwa14, output="torque_without_gravity")]
    rigs[1].plant.model.opt.gravity[:] = 0
    logs = [rig.run(3, rig.goal) for rig in rigs]
    np.testing.assert_allclose(logs[1].q, logs[0].q, atol=2e-3)
    assert (
        abs(logs[1].commands[-1].torque).max() < 0.05 < 10 < abs(logs[0].commands[-1].torque).max()
    )
    assert abs(rigs[1].controller.planned(3.0)).max() < 0.05


def test_setpoints_are_smooth_and_within_the_limits(iiwa14):
    servo = Conditions(period=0.001, servo_lag=0.03, noise=0.01)
    rig = Rig(iiwa14, servo, start=HOME, output="position", acceleration_limit=4)
    commands = rig.run(1, [-0.3, 0.6, 0.4]).commands + rig.run(4, [0.6, -0.3, 0.5]).commands
    q, v = (np.array([getattr(c, name) for c in commands]) for name in ("position", "velocity"))
    a = np.diff(v, axis=0) / 1e-3
    np.testing.assert_allclose(np.diff(q, axis=0) / 1e-3, (v[1:] + v[:-1]) / 2, atol=5e-3)
    assert 3.9 < abs(a).max() <= 4 and abs(np.diff(a, axis=0)).max() / 1e-3 < 2000
    assert (abs(v) < rig.top_speed).all() and rig.error([0.6, -0.3, 0.5]) < 2e-3


def test_a_servo_that_sags_is_trimmed(iiwa14):
    rig = Rig(iiwa14, Conditions(servo_lag=0.03), output="position")
    rig.plant.push[3] = 60
    rig.run(5, rig.goal)
    assert rig.error() < 1e-3
    rig.controller.set_correction(False)
    rig.run(2, rig.goal)
    assert rig.error() > 3e-3


def test_the_plan_and_the_arm_keep_to_the_limit_on_acceleration(iiwa14):
    rig = Rig(iiwa14, acceleration_limit=1.5)
    first = rig.run(0.2, rig.goal)
    planned = np.diff(rig.controller.result.states[0, :, 7:], axis=0) / rig.controller.dt
    assert abs(planned).max() < 1.5 * 1.05
    speeds = np.concatenate([first.v, rig.run(4, rig.goal).v])[::10]
    assert 1.2 < abs(np.diff(speeds, axis=0)).max() / 0.01 < 1.5 * 1.05 and rig.error() < 1e-3


def test_without_the_correction_the_arm_gives_way_like_a_spring(iiwa14):
    rig = Rig(iiwa14, start=HOME, correction=False)
    goal, errors = rig.plant.tip, []
    for push in (2, 4, 0):
        rig.plant.push[1] = push
        rig.run(4, goal)
        errors.append(rig.error(goal))
    assert errors[0] > 1e-3 and errors[1] / errors[0] == pytest.approx(2, rel=0.15)
    assert errors[2] < 2e-4
    rig.plant.push[1] = 4
    rig.controller.set_correction(True)
    rig.run(3, goal)
    assert rig.error(goal) < 2e-4


@pytest.mark.parametrize("told", [True, False])
def test_a_payload_is_picked_up_carried_and_let_go(iiwa14, told):
    rig = Rig(iiwa14, Conditions(period=0.002, delay=0.002, noise=0.005), start=HOME)
    here, there = rig.plant.tip, rig.plant.tip + np.array([-0.1, 0.2, 0.1])
    for mass, goal in [(0, here), (3, here), (3, there), (0, there)]:
        payload = rig.hold(mass, inertia=mass * 2e-3, reach=0.05)
        if told:
            rig.controller.set("payload", payload)
        log = rig.run(3, goal)
        assert sources(log) == {"solved"} and at_rest(log) and rig.error(goal) < 2e-3
        assert rig.speed(log) < (1 if told else 1.5)


def test_rotors_that_the_model_lacks_do_no_harm(built):
    rig = Rig(built("UR10"), Conditions(period=0.002, delay=0.002, noise=0.005))
    rig.plant.model.dof_armature[:] = 0.1
    log = rig.run(4, rig.robot.tip(rig.end))
    assert at_rest(log) and rig.error() < 2e-3 and rig.speed(log) < 1


@pytest.mark.parametrize("output", ["torque", "position"])
def test_the_first_command_only_holds_the_arm(iiwa14, output):
    robot = iiwa14[1]
    controller, state = robot.controller(output=output), np.concatenate([HOME, np.zeros(7)])
    for _ in range(2):
        command = controller.step(5.0, state, [-0.5, 0.5, 0.2])
        holding = robot.inverse_dynamics(HOME, np.zeros(7), np.zeros(7))
        np.testing.assert_allclose(command.torque, holding, atol=1e-9)
        np.testing.assert_allclose(command.position, HOME, atol=1e-12)
        assert not command.velocity.any()
        controller.step(5.01, state, [-0.5, 0.5, 0.2])
        controller.prepare(state, [-0.5, 0.5, 0.2])


def test_the_first_command_takes_over_from_the_torque_that_the_arm_has(iiwa14):
    rig = Rig(iiwa14, start=HOME)
    rig.hold(5, inertia=0.01)
    mujoco.mj_forward(rig.plant.model, rig.plant.data)
    holding = rig.plant.data.qfrc_bias[rig.plant.dofs]
    rig.controller.applied(holding)
    log = rig.run(1)
    np.testing.assert_allclose(log.commands[0].torque, holding, atol=1e-9)
    assert abs(log.q - HOME).max() < 1e-4


def test_hypotheses_find_a_force(iiwa14):
    rig = Rig(iiwa14, start=HOME, strategy="hypotheses", batch=4)
    goal = rig.plant.tip
    rig.hold(0)
    rig.plant.data.xfrc_applied[rig.plant.tip_body, :3] = 3, -2, -10
    rig.run(3, goal)
    np.testing.assert_allclose(rig.controller.estimate, [3, -2, -10, 0, 0, 0], atol=0.1)
    assert rig.error(goal) < 1e-3


def test_a_rho_sweep_reaches_the_goal(iiwa14):
    rig = Rig(iiwa14, strategy=gato.RhoSweep(1e-5, 1e-1), batch=3)
    log = rig.run(4, rig.goal)
    np.testing.assert_allclose(rig.controller.get("rho"), [1e-5, 1e-3, 1e-1], rtol=1e-6)
    assert rig.error() < 1e-3 and len({command.leader for command in log.commands}) > 1


def test_a_late_step_says_so(iiwa14):
    state = np.concatenate([HOME, np.zeros(7)])
    for budget, late in [(0, True), (3600, False)]:
        controller = iiwa14[1].controller(iterations=3, budget=budget)
        assert controller.step(0, state, [0.2, 0.5, 0.5]).late == late
        assert controller.result.iterations[0] == (1 if late else 3)


def test_bad_input_is_named_and_changes_nothing(iiwa14):
    rig, twin = Rig(iiwa14), Rig(iiwa14)
    rig.run(0.1, rig.goal)
    state = rig.plant.measure()
    good = {"time": 0.1, "state": state}
    for name, bad in [
        ("time", {"time": 0.0}),
        ("time", {"time": np.nan}),
        ("state", {"state": state[:7]}),
        ("state", {"state": state * np.nan}),
        ("goal", {"goal": np.zeros(7)}),
        ("goal", {"goal": np.ones((4, 4))}),
        ("goal", {"goal": np.zeros((0, 3))}),
        ("position", {"position": [0, np.inf, 0]}),
        ("position", {"goal": rig.goal, "position": rig.goal}),
        ("orientation", {"orientation": np.zeros(9)}),
        ("rotation", {"orientation": np.diag([1, 1, -1])}),
        ("quaternion", {"orientation": [0, 0, 0, 2]}),
        ("joints", {"joints": np.zeros(6)}),
        ("delay", {"delay": 4}),
    ]:
        with pytest.raises(ValueError, match=f"`{name}`"):
            rig.controller.step(**good | bad)
    np.testing.assert_array_equal(
        torques(rig.run(0.1, rig.goal)), torques(twin.run(0.2, rig.goal))[10:]
    )

    for name, value in [
        ("delay", -1),
        ("output", "speed"),
        ("torque_rate", 0),
        ("acceleration_limit", [1, 2]),
        ("torque_tolerance", 0),
        ("strategy", "best"),
        ("budget", -1),
        ("tip_wieght", 1),
    ]:
        with pytest.raises(ValueError, match=f"`{name}"):
            rig.robot.controller(**{name: value})
    with pytest.raises(ValueError, match="`memory`"):
        rig.robot.controller(strategy=gato.Hypotheses(memory=0))
    with pytest.raises(TypeError, match="pickle its robot"):
        pickle.dumps(rig.controller)


@pytest.mark.parametrize("goal", [(-0.3, 0.5, 0.4), (0.0, -0.6, 0.3)])
def test_a_slow_torque_reaches_a_far_goal(iiwa14, goal):
    rig = Rig(iiwa14, Conditions(period=0.005), start=HOME, torque_rate=50)
    log = rig.run(5, goal)
    assert rig.error(goal) < 1e-3
    assert rig.speed(log) < 1


@pytest.mark.parametrize("goal", [(0.5, 0.3, 0.5), (-0.3, 0.5, 0.4), (0.5, 0.0, 0.2)])
def test_a_slow_torque_brakes_without_swinging(iiwa14, goal):
    rig = Rig(iiwa14, Conditions(period=0.005), start=HOME, torque_rate=50)
    rig.run(0.5, goal)
    rig.controller.set("torque_weight", 1e30)  # overflows, so that every solve fails
    log = rig.run(5, goal)
    assert log.commands[-1].source == "braking"
    assert at_rest(log)
    assert rig.within_range(log)
    assert rig.speed(log) < 1


def test_a_joint_that_is_dragged_along_keeps_within_its_top_speed(iiwa14):
    rig = Rig(iiwa14, Conditions(period=0.002, delay=0.004), start=HOME, delay=0.004)
    goal = [2.5, *HOME[1:]]
    rig.run(0.5, joints=goal)
    for _ in range(400):
        rig.plant.push[0] += 0.2  # too fast for the correction to keep up
        assert rig.speed(rig.run(0.002, joints=goal)) < 1
