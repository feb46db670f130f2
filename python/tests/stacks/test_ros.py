"""The ROS 2 node over DDS. It, the arm in MuJoCo and this client are three processes."""

import signal
import time
from subprocess import PIPE
from types import SimpleNamespace

import numpy as np
import pytest
from support import EXAMPLES, ROOT

import gato
from field_trial import start_and_goal
from gato.ros import _goals, _settings
from gato.ros._settings import Settings
from gato.ros._states import Reading, States
from gato.ros._supervisor import Supervisor
from simulated_arm import Conditions, Plant

# The parser that ROS's wheels come with uses deprecated modules.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:module 'sre_")]

IIWA = ROOT / "robots/iiwa14.urdf"
NEAR, FAR = (
    np.array([0.4, 0.6, 0.2, -1.0, 0.3, 0.9, 0.5]),
    np.array([-1.5, 0.3, 0, -1.5, 0, 0.5, 0]),
)


@pytest.fixture(scope="module")
def robot(cache):
    """The node and the arm find this build in the cache."""
    return gato.compile(IIWA.read_bytes(), 32, tip="tool", controller=True, omit=["cuda"])


@pytest.fixture
def client(robot, monkeypatch, tmp_path):
    # Shared memory would reach beyond the network namespace.
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    from ros_client import Client

    with Client(robot) as client:
        yield client


def node(start, *parameters, **options):
    flags = [word for parameter in parameters for word in ("-p", parameter)]
    return start("-m", "gato.ros", "--ros-args", *flags, **options)


def session(start, client, mode, lockstep=True):
    start(EXAMPLES / "ros_arm.py", "--mode", mode, *["--lockstep"] * lockstep)
    # On the wall's clock, a busy machine can keep a state back for a while.
    timing = "use_sim_time:=true" if lockstep else "state_timeout:=1"
    process = node(start, f"mode:={mode}", "tip:=tool", timing)
    client.wait_for("holding still")
    return process


@pytest.mark.parametrize("mode", ["position", "effort"])
def test_the_arm_reaches_its_goals_through_every_fault(start, client, robot, mode):
    process = session(start, client, mode)
    pose = robot.tip(NEAR)
    client.send_pose(robot.links[0], pose)
    client.run(3)
    assert np.linalg.norm(robot.tip(client.q).position - pose.position) < 0.002
    assert abs(robot.tip(client.q).rotation - pose.rotation).max() < 0.02

    for fault in ("silence", "nan"):
        client.send_trajectory([FAR], [4.0])
        client.run(1.0)
        before = client.q
        assert abs(client.v).max() > 0.3
        client.make(fault)
        client.wait_for("stale")
        client.run(0.75)
        assert abs(client.v).max() < 0.1 and abs(client.q - before).max() < 0.3
        client.run(1.0)
        assert abs(client.v).max() < 0.01 and abs(client.q - before).max() < 0.3
        client.send_trajectory([NEAR], [1.5])
        client.run(2.5)
        assert abs(client.q - NEAR).max() < 0.005
    assert int(client.values["dropped states"]) >= 90

    # A frame of the robot is taken as it stands, and any other is refused.
    client.make("no_velocity")
    target = robot.tip(NEAR).position + robot.tip(NEAR).rotation @ [0, 0, 0.05]
    client.send_point("tool", [0, 0, 0.05])
    client.run(0.2)
    client.send_point("camera", [0.5, 0, 0.5])
    client.wait_for("a goal was refused: its frame 'camera' is unknown")
    client.run(2.5)
    assert np.linalg.norm(robot.tip(client.q).position - target) < 0.003
    assert client.values["velocities"] == "from positions"
    assert client.top_speed <= 1.05

    # Ctrl-C in the middle of a motion leaves a command that holds the arm.
    client.send_trajectory([FAR], [4.0])
    client.run(1.0)
    process.send_signal(signal.SIGINT)
    client.wait_until(lambda: process.poll() is not None)
    client.run(0.1)
    assert process.returncode == 0 and abs(client.v).max() < 0.02
    assert abs(client.q - FAR).max() > 1


def test_on_the_walls_clock_it_follows_a_trajectory_and_stops_when_asked(start, client):
    session(start, client, "position", lockstep=False)
    client.send_trajectory([NEAR, FAR], [1.0, 11.0])
    # The client may hear the arm's clock late, so it goes by where the arm is.
    client.run(0.1)
    client.wait_until(lambda: abs(client.q - NEAR).max() < 0.05)
    client.wait_until(lambda: abs(client.q - NEAR).max() > 0.1)
    assert client.call("stop").success
    client.wait_for("holding still")
    client.run(1.0)
    assert abs(client.v).max() < 0.01 and 0.1 < abs(client.q - NEAR).max() < 1


