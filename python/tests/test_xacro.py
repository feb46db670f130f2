"""Expanding xacro, from Python and from the command."""

import json
import pickle
import shutil
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose
from support import FIXTURES

import gato
from gato._tools import GATO

MAIN = "crane_description/urdf/crane.urdf.xacro"
BOOM = "crane_description/urdf/boom.xacro"
SIZES = "crane_description/config/sizes.yaml"
HOOK = "hook/urdf/hook.xacro"


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A copy of the crane's two packages, in a working folder with an awkward name."""
    folder = tmp_path / "deep/down/it's a $(folder) [é]"
    shutil.copytree(FIXTURES / "xacro", folder)
    monkeypatch.chdir(folder)
    for variable in ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("GATO_PYTHON", sys.executable)
    return folder


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def inspect(*arguments, **options):
    command = [GATO, "inspect", "--json", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def mass(*arguments):
    done = inspect(*arguments)
    assert done.returncode == 0, done.stderr
    robot = json.loads(done.stdout)
    assert robot["warnings"] == []
    return robot["bodies"][0]["mass"]


def test_a_compiled_crane_outlives_its_files_and_the_expander(workspace, monkeypatch):
    arguments = {"size": "large", "reach": 1.5, "hook": True}
    crane = gato.compile(MAIN, N=4, args=arguments, omit=["pcg"])
    assert (crane.name, crane.joints) == ("Crane", ["boom_lift"])
    stored = pickle.dumps(crane)
    shutil.rmtree(workspace / "crane_description")
    monkeypatch.setenv("GATO_PYTHON", "absent")
    for robot in (crane, pickle.loads(stored)):
        assert_allclose(robot.inverse_dynamics([0], [0], [0]), [9.81 * 1.5 * (6 / 2 + 1)])


def test_an_edit_to_any_file_changes_what_is_built(workspace, monkeypatch):
    monkeypatch.setattr("gato._compile.Robot", lambda source: source.urdf)
    sources = {gato.compile(MAIN, N=4)}
    for name, old, new in [(SIZES, "100", "90"), (BOOM, "/ 12", "/ 11"), (HOOK, '"1"', '"2"')]:
        edit(workspace / name, old, new)
        sources.add(gato.compile(MAIN, N=4))
    assert len(sources) == 4


def test_arguments_are_given_either_way(workspace):
    assert mass(MAIN) == 3
    assert mass(MAIN, "size:=large", "hook:=false") == 6
    assert mass(MAIN, "--args", "size = large, hook = false, reach = 0.5") == 6
    (warning,) = json.loads(inspect(MAIN, "sise:=large").stdout)["warnings"]
    assert "argument `sise`" in warning


def test_an_arguments_value_stays_text(workspace):
    edit(workspace / MAIN, 'name="crane"', 'name="$(arg title)"')
    title = '", size = "large" <&> `x` \\ é'
    assert json.loads(inspect(MAIN, f"title:={title}").stdout)["name"] == title


def test_a_package_that_is_elsewhere_is_given_or_on_the_ros_path(workspace, tmp_path, monkeypatch):
    far = tmp_path / "far/src/tools"
    far.mkdir(parents=True)
    shutil.move(workspace / "hook", far)
    with pytest.raises(gato.ModelError, match=r"xacro:9: .*`hook_description`.*`packages`"):
        gato.compile(MAIN, N=4)
    assert mass(MAIN, f'--packages="{tmp_path}/far"') == 3
    assert mass(MAIN, f'--packages=hook_description = "{far}/hook"') == 3
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(far))
    assert mass(MAIN) == 3


def test_a_package_whose_files_are_not_needed_may_be_missing(workspace):
    extras = """<gazebo><parameters>$(find simulator)/control.yaml</parameters></gazebo>
    <xacro:include filename="$(find extras)/more.xacro" optional="true"/></robot>"""
    edit(workspace / MAIN, "</robot>", extras)
    assert mass(MAIN) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be", "latin-1"])
def test_other_encodings_give_the_same_robot(workspace, encoding):
    edit(workspace / BOOM, "<xacro:macro", "<!-- Flèche --><xacro:macro")
    for name in (MAIN, BOOM, SIZES):
        text = (workspace / name).read_text().replace("\n", "\r\n")
        (workspace / name).write_bytes(text.encode(encoding))
    assert mass(MAIN) == 3


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (BOOM, "${data.mass}", "${weight}", r"boom.xacro:8: .*'weight' is not defined"),
        (BOOM, "${data.mass}", "2,5", r"boom.xacro:8: link `boom`.*decimal point"),
        (BOOM, "</inertial>", "", r"boom.xacro:12: .*malformed"),
        (MAIN, "$(arg size)", "$(arg kind)", r"crane.urdf.xacro:12: .*kind.*`args`"),
        (MAIN, "boom.xacro", "absent.xacro", r"crane.urdf.xacro:8: .*absent.xacro"),
        (MAIN, "boom.xacro", "crane.urdf.xacro", r"crane.urdf.xacro:8: .*cycle of includes"),
        (HOOK, "<robot", '<!DOCTYPE r [<!ENTITY a "b">]><robot', r"hook.xacro:2: .*entity"),
        (HOOK, "<link", "<xacro:hook parent=''><a/></xacro:hook><link", r"hook.xacro:4: .*itself"),
    ],
)
def test_a_fault_is_named_with_its_own_file_and_line(workspace, name, old, new, words):
    edit(workspace / name, old, new)
    with pytest.raises(gato.ModelError, match=words):
        gato.compile(MAIN, N=4)


def test_only_a_name_or_the_option_has_expressions_run(workspace):
    plain = shutil.copy(MAIN, "crane_description/urdf/crane.urdf")
    assert "unexpanded xacro" in inspect(plain).stderr
    assert mass(plain, "--args=[]") == 3


def test_without_the_expander_the_command_to_install_it_is_named(workspace):
    done = inspect(MAIN, env={"PATH": str(workspace)})
    assert done.returncode == 1 and "`pip install xacro`" in done.stderr
