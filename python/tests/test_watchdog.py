"""What the controller does when the arm, its sensors or its solves go wrong."""

import numpy as np
import pytest
from rig import HOME, Rig, at_rest, sources, torques

import gato
from simulated_arm import Conditions

FAR = [-0.3, 0.6, 0.5]


@pytest.fixture
def iiwa14(built):
    return built("iiwa14")


def assert_stopped(rig, log, cause, joint=None):
    alarm = log.commands[-1].alarm
    assert log.commands[-1].source == gato.Source.WATCHDOG and alarm.cause == cause
    assert joint in (None, alarm.joint)
    assert at_rest(log) and rig.within_range(log)


def test_a_shove_towards_a_limit_stops_the_arm_short_of_it_until_it_resumes(iiwa14):
    rig = Rig(iiwa14, Conditions(period=0.002, delay=0.002), start=[2.7, *HOME[1:]])
    goal = rig.plant.tip
    rig.run(0.5, goal)
    rig.plant.data.qvel[0] = 3 * rig.top_speed[0]
    log = rig.run(2, goal)
    assert [str(command.source) for command in log.commands[:2]] == ["prediction", "watchdog"]
    assert_stopped(rig, log, "speed", 0)
    stopped_at = rig.plant.tip
    assert sources(rig.run(1, FAR)) == {"watchdog"} and rig.error(stopped_at) < 1e-3
    rig.controller.resume()
    assert sources(rig.run(4, goal)) == {"solved"} and rig.error(goal) < 1e-3


def test_an_arm_that_is_pushed_past_a_limit_is_brought_back(iiwa14):
    rig = Rig(iiwa14, start=[2.9, *HOME[1:]], correction=False)
    rig.run(0.2)
    while (command := rig.run(0.01).commands[-1]).alarm is None and rig.plant.time < 3:
        rig.plant.data.qvel[:] = np.eye(7)[0]
    assert command.alarm == gato.Alarm("position", 0)
    rig.run(1.5)
    assert_stopped(rig, rig.run(0.5), "position")


def test_a_start_outside_the_limits_is_steered_back_with_no_alarm(iiwa14):
    rig = Rig(iiwa14, start=[3.2, *HOME[1:]])
    log = rig.run(2)
    assert sources(log) == {"solved"} and rig.plant.q[0] < rig.range[0, 1] and rig.speed(log) < 1


@pytest.mark.parametrize(
    "options", [{}, {"torque_tolerance": 0.2}, {"torque_tolerance": 9}, {"strategy": "hypotheses"}]
)
def test_a_blocked_arm_gives_up_and_stops_pressing(iiwa14, options):
    rig = Rig(iiwa14, start=HOME, **options)
    rig.plant.model.jnt_limited[0], rig.plant.model.jnt_range[0] = 1, (-1, 0.2)
    rig.plant.model.jnt_solref[0], rig.plant.model.jnt_solimp[0, :2] = (0.005, 1), 0.99
    log = rig.run(6, joints=[1, *HOME[1:]])
    assert_stopped(rig, log, "torque")
    pressing = torques(log)[:, 0] / 320
    assert pressing.max() < min(1.25 * options.get("torque_tolerance", 0.5) + 0.15, 1)
    assert abs(pressing[-1]) < 0.05


@pytest.mark.parametrize("fault", ["jump", "frozen position", "reversed speed"])
def test_sensors_that_contradict_each_other_stop_the_arm(iiwa14, fault):
    rig = Rig(iiwa14, Conditions(period=0.002), start=HOME)
    rig.run(0.4, FAR)
    frozen = rig.plant.q[0]

    def sense(state):
        if fault == "reversed speed":
            state[7] *= -1
        else:
            state[0] = state[0] + 0.2 if fault == "jump" else frozen
        return state

    log = rig.run(2, FAR, sense=sense)
    assert log.commands[-1].alarm in (gato.Alarm("sensor", 0), gato.Alarm("speed", 0))
    assert at_rest(log) and rig.within_range(log)
    # A speed of the wrong sign looks like a blow until the positions disprove it.
    assert rig.speed(log) < (2 if fault == "reversed speed" else 1.05)