def test_after_an_alarm_it_takes_no_goal_until_it_is_resumed(start, client):
    session(start, client, "effort")
    client.make("blow")
    client.wait_for("the watchdog stopped the arm")
    client.run(2.0)
    # Stale states reset the controller, and must not clear the alarm.
    client.make("silence")
    client.run(1.5)
    held = client.q
    client.send_trajectory([NEAR], [1.0])
    client.run(1.0)
    assert "watchdog" in client.status and abs(client.q - held).max() < 0.02
    assert client.call("resume").success
    client.send_trajectory([NEAR], [3.0])
    client.run(4.0)
    assert abs(client.q - NEAR).max() < 0.005


def test_commands_are_in_the_order_of_the_parameter_and_other_joints_are_locked(
    start, client, robot
):
    text = IIWA.read_text()
    names = robot.joints[1::-1]
    client.offer_model(text)
    node(start, f"joints:=[{','.join(names)}]", "tip:=tool", "knots:=8")
    client.wait_for(f"waiting for the states of {names[1]}, {names[0]}")
    deadline = time.monotonic() + 60
    while not client.commands and time.monotonic() < deadline:
        # Each joint comes in a message of its own.
        client.send_state({robot.joints[0]: 0.1})
        client.send_state({robot.joints[1]: 0.2})
        client.spin(0.02)
    assert client.commands[0] == pytest.approx([0.2, 0.1], abs=1e-3)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        (["mode:=velocity"], "`mode` is 'velocity'; give one of position, effort"),
        (["speed_scale:=2"], "`speed_scale` is 2.0"),
        (["delay:=soon"], "`delay` is 'soon'"),
        (["joints:=[elbow]"], "`joints` has 'elbow'; use any of"),
        (["tip:=hand"], "hand"),
        (["robot_description:=robots/iiwa14.urdf"], "not XML"),
    ],
)
def test_a_bad_parameter_is_named(start, client, parameters, words):
    client.offer_model(IIWA.read_text())
    process = node(start, *parameters, stderr=PIPE)
    said = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and words in said and "Traceback" not in said, said


@pytest.mark.parametrize(("name", "falls"), [("iiwa14", []), ("Panda", [4]), ("UR10", [])])
def test_with_no_states_torques_stop_a_worn_arm_and_hold_it_for_a_second(built, name, falls):
    """With no feedback, the seeds in `falls` are not held. docs/ros2.md quotes what -s prints."""
    (arm, robot), travels = built(name), []
    for seed in range(8):
        friction, mass_error = [(0.01, 0.05), (0.03, 0.15)][seed % 2]
        start, goal = start_and_goal(robot, seed)
        plant = Plant(arm, robot, start, Conditions(friction=friction, mass_error=mass_error), seed)
        supervisor = Supervisor(robot, Settings(mode="effort"))
        supervisor.goal = _goals.for_joints(
            robot, 0, plant.measure(), 0.2, robot.joints, points((1, goal.tolist()))
        )
        for step in range(170):
            if step < 70:
                plant.send(supervisor.step(Reading(plant.time, plant.measure())))
                last, speed = plant.q, abs(plant.v).max()
            elif step >= 79:
                plant.send(supervisor.step_blind(0.1 if step == 79 else 0.01))
            for _ in range(10):
                plant.tick()
        assert speed > 0.25
        travels.append(abs(plant.q - last).max())
    print(name, np.round(travels, 2))
    assert [seed for seed, travel in enumerate(travels) if travel > 0.3] == falls


def points(*rows):
    """Each row has a time, positions, and perhaps velocities."""
    return [
        SimpleNamespace(
            time_from_start=SimpleNamespace(sec=at, nanosec=0),
            positions=q,
            velocities=v[0] if v else [],
        )
        for at, q, *v in rows
    ]


def test_a_trajectory_passes_its_points_from_the_arms_state_and_never_overshoots(arm):
    given = points((1, [1.0, 0.1]), (2, [1.0, 0.5]), (4, [0.0, 0.6]))
    goal = _goals.for_joints(arm, 10.0, np.zeros(4), 10.0, arm.joints[::-1], given)
    q = goal(np.linspace(10, 15, 501))["joints"]
    assert q[[0, 100, 200, 400, 500]] == pytest.approx(
        np.array([[0, 0], [0.1, 1], [0.5, 1], [0.6, 0], [0.6, 0]])
    )
    assert q.min() > -1e-12 and (q.max(axis=0) < [0.6 + 1e-12, 1 + 1e-12]).all()
    assert abs(np.diff(q, 2, axis=0)).max() < 1e-3

    # It waits for a start that is to come, and keeps the velocities that are given.
    given = points((1, [0.5, 0.5], [0.3, -0.2]), (2, [0.6, 0.6]))
    q = _goals.for_joints(arm, 0.0, np.zeros(4), 2.0, arm.joints, given)(
        np.array([1.9, 3, 3 + 1e-6])
    )
    assert (q["joints"][0] == 0).all()
    assert np.diff(q["joints"][1:], axis=0)[0] / 1e-6 == pytest.approx([0.3, -0.2], abs=1e-4)


