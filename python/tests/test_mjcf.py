"""MJCF against MuJoCo, and models of several files in the cache and in pickles."""

import pickle
import shutil
from pathlib import Path

import mujoco
import numpy as np
import pytest
from mujoco_models import MESH_TOLERANCE, TOLERANCE, compare_file, compare_tree
from mujoco_reach import reach
from numpy.testing import assert_allclose
from support import ARM, FIXTURES

import gato
from gato._tools import GATO

SERVO_ARM = FIXTURES / "mjcf/servo_arm.xml"
OPTIONS = {"N": 32, "tip": "grasp", "speed": [2, 2, 2, 0.1], "controller": True, "omit": ["pcg"]}
HOME = [0, -0.6, 1.2, 0.01]


@pytest.fixture(scope="module")
def servo_arm(cache):
    return gato.compile(SERVO_ARM, **OPTIONS)


@pytest.mark.parametrize("seed", range(16))
def test_a_random_tree_matches_mujoco(tmp_path, seed):
    assert compare_tree(GATO, tmp_path, seed) < TOLERANCE


@pytest.mark.parametrize("seed", range(4))
def test_mass_from_meshes_matches_mujoco(tmp_path, seed):
    assert compare_tree(GATO, tmp_path, seed, meshes=True) < MESH_TOLERANCE


def test_the_servo_arm_matches_mujoco():
    model = mujoco.MjModel.from_xml_path(str(SERVO_ARM))
    assert compare_file(GATO, SERVO_ARM, model) < TOLERANCE


def test_the_robot_has_the_files_joints_limits_and_poses(servo_arm):
    assert servo_arm.joints == ["yaw", "shoulder", "elbow", "grip"]
    assert servo_arm.inputs["torque_limit"].default.tolist() == [60, 60, 20, 30]
    assert servo_arm.inputs["velocity_limit"].default.tolist() == OPTIONS["speed"]
    assert {name: q.tolist() for name, q in servo_arm.poses.items()} == {"home": HOME}


@pytest.mark.parametrize("output", ["position", "torque"])
def test_the_controller_reaches_goals_through_the_files_own_servos(servo_arm, output):
    for outcome in reach(servo_arm, SERVO_ARM, "grasp", goals=2, output=output):
        assert outcome.is_reached, outcome


def test_every_file_is_in_the_caches_key_and_its_folder_is_not(servo_arm, tmp_path, monkeypatch):
    def key():
        with pytest.raises(LookupError) as stopped:
            gato.compile(tmp_path / SERVO_ARM.name, **OPTIONS)
        return repr(stopped.value)

    def stop(key, build):
        raise LookupError(key)

    shutil.copytree(SERVO_ARM.parent, tmp_path, dirs_exist_ok=True)
    moved = gato.compile(tmp_path / SERVO_ARM.name, **OPTIONS)
    assert pickle.dumps(moved) == pickle.dumps(servo_arm)
    monkeypatch.setattr("gato._cache.fetch", stop)
    keys = {key()}
    for name, old, new in [("parts/classes.xml", "0.4", "0.5"), ("assets/wedge.obj", "v 1", "v 2")]:
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        keys.add(key())
    assert len(keys) == 3


def test_the_second_format_opens_with_none_of_its_files_on_disk(tmp_path, monkeypatch):
    """The file is the servo arm with `OPTIONS`, an include and a mesh. Never write it again."""
    monkeypatch.chdir(tmp_path)
    robot = pickle.loads(Path(__file__).with_name("format2.pickle").read_bytes())
    assert (robot.N, robot.poses["home"].tolist()) == (32, HOME)
    model = mujoco.MjModel.from_xml_path(str(SERVO_ARM))
    data = mujoco.MjData(model)
    data.qpos = [*HOME, HOME[-1]]
    mujoco.mj_forward(model, data)
    holding = robot.inverse_dynamics(HOME, np.zeros(4), np.zeros(4))
    assert_allclose(holding[:3], (data.qfrc_bias - data.qfrc_passive)[:3], atol=1e-9)


def test_text_is_a_model_as_a_file_is(tmp_path, monkeypatch):
    def source(model, **options):
        monkeypatch.setattr("gato._compile.Robot", lambda source: source)
        return gato.compile(model, N=8, warnings=False, **options)

    text = ARM.read_text()
    assert source(text).urdf == source(text.encode()).urdf == source(ARM).urdf
    monkeypatch.chdir(SERVO_ARM.parent)
    assert source(SERVO_ARM.read_text(), tip="grasp") == source(SERVO_ARM, tip="grasp")
    with pytest.raises(gato.ModelError, match=r"^arm\.xml:2: .*`x`"):
        source('<mujoco model="arm">\n<option gravity="x"/></mujoco>')


def test_a_warning_names_the_file_where_it_lies(monkeypatch):
    monkeypatch.setattr("gato._compile.Robot", lambda source: source)
    with pytest.warns(gato.UrdfWarning, match="no speed limits") as caught:
        gato.compile(SERVO_ARM, N=8, tip="grasp")
    assert [str(warning.message).split(":")[0] for warning in caught] == [str(SERVO_ARM)]
