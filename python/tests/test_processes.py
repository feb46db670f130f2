"""Threads, forks and pickles."""

import copy
import gc
import multiprocessing
import pickle
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import ARM, GOALS, START, assert_same, posed, python

import gato

# Python warns of any fork of a process with threads.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def test_threads_on_one_solver_take_turns(iiwa):
    def make():
        return iiwa.solver(batch=8, threads=2, goal=[0.5, 0.2, 0.6], tolerance=0)

    shared, alone = make(), make()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda _: shared.solve(1).states.tobytes(), range(60)))
    assert sorted(together) == sorted(alone.solve(1).states.tobytes() for _ in range(60))


def test_a_solve_releases_the_gil(iiwa):
    """With no forced switches, the other thread runs only when this one lets go."""
    solver = iiwa.solver(batch=64, threads=1, goal=[0.5, 0.2, 0.6])
    go, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: go.wait() and ran.set())
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e3)
    try:
        other.start()
        go.set()
        # NumPy lets go too, to copy a large result, so the solver is called without that.
        for _ in range(100):
            if not ran.is_set():
                solver._live().solve(5, None)
        assert ran.is_set()
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_solvers_work_after_a_fork_even_if_one_was_in_use(arm):
    solvers = [posed(arm, threads=2), posed(arm, threads=2)]
    expected = posed(arm).solve(5)

    def child():
        assert_same(solvers[0].solve(5), expected)
        assert_same(posed(arm, threads=2).solve(5), expected)
        solvers.clear()
        gc.collect()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    with solvers[0]._lock:
        process.start()
    process.join(120)
    assert process.exitcode == 0
    assert_same(solvers[0].solve(5), expected)


def test_a_pickled_robot_needs_no_file(arm, tmp_path):
    path = shutil.copy(ARM, tmp_path)
    stored = pickle.dumps(posed(gato.compile(path, N=8)))
    Path(path).unlink()
    assert str(tmp_path).encode() not in stored
    (tmp_path / "in").write_bytes(stored)
    python(
        "-c",
        "import pickle; pickle.dump(pickle.load(open('in', 'rb')).solve(5), open('out', 'wb'))",
        cwd=tmp_path,
    )
    assert_same(pickle.loads((tmp_path / "out").read_bytes()), posed(arm).solve(5))


def shift_one(solver):
    solver.set_state(START + 0.01)
    solver.shift()
    solver.shift(seconds=0.02, problem=1)


def adopt_then_differ(solver):
    solver.adopt(2)
    solver.reset(-START, problem=0)
    solver.warm_start(np.ones((8, 4)), np.ones((7, 2)), problem=3)
    solver.shift()


def start_again(solver):
    solver.shift()
    solver.reset(GOALS[:, [0, 1, 2, 2]])
    solver.set("torque_limit", 0.2)


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("change", [lambda solver: None, shift_one, adopt_then_differ, start_again])
def test_a_pickled_solver_keeps_its_inputs_and_warm_start(arm, change, limits):
    solver = posed(arm, limits=limits, velocity_limit=0.5, velocity_weight=[0.02, 0.03])
    solver.set("wrench", [1, 0, 0, 0, 0, 0], problem=2)
    solver.solve(3)
    change(solver)
    twin = pickle.loads(pickle.dumps(solver))

    assert (twin.batch, twin.dt, twin.limits) == (4, 0.05, limits)
    assert_same(twin.result, solver.result)
    for name in arm.inputs:
        assert_array_equal(twin.get(name), solver.get(name))
    ours, theirs = solver.solve(0), twin.solve(0)
    assert_allclose(theirs.states, ours.states, atol=1e-6)
    assert_allclose(theirs.controls, ours.controls, atol=1e-5)
    assert_allclose(theirs.cost, ours.cost, rtol=1e-6)


def test_after_a_reset_a_copy_is_exact(arm):
    solver = posed(arm, velocity_limit=0.5)
    solver.solve(5)
    start_again(solver)
    assert_same(copy.deepcopy(solver).solve(10), solver.solve(10))


def test_without_limits_a_copy_differs_in_rho_alone(arm):
    solver = posed(arm, limits=False)
    solver.solve(2)
    twin = copy.copy(solver)
    for each in (solver, twin):
        each.set("rho", 0.1)
        each.adopt(1)
    assert_same(twin.solve(2), solver.solve(2))


def test_arrays_that_arrive_read_only_are_taken(arm):
    """Ray hands them over so."""
    solver, buffers = posed(arm), []
    solver.solve(1)
    adopt_then_differ(solver)
    stored = pickle.dumps(solver, protocol=5, buffer_callback=buffers.append)
    twin = pickle.loads(stored, buffers=[bytes(buffer.raw()) for buffer in buffers])
    twin.set_state(START, problem=1)
    assert_array_equal(twin.solve(0).controls[3], solver.solve(0).controls[3])


def test_a_solver_that_diverged_can_be_pickled(arm):
    solver = posed(arm)
    solver.reset([0, 0, 1e29, 1e29], problem=0)
    solver.solve(1)
    assert_array_equal(copy.deepcopy(solver).solve(1).status, solver.solve(1).status)


def test_the_first_format_still_opens():
    """The file is `posed`, after `solve(3)` and `adopt_then_differ`. Never write it again."""
    solver = pickle.loads(Path(__file__).with_name("format1.pickle").read_bytes())
    stored = solver.result
    assert solver.robot.joints == ["slew", "hinge"] and stored.iterations.tolist() == [3] * 4
    assert_array_equal(solver.get("goal")[:, 0], GOALS)
    start = solver.solve(0)
    assert_allclose(start.states[0, -1, :2], -START[:2])
    assert_allclose(start.states[1, 1:-1], stored.states[2, 2:])
    assert (start.states[3, 1:] == 1).all()


def test_a_later_format_is_refused(arm):
    for thing in (arm, posed(arm), posed(arm).result):
        later = {**thing.__getstate__(), "format": 1000}
        with pytest.raises(pickle.UnpicklingError, match="upgrade gato"):
            object.__new__(type(thing)).__setstate__(later)
