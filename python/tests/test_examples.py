"""The examples, and the code of the manual."""

import re

import numpy as np
import pytest
from support import ROOT, python

import figure8
import mujoco_plant

EXAMPLES = ROOT / "python/examples"


def test_the_figure8_reaches_the_reference_values(iiwa):
    cost, error = figure8.track(iiwa)
    assert cost == pytest.approx(1.668895, rel=1e-5)
    assert error == pytest.approx(15.66e-3, abs=2e-5)


def test_mujocos_arm_tracks_within_its_limits(iiwa, tmp_path):
    run = mujoco_plant.control(iiwa)
    assert run.error[100:].mean() == pytest.approx(15.66e-3, rel=0.01)
    assert 0.99 < np.abs(run.speed).max() < 1.01
    mujoco_plant.plot(run, iiwa.joints, str(tmp_path / "plot.png"))
    assert (tmp_path / "plot.png").stat().st_size > 20_000


def test_rays_results_equal_one_processs(iiwa):
    printed = python(EXAMPLES / "ray_sweep.py", "--goals=70")
    assert "70 goals in 3 tasks: identical" in printed


def test_the_manuals_first_example_converges(iiwa, monkeypatch):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    monkeypatch.chdir(ROOT)
    names = {}
    exec(code, names)
    assert (names["result"].status == "converged").all()
