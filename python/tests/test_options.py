"""The macro's options, as Python's values."""

import inspect
import re
import subprocess
import sysconfig

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import ARM, FIXTURES, LOCKED, TREE, TREE_OPTIONS

import gato


def command(*arguments):
    script = f"{sysconfig.get_path('scripts')}/gato"
    return subprocess.check_output([script, *arguments], text=True)


def test_python_has_the_commands_version_and_every_option():
    assert command("--version").split() == ["gato", gato.__version__]
    text = command("generate", "--help").split("Robot options:")[1]
    flags = set(re.findall(r"^\s+--([a-z-]+) <", text, re.MULTILINE))
    keywords = set(inspect.signature(gato.compile).parameters)
    assert flags - {"knots"} == keywords - {"urdf", "N"}
    tested_elsewhere = {
        "collision",
        "srdf",
        "spheres",
        "constraints",
        "passive",
        "base",
        "contacts",
    }
    assert keywords == {*TREE_OPTIONS, *tested_elsewhere, "urdf", "warnings"}


def test_options_reach_the_model(tree):
    assert (tree.name, tree.N, tree.precision) == ("Crane", 6, "f64")
    assert (tree.integrator, tree.joints) == ("explicit_euler", ["lift", 'reach "é"'])
    assert_allclose(tree.tip([0.1, 0.2]).position, [0.2, 0.25, 0.1])
    # Gravity and damping act on the lift, friction on the reach, and the armature on both.
    expected = [(10 - 3.5 * 1.62 - 3 * 0.5) / (3.5 + 0.5), (4 - 0.7) / (1.5 + 0.5)]
    assert_allclose(tree.dynamics([0, 0], [0.5, 50], [10, 4]), expected)


def test_omitted_parts_are_refused_by_name():
    arm = gato.compile(ARM, N=4, omit=["avx512", "avx2", "cuda"], warnings=False)
    assert "AVX" not in arm.solver().describe()
    for choice, part in [({"simd": "avx2"}, "avx2"), ({"backend": "cuda"}, "CUDA")]:
        with pytest.raises(gato.UnavailableError, match=f"compiled without {part}"):
            arm.solver(**choice)


def test_options_bring_in_inputs(tree):
    assert tree.inputs["spare"].default.tolist() == [1, 2e-7]
    assert (tree.inputs["orientation"].default == np.eye(3)).all()
    solver = tree.solver(batch=2)
    solver.set("payload", [4, 0, 0, 0, 0, 0, 0, 0, 0, 0], problem=1)
    # The lift's mass, and its inertia with the armature and a step of implicit damping.
    mass = np.array([3.5, 7.5])
    speeds = 0.1 * (20 - 1.62 * mass) / (mass + 0.5 + 0.1 * 3)
    assert_allclose(solver.simulate(np.zeros(4), [20, 0], dt=0.1)[:, 2], speeds)


def test_a_written_cost_follows_its_parameter(tree):
    off = {"tip_weight": 0, "final_tip_weight": 0, "posture_weight": 0, "velocity_weight": 0}
    solver = tree.solver(batch=2, dt=0.2, height=[0.2, -0.1], level_weight=1e3, **off)
    assert_allclose(solver.solve(100).states[:, -1, 0], [0.2, -0.1], atol=1e-4)


@pytest.mark.parametrize(
    "spelling",
    [
        {"precision": "f64"},
        {"precision": np.dtype("float64")},
        {"N": np.int32(6), "armature": np.float32(0.5), "snap": np.False_},
        {"lock": [{LOCKED: np.float32(0.25)}]},
        {"gravity": [0, 0, -1.62], "damping": np.array([3.0, 0.0])},
        {"costs": ("orientation", "posture", 'level = position("slide")[2] - height')},
    ],
)
def test_other_spellings_give_the_same_build(tree, capfd, spelling):
    gato.compile(TREE, **{**TREE_OPTIONS, **spelling})
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"N": 1}, gato.ModelError, "`N`.*from 2"),
        ({"N": None}, TypeError, "`N` takes a whole number"),
        ({"N": 8.5}, TypeError, "`N` takes a whole number"),
        ({"tip": "--precision=f64"}, gato.ModelError, "--precision=f64"),
        ({"tip": "a\0b"}, ValueError, "`tip` has a null"),
        ({"name": 'A", tip = "boom'}, gato.ModelError, "cannot name a type"),
        ({"integrator": "euler"}, gato.ModelError, "semi_implicit_euler"),
        ({"precision": np.float16}, gato.ModelError, "f32, f64"),
        ({"lock": "slew, hinge"}, gato.ModelError, "slew, hinge"),
        ({"lock": ['slew", "hinge']}, gato.ModelError, r'slew\\?", \\?"hinge'),
        ({"lock": {"slew": "0, hinge"}}, TypeError, "`lock` takes a number"),
        ({"lock": {"slew": np.nan}}, gato.ModelError, "finite"),
        ({"gravity": [0, -9.81]}, gato.ModelError, "three numbers"),
        ({"gravity": "0, 0, 1"}, TypeError, "`gravity` takes real numbers"),
        ({"damping": [1]}, gato.ModelError, "damping"),
        ({"payload": "false"}, TypeError, "True or False"),
        ({"costs": ["posture, barriers"]}, ValueError, "a name takes"),
        ({"costs": ["pose"]}, gato.ModelError, "orientation"),
        ({"costs": {"a": "q, barriers"}}, gato.ModelError, "cannot stand in a residual"),
        ({"costs": {"a": "q), barriers, (v"}}, ValueError, r"stray '\)'"),
        ({"costs": {"a": "q /* ", "b": "*/"}}, ValueError, "stray '/'"),
        ({"costs": {"a": 'position("', "b": '")'}}, ValueError, "stray '\"'"),
        ({"costs": {"a": "(q"}}, ValueError, "not closed"),
        ({"costs": {"a": "q - radius"}}, gato.ModelError, "radius"),
        ({"parameters": {"a = 1, b": 2}}, ValueError, "a name takes"),
        ({"parameters": {"a": np.eye(2)}}, ValueError, "flat list"),
        ({"parameters": ["a"]}, TypeError, "dict"),
    ],
)
def test_a_bad_option_is_named_and_text_stays_in_its_place(options, error, words):
    with pytest.raises(error, match=words):
        gato.compile(ARM, **{"N": 8, **options})


def test_a_bad_urdf_is_named_with_its_line(tmp_path):
    path = FIXTURES / "cases/planar_joint.urdf"
    with pytest.raises(gato.ModelError, match=re.escape(str(path)) + r":\d+: .*planar"):
        gato.compile(path, N=8)
    with pytest.raises(FileNotFoundError, match=r"absent\.urdf"):
        gato.compile(tmp_path / "absent.urdf", N=8)
