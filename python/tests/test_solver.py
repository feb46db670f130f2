"""Each feature of the solver reaches Python."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import ARM, GOALS, ROOT, START, assert_same, posed, python

import gato


def test_a_result_is_batch_first_and_readable(arm):
    solver = posed(arm)
    assert solver.result.status.tolist() == [gato.Status.UNSOLVED] * 4
    solver.set("tolerance", 1e9, problem=1)
    solver.set("feasibility_tolerance", 1e9, problem=1)
    solver.set_state([0, 0, 1e25, 1e25], problem=-1)
    result = solver.solve(iterations=1)
    assert (result.states.shape, result.controls.shape) == ((4, 8, 4), (4, 7, 2))
    assert (result.control.shape, result.gains.shape) == ((4, 2), (4, 2, 4))
    assert result.status.tolist() == ["iteration_limit", "converged", "iteration_limit", "diverged"]
    assert (result.status == gato.Status.CONVERGED).tolist() == [False, True, False, False]
    assert f"{result.status[3]}" == "diverged"
    assert "1 converged, 2 iteration_limit, 1 diverged" in repr(result)
    assert (solver.backend, solver.linear_solver) == ("cpu", "riccati")


def test_the_figures_are_those_of_the_trajectory(arm):
    solver = posed(arm, limits=False, rho=0.5)
    result = solver.solve(1)
    knots = range(arm.N - 1)
    stepped = [solver.simulate(result.states[:, k], result.controls[:, k]) for k in knots]
    defects = abs(np.stack(stepped, axis=1) - result.states[:, 1:])
    assert_allclose(result.violation, defects.max(axis=(1, 2)), atol=1e-5)
    assert (result.merit > result.cost).all()
    assert result.iterations.tolist() == result.linear_iterations.tolist() == [1] * 4
    assert result.step_size.tolist() == [1] * 4
    assert (result.rho < 0.5).all() and not result.limit_violation.any()


def test_results_and_the_solver_share_nothing(arm):
    solver, twin = posed(arm), posed(arm)
    first, spoilt = solver.solve(1), solver.result
    spoilt.states[:] = spoilt.controls[:] = np.nan
    assert_same(solver.result, first)
    second = solver.solve(1)
    del solver
    assert_same(first, twin.solve(1))
    assert_same(second, twin.solve(1))
    assert (first.states != second.states).any()


def test_limits_are_on_by_default(arm):
    def top_speed(**options):
        return abs(posed(arm, velocity_limit=0.5, **options).solve(100).states[..., 2:]).max()

    assert top_speed() < 0.505 and top_speed(limits=False) > 1


def test_each_way_to_choose_the_warm_start(arm):
    solver = posed(arm, limits=False)
    first = solver.solve(20)
    solver.shift()
    assert_array_equal(solver.solve(0).controls[:, :-1], first.controls[:, 1:])

    solver.warm_start(first.states, first.controls)
    solver.shift(seconds=0.025, problem=2)
    controls = solver.solve(0).controls
    assert_array_equal(controls[3], first.controls[3])
    assert_allclose(controls[2, 0], first.controls[2, :2].mean(axis=0), atol=1e-6)

    solver.adopt(1)
    solver.warm_start(first.states[3], first.controls[3], problem=0)
    assert_array_equal(solver.solve(0).controls, first.controls[[3, 1, 1, 1]])

    solver.reset(START)
    assert_same(solver.solve(20), first)


def test_gains_predict_the_control_of_a_nearby_state(arm):
    solver = posed(arm, limits=False, rho=1e-6)
    plan, nudge = solver.solve(100), np.array([0, 0, 0.01, -0.01])
    solver.set_state(START + nudge)
    assert_allclose(solver.solve(100).control - plan.control, plan.gains @ nudge, atol=5e-4)


def test_a_spent_budget_leaves_one_iteration(arm):
    result = posed(arm).solve(100, budget=0)
    assert (result.status == "time_limit").all() and (result.iterations == 1).all()


def test_another_instruction_set_is_built_on_demand(arm):
    solver = posed(arm, simd="baseline", threads=3)
    assert "3 threads" in solver.describe() and "AVX" not in solver.describe()
    assert_allclose(solver.solve(100).cost, posed(arm).solve(100).cost, rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"batch": 0}, ValueError, "`batch` is 0"),
        ({"batch": -1}, ValueError, "`batch` is -1"),
        ({"batch": 2**64 + 1}, ValueError, "`batch` is 1844"),
        ({"batch": 2.0}, TypeError, "`batch` takes a whole number"),
        ({"batch": np.arange(2)}, TypeError, "`batch` takes a whole number"),
        ({"dt": 0}, ValueError, "`dt` is 0"),
        ({"dt": "0.01"}, TypeError, "`dt` takes a number"),
        ({"limits": "off"}, TypeError, "`limits` takes True or False"),
        ({"backend": "gpu"}, ValueError, "'auto', 'cpu', 'cuda'"),
        ({"backend": "cuda"}, gato.UnavailableError, "GATO_CUDA is off"),
        ({"linear_solver": "pcg"}, gato.UnavailableError, "choose Riccati"),
        ({"tip_weigth": 1}, ValueError, "`tip_weigth` is no input"),
    ],
)
def test_a_bad_option_is_named(arm, options, error, words):
    with pytest.raises(error, match=words):
        arm.solver(**options)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda s: s.solve(-1), ValueError, "`iterations` is -1"),
        (lambda s: s.solve(1, budget=np.nan), ValueError, "NaN"),
        (lambda s: s.shift(seconds=-1), ValueError, "`seconds` is -1"),
        (lambda s: s.shift(problem=4), IndexError, "no problem 4"),
        (lambda s: s.adopt(0), ValueError, "solve first"),
        (lambda s: s.adopt(None), TypeError, "`leader`"),
        (lambda s: s.set_goal(GOALS, problem=0), ValueError, r"`goal` has shape \(4, 3\)"),
        (lambda s: s.warm_start(np.zeros((4, 8)), np.zeros((7, 2))), ValueError, "`states`"),
        (lambda s: s.simulate(START, [0, 0, 0]), ValueError, "`controls`"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(arm, call, error, words):
    solver = posed(arm)
    with pytest.raises(error, match=words):
        call(solver)
    assert_same(solver.solve(1), posed(arm).solve(1))


ON_THE_GPU = """
import gato, pickle, sys, numpy as np, support
arm = gato.compile(sys.argv[1], N=8)
for limits, linear_solver in [(False, "pcg"), (True, "riccati")]:
    solver = support.posed(arm, backend="cuda", limits=limits)
    assert (solver.backend, solver.linear_solver) == ("cuda", linear_solver)
    result = solver.solve(30)
    expected = support.posed(arm, backend="cpu", limits=limits).solve(30)
    np.testing.assert_allclose(result.cost, expected.cost, rtol=1e-3)
    assert (result.gains is None) == (linear_solver == "pcg")
    copy = pickle.loads(pickle.dumps(solver))
    np.testing.assert_allclose(copy.solve(0).cost, result.cost, rtol=1e-5)
print(arm.solver().backend)
"""


def test_cuda_agrees_with_the_cpu_on_the_executor(monkeypatch):
    monkeypatch.delenv("GATO_CUDA")
    wrapper = [ROOT / "tests/with-emulated-gpu"]
    assert python("-c", ON_THE_GPU, ARM, wrapper=wrapper, cwd=ROOT / "python/tests") == "cuda\n"
