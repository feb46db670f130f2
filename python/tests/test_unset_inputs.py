"""Inputs that mean something else until they are set, and the options that add inputs."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import FIXTURES, assert_same

import gato

UPRIGHT = [0.05, 0, 0, 0]


@pytest.fixture(scope="module")
def two_link(cache):
    urdf = FIXTURES / "two_link.urdf"
    return gato.compile(urdf, N=32, rates=True, costs=["posture"], warnings=False)


def twin(solver):
    return pickle.loads(pickle.dumps(solver))


def test_a_penalty_stays_automatic_where_it_was_not_set(two_link):
    solver = two_link.solver(batch=2, goal=[0, 0, 0.4], torque_limit=[5, 1e-3])
    solver.reset(UPRIGHT)
    solver.set("limit_penalty", [2e3, 30, 3e-3], problem=1)
    assert_array_equal(solver.get("limit_penalty"), [[2e3, 30, 3e-3]] * 2)
    copied, result = twin(solver).solve(20), solver.solve(20)
    assert_same(copied, result)
    assert result.limit_violation[0] < 1e-4 < result.limit_violation[1]


def test_a_goal_and_a_last_torque_stay_unset_where_they_were_not_set(two_link):
    solver = two_link.solver(batch=3, posture=UPRIGHT[:2], torque_rate_limit=2)
    solver.reset(UPRIGHT)
    solver.set_goal([0, 0, 0], problem=1)
    solver.set("last_torque", [0.5, 0.5], problem=2)
    copied, result = twin(solver).solve(0), solver.solve(0)
    assert_same(copied, result)
    assert result.cost[0] < 1e-3 and result.cost[1] > 1
    holding = two_link.inverse_dynamics(UPRIGHT[:2], [0, 0], [0, 0])
    assert_allclose(result.controls[:, 0], [holding, holding, [0.48, 0.48]], atol=1e-5)


def test_an_absent_input_names_its_option(arm):
    for name, option in [
        ("acceleration_weight", r"costs = \[acceleration\]"),
        ("torque_rate_limit", "rates = true"),
        ("external_torque", "controller = true"),
    ]:
        with pytest.raises(ValueError, match=option):
            arm.solver().set(name, 1)


def test_rates_are_unlimited_by_default(two_link):
    assert_array_equal(two_link.solver().get("acceleration_limit"), [[np.inf, np.inf]])
