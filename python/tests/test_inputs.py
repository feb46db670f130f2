"""Shapes, types and memory layouts of inputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import START, assert_same

M, N = 4, 8


def solved(arm, name, values):
    solver = arm.solver(batch=M, **{name: values})
    solver.reset(START)
    return solver, solver.solve(2)


@pytest.mark.parametrize(
    ("name", "shape", "axes"),
    [
        ("goal", (3,), (1, 1, 3)),
        ("goal", (1, 3), (1, 1, 3)),
        ("goal", (N, 3), (1, N, 3)),
        ("goal", (M, 3), (M, 1, 3)),
        ("goal", (M, 1, 3), (M, 1, 3)),
        ("goal", (1, N, 3), (1, N, 3)),
        ("goal", (M, N, 3), (M, N, 3)),
        ("tip_weight", (), (1, 1)),
        ("tip_weight", (N,), (1, N)),
        ("tip_weight", (M,), (M, 1)),
        ("tip_weight", (M, N), (M, N)),
        ("tip_weight", (N, 1), (1, N)),
        ("velocity_weight", (), (1, 1, 1)),
        ("velocity_weight", (2,), (1, 1, 2)),
        ("velocity_weight", (M, 1), (M, 1, 1)),
        ("velocity_weight", (N, 2), (1, N, 2)),
        ("rho", (M,), (M,)),
        ("wrench", (M, 6), (M, 6)),
        ("torque_limit", (), (1, 1)),
    ],
)
def test_a_shape_means_its_broadcast(arm, name, shape, axes):
    values = np.random.default_rng(1).uniform(0.1, 0.4, shape)
    solver, result = solved(arm, name, values)
    full = np.broadcast_to(values.reshape(axes), solver.get(name).shape)
    assert_array_equal(solver.get(name), full)

    singly = arm.solver(batch=M)
    for problem in range(M):
        singly.set(name, full[problem], problem=problem)
    singly.reset(START)
    assert_array_equal(singly.get(name), full)
    assert_same(singly.solve(2), result)


def test_each_knot_tracks_its_own_goal(arm):
    goals = np.random.default_rng(2).uniform(0.1, 0.4, (M, N, 3))
    result = solved(arm, "goal", goals)[1]
    q, v = np.split(result.states, 2, axis=-1)
    tips = ((arm.tip(q).position - goals) ** 2).sum(axis=2) @ ([2] * (N - 1) + [50])
    others = 1e-2 * (v**2).sum(axis=(1, 2)) + 2e-6 * (result.controls**2).sum(axis=(1, 2))
    assert_allclose(result.cost, (tips + others) / 2, rtol=1e-5)


def test_a_batch_as_long_as_the_horizon_warns_and_means_knots(arm):
    solver, goals = arm.solver(batch=N), np.arange(3.0 * N).reshape(N, 3)
    with pytest.warns(UserWarning, match=r"values\[:, None\]") as caught:
        solver.set_goal(goals)
    assert caught[0].filename == __file__
    assert_array_equal(solver.get("goal")[3], goals)
    solver.set_goal(goals[:, None])
    assert_array_equal(solver.get("goal")[:, 3], goals)


@pytest.mark.parametrize(("name", "item"), [("goal", (3,)), ("velocity_weight", (1,))])
def test_values_can_be_said_to_be_for_problems_or_for_knots(arm, name, item):
    solver, values = arm.solver(batch=N), np.random.default_rng(4).uniform(0.1, 0.4, (N, *item))
    for setter, axes in [(solver.set_per_problem, (N, 1, -1)), (solver.set_per_knot, (1, N, -1))]:
        setter(name, values)
        solver.reset(START)
        full = np.broadcast_to(values.reshape(axes), solver.get(name).shape)
        assert_array_equal(solver.get(name), full)
        twin = arm.solver(batch=N, **{name: full})
        twin.reset(START)
        assert_same(solver.solve(2), twin.solve(2))


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.float16,
        np.float32,
        np.longdouble,
        np.asfortranarray,
        read_only,
        lambda goals: goals.astype(">f8"),
        lambda goals: np.repeat(goals, 2, axis=1)[:, ::2],
        lambda goals: goals[::-1].copy()[::-1],
    ],
)
def test_any_layout_is_taken_and_left_alone(arm, form):
    goals = np.random.default_rng(3).integers(0, 8, (M, N, 3)) / 16
    given = form(goals.copy())
    solver, result = solved(arm, "goal", given)
    solver.set_goal([1, 1, 1], problem=0)
    assert_same(result, solved(arm, "goal", goals)[1])
    assert_array_equal(given, goals)


def test_matrices_are_taken_whole_or_flat(tree):
    turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    solver = tree.solver(batch=3, dt=0.2)
    for values in (turn, turn.ravel(), np.asfortranarray([turn] * 3), [turn] * 6):
        solver.set("orientation", values)
        assert_array_equal(solver.get("orientation"), np.broadcast_to(turn, (3, 6, 3, 3)))
    solver.set("position_limits", [[-0.5, 0.1], [-np.inf, np.inf]])
    solver.set_goal([0.9, 0.25, 0.9])
    assert_allclose(solver.solve(100).states[:, -1, :2], [[0.1, 0.9]] * 3, atol=0.01)


def test_limits_that_the_urdf_lacks_are_infinite(arm):
    assert arm.inputs["torque_limit"].default.tolist() == [np.inf, 12]


@pytest.mark.parametrize(
    ("name", "values", "error", "words"),
    [
        ("goal", np.zeros((3, N)), ValueError, r"`goal` has shape \(3, 8\); give \(3,\)"),
        ("goal", np.zeros((N, M, 3)), ValueError, r"\(4, 8, 3\) by both"),
        ("goal", np.zeros(N * 3), ValueError, r"shape \(24,\)"),
        ("goal", np.zeros((M, 1)), ValueError, r"shape \(4, 1\)"),
        ("goal", 0.5, ValueError, r"shape \(\)"),
        ("goal", [], ValueError, r"shape \(0,\)"),
        ("goal", [[0, 0, 0], [0, 0]], ValueError, "`goal` is ragged"),
        ("goal", [0, np.nan, 0], ValueError, "`goal` has NaN"),
        ("goal", [1j, 0, 0], TypeError, "`goal` takes real numbers"),
        ("goal", ["1", "2", "3"], TypeError, "`goal` takes real numbers"),
        ("goal", None, TypeError, "`goal` takes real numbers"),
        ("state", np.zeros((N, 4)), ValueError, r"give \(4,\) for all or \(4, 4\)"),
        ("tip_weight", -1, ValueError, "`tip_weight` is -1"),
        ("tip_wieght", 1, ValueError, "use one of state, goal"),
        ("goal\0", 1, ValueError, "use one of state, goal"),
        ("orientation", np.eye(3), ValueError, r"compile it with `costs = \[orientation\]`"),
    ],
)
def test_a_bad_input_is_named_and_changes_nothing(arm, name, values, error, words):
    solver, untouched = arm.solver(batch=M), arm.solver(batch=M)
    with pytest.raises(error, match=words):
        solver.set(name, values)
    assert not solver.get("goal").any()
    assert_same(solver.solve(1), untouched.solve(1))