@pytest.mark.parametrize(
    ("names", "rows", "start", "words"),
    [
        (["slew"], [(1, [0.0])], 0, "must name each of slew, hinge"),
        (["slew", "hinge", "claw"], [(1, [0.0] * 3)], 0, "no other joint"),
        (None, [(1, [0.0])], 0, "point 0 needs 2 positions"),
        (None, [(1, [0, 0]), (2, [0, np.nan])], 0, "point 1 has a number that is not finite"),
        (None, [(1, [0, 0]), (1, [0, 0])], 0, "after the last"),
        (None, [(1, [0, 0])], -5, "ended before it arrived"),
    ],
)
def test_a_bad_trajectory_is_refused(arm, names, rows, start, words):
    with pytest.raises(ValueError, match=words):
        _goals.for_joints(arm, 0.0, np.zeros(4), start, names or arm.joints, points(*rows))


def test_a_trajectory_past_a_limit_and_a_pose_that_is_none_are_refused(robot):
    with pytest.raises(ValueError, match="point 0 is outside the limits of 'joint2'"):
        _goals.for_joints(
            robot, 0, np.zeros(14), 0, robot.joints, points((1, [0, 3, 0, 0, 0, 0, 0]))
        )
    here, turn = SimpleNamespace(x=0, y=0, z=0), SimpleNamespace(x=0, y=0, z=0, w=0)
    for frame, point, quaternion, words in [
        ("", here, None, "frame '' is unknown"),
        ("tool", SimpleNamespace(x=np.nan, y=0, z=0), None, "give metres"),
        ("/tool", here, turn, "length 0"),
    ]:
        with pytest.raises(ValueError, match=words):
            _goals.for_tip(robot, NEAR, frame, point, quaternion)


@pytest.mark.parametrize(
    ("time", "names", "q", "v", "words"),
    [
        (2, "ab", [0], [], "2 names, 1 positions"),
        (2, "ab", [0, 0], [0], "1 velocities"),
        (2, "aab", [0, 0, 0], [], "twice"),
        (2, "ab", [0, 0], [0, np.inf], "'b' has a number that is not finite"),
        (1, "ab", [0, 0], [], "not after the last"),
    ],
)
def test_a_bad_state_is_dropped_and_changes_nothing(time, names, q, v, words):
    states = States(["a", "b"])
    assert states.add(1, "ba", [2, 1], [np.nan, 5]) is None
    with pytest.raises(ValueError, match=words):
        states.add(time, names, q, v)
    assert states.add(1.5, "bc", [3, np.nan], []) is None and states.missing == ["a"]
    assert states.add(1.5, "a", [4], [7]).state.tolist() == [4, 3, 7, 2]


def test_a_driver_that_repeats_one_state_gives_no_reading():
    states = States(["a"])
    for _ in range(3):
        assert states.add(1, "a", [0], [1]) is None
        states.forget()


def test_the_joints_to_lock_are_found_even_if_they_move_no_mass(robot):
    claw = """<link name="claw"/><link name="twin"/><gazebo><sensor:camera/></gazebo>
    <joint name="pinch" type="continuous"><parent link="tool"/><child link="claw"/></joint>
    <joint name="copy" type="continuous"><parent link="tool"/><child link="twin"/>
    <mimic joint="pinch"/></joint><ros2_control><joint name="other"/></ros2_control></robot>"""
    text = IIWA.read_text().replace("</robot>", claw)
    assert _settings._moving_joints(text) == [*robot.joints, "pinch"]


def test_without_gravity_it_sends_the_same_but_for_that(robot):
    state, sent = np.append(NEAR, np.full(7, 0.3)), []
    for mode in ("effort", "effort_without_gravity"):
        supervisor = Supervisor(robot, Settings(mode=mode))
        sent.append([supervisor.step(Reading(0.0, state)), supervisor.step_blind(0.01)])
    gravity = robot.inverse_dynamics(NEAR, np.zeros(7), np.zeros(7))
    assert abs(np.subtract(*sent) - gravity).max() < 0.5 and abs(gravity).max() > 30


def test_a_stop_does_not_start_from_a_wild_reading(robot):
    supervisor, state = Supervisor(robot, Settings(mode="effort")), np.append(NEAR, np.zeros(7))
    held = [supervisor.step(Reading(0.01 * step, state)) for step in range(3)][-1]
    supervisor.step(Reading(0.03, state + 50))
    assert abs(supervisor.step_blind(0.1) - held).max() < 0.1