@pytest.mark.parametrize("period", [0.001, 0.01])
@pytest.mark.parametrize("offset", [3, 50])
@pytest.mark.parametrize("seconds", [0.03, 1])
def test_a_false_speed_is_not_braked_against(iiwa14, period, offset, seconds):
    rig = Rig(iiwa14, Conditions(period=period, delay=period), start=HOME, delay=period)
    rig.run(0.4)
    misread = rig.run(seconds, sense=lambda state: state + offset * np.eye(14)[8])
    log = rig.run(1)
    assert_stopped(rig, log, "sensor", 1)
    assert max(rig.speed(misread), rig.speed(log)) < 0.1


def test_a_servo_that_does_not_follow_is_let_off(iiwa14):
    rig = Rig(iiwa14, Conditions(servo_lag=0.03), start=HOME, output="position")
    rig.plant.model.jnt_limited[0], rig.plant.model.jnt_range[0] = 1, (-1, 0.2)
    rig.plant.model.jnt_solref[0], rig.plant.model.jnt_solimp[0, :2] = (0.002, 1), 0.999
    log = rig.run(3, joints=[1.5, *HOME[1:]])
    assert_stopped(rig, log, "following")
    assert log.commands[-1].position[0] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("name", ["iiwa14", "UR10", "Panda"])
def test_a_wrist_a_twentieth_of_its_model_ends_at_rest(built, name):
    rig = Rig(built(name), Conditions(wrist_inertia=0.05))
    log = rig.run(4, rig.goal)
    assert at_rest(log) and rig.within_range(log)
    assert rig.error() < 2e-3 or log.commands[-1].source == "watchdog"


@pytest.mark.parametrize("at, value", [(8, 1e3), (2, 1e29), (1, 0.9)])
def test_one_wild_reading_is_set_aside(iiwa14, at, value):
    rig, twin = Rig(iiwa14, start=HOME), Rig(iiwa14, start=HOME)
    rig.run(0.3, FAR)

    def sense(state):
        state[at] = value
        return state

    assert sources(rig.run(0.01, FAR, sense=sense)) == {"prediction"}
    assert sources(rig.run(0.5, FAR)) == {"solved"}
    twin.run(0.81, FAR)
    np.testing.assert_allclose(rig.plant.q, twin.plant.q, atol=1e-3)


def test_the_watchdog_can_be_turned_off(iiwa14):
    rig = Rig(iiwa14, start=HOME, watchdog=False)
    goal = rig.plant.tip
    rig.plant.data.qvel[0] = 3 * rig.top_speed[0]
    assert sources(rig.run(4, goal)) == {"solved"} and rig.error(goal) < 1e-3


def test_failed_solves_follow_the_last_plan_then_brake_then_recover(iiwa14):
    rig = Rig(iiwa14, start=HOME)
    rig.run(0.4, FAR)
    rig.controller.set("torque_weight", 1e30)
    log = rig.run(1.5, FAR)
    assert [str(c.source) for c in log.commands[3:5]] == ["earlier_plan", "braking"]
    assert at_rest(log) and rig.controller.planned(1.9) is None
    rig.controller.set("torque_weight", 0)
    assert sources(rig.run(5, FAR)) == {"solved"} and rig.error(FAR) < 1e-3


@pytest.mark.parametrize("output", ["torque", "torque_without_gravity", "position"])
@pytest.mark.parametrize("watchdog", [True, False])
def test_no_readings_or_times_spoil_a_command(iiwa14, output, watchdog):
    robot, random = iiwa14[1], np.random.default_rng(5)
    controller = robot.controller(output=output, watchdog=watchdog, strategy="hypotheses", batch=3)
    controller.set("payload", [1, 0, 0, 0.1, 0.01, 0, 0, 0.01, 0, 0.01])
    limit, time = robot.inputs["torque_limit"].default, 0.0
    for _ in range(3000):
        time += random.choice([0, 1e-9, 1e-3, 0.01, 0.2, 30], p=[0.05, 0.05, 0.4, 0.4, 0.05, 0.05])
        state, goal = (
            random.normal(size=n) * 10.0 ** random.choice([-1, 0, 2, 28]) for n in (14, 3)
        )
        command = controller.step(time, state, goal, delay=random.uniform(0, 0.1))
        assert np.isfinite([command.torque, command.position, command.velocity]).all()
        assert output != "torque" or (abs(command.torque) <= limit).all()
        if random.random() < 0.1:
            controller.resume()
