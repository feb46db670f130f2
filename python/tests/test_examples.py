"""The examples, and the code of the manual."""

import os
import re

import numpy as np
import pytest
from support import EXAMPLES, ROOT, python

import figure8
import mujoco_plant

REFERENCE = figure8.REFERENCES["iiwa14"]
LOOPBACK_ONLY = [ROOT / "tests/with-loopback-only"]


def test_the_figure8_reaches_the_reference_values(iiwa):
    cost, error = figure8.track(iiwa)
    assert cost == pytest.approx(REFERENCE["first_cost"], rel=1e-5)
    assert error == pytest.approx(REFERENCE["mean_error_m"], abs=2e-5)


def test_mujocos_arm_tracks_within_its_limits(iiwa, tmp_path):
    run = mujoco_plant.control(iiwa)
    assert run.error[100:].mean() == pytest.approx(REFERENCE["mean_error_m"], rel=0.01)
    assert 0.99 < np.abs(run.speed).max() < 1.01
    mujoco_plant.plot(run, iiwa.joints, str(tmp_path / "plot.png"))
    assert (tmp_path / "plot.png").stat().st_size > 20_000


def test_the_namespace_for_sockets_has_a_working_loopback_and_is_not_ours():
    code = """if True:
        import os, socket
        with socket.create_server(("127.0.0.1", 0)) as server:
            socket.create_connection(server.getsockname()).close()
        print(os.readlink("/proc/self/ns/net"), len(open("/proc/net/route").readlines()[1:]))"""
    namespace, routes = python("-c", code, wrapper=LOOPBACK_ONLY).split()
    assert namespace != os.readlink("/proc/self/ns/net") and routes == "0"


def test_rays_results_equal_one_processs(iiwa):
    printed = python(EXAMPLES / "ray_sweep.py", "--goals=70", wrapper=LOOPBACK_ONLY)
    assert "70 goals in 3 tasks: identical" in printed


def test_the_manuals_first_example_converges(iiwa, monkeypatch):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    monkeypatch.chdir(ROOT)
    names = {}
    exec(code, names)
    assert (names["result"].status == "converged").all()
