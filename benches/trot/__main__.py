"""Times an iteration of each solver on the trot, and counts the iterations that each needs."""

import argparse
import os
import statistics
import sys

from . import task
from .ours import Gato
from .peer import Crocoddyl

STEPS = 2 * task.CYCLE
MOST_ITERATIONS = 100
# A solve is done when it obeys the dynamics to this, and its cost is within this share of its last.
ACCURACY = 1e-3
# The two differ in how they hold a foot still and inside its cone.
COST_AGREEMENT = 0.05
PEER = "Crocoddyl"


def iterations_needed(contestant: task.Contestant) -> tuple[int, float]:
    """From a cold start. Also returns the cost at which it settles."""
    cost = contestant.restart(MOST_ITERATIONS).cost
    for iterations in range(1, MOST_ITERATIONS):
        solved = contestant.restart(iterations)
        if solved.violation < ACCURACY and abs(solved.cost - cost) < ACCURACY * cost:
            return iterations, cost
    sys.exit(f"error: {type(contestant).__name__} did not converge")


def episode(contestant: task.Contestant, iterations: int) -> tuple[float, float]:
    """The seconds of a cold solve, and the mean seconds of an iteration in the steps after it."""
    cold = contestant.restart(iterations).seconds
    return cold, statistics.mean(contestant.advance().seconds for _ in range(STEPS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11)
    rounds = parser.parse_args().rounds
    contestants: dict[str, task.Contestant] = {
        "GATO": Gato("f32"),
        "GATO, f64": Gato("f64"),
        PEER: Crocoddyl(),
    }
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    needs = {name: iterations_needed(each) for name, each in contestants.items()}
    for name, (_, cost) in needs.items():
        if abs(cost - needs[PEER][1]) > COST_AGREEMENT * cost:
            sys.exit(f"error: {name} reaches a cost of {cost:.3f}, and {PEER} {needs[PEER][1]:.3f}")
    timed = [
        {name: episode(each, needs[name][0]) for name, each in contestants.items()}
        for _ in range(rounds)
    ]

    print("| | Iteration, µs | × Crocoddyl | Cold solve, iterations | ms | × Crocoddyl | Cost |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, (iterations, cost) in needs.items():
        cold, warm = (statistics.median(run[name][i] for run in timed) for i in (0, 1))
        ratios = [statistics.median(run[PEER][i] / run[name][i] for run in timed) for i in (0, 1)]
        print(
            f"| {name} | {1e6 * warm:,.0f} | {ratios[1]:.1f} | {iterations} | {1e3 * cold:.1f} "
            f"| {ratios[0]:.1f} | {cost:.3f} |"
        )


if __name__ == "__main__":
    main()
