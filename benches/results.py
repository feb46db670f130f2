"""Interleaved rounds, and the statistics taken from them."""

import contextlib
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from .contestant import Contestant, Episode, check, worker


@dataclass(frozen=True)
class Result:
    """A contestant's episodes, one for each round."""

    contestant: Contestant
    episodes: list[Episode] = field(default_factory=list)

    @property
    def round_medians_us(self) -> list[float]:
        return [statistics.median(episode.step_us) for episode in self.episodes]

    @property
    def median_us(self) -> float:
        return statistics.median(self.round_medians_us)

    @property
    def steps_us(self) -> list[float]:
        return [time for episode in self.episodes for time in episode.step_us]

    @property
    def cold_us(self) -> list[float]:
        """Each round's cold solve, if the worker times one."""
        return [episode.cold.time_us for episode in self.episodes if episode.cold]

    @property
    def solves_per_second(self) -> float:
        return self.contestant.batch * 1e6 / self.median_us

    def speed_over(self, other: "Result") -> float:
        """The ratio of solves per second, taken round by round so that drifting load cancels."""
        ratio = median_ratio(other.round_medians_us, self.round_medians_us)
        return ratio * self.contestant.batch / other.contestant.batch


def median_ratio(above: Sequence[float], below: Sequence[float]) -> float:
    return statistics.median(a / b for a, b in zip(above, below, strict=True))


def slowest(times: Sequence[float], one_in: int) -> float:
    """The time that only one in so many exceeds."""
    return statistics.quantiles(times, n=one_in, method="inclusive")[-1]


def race(contestants: Sequence[Contestant], rounds: int) -> list[Result]:
    """Runs one episode of each contestant in turn, `rounds` times, after one to warm up.

    They share a robot. Without recorded values, each must match the last of them, which is a peer.
    """
    results = [Result(contestant) for contestant in contestants]
    with contextlib.ExitStack() as stack:
        turns = [(r, stack.enter_context(worker(r.contestant))) for r in results]
        last = [run() for _, run in turns][-1]
        robot = contestants[0].robot
        reference = robot.reference or (last.first_cost, last.mean_error_m)
        for index in range(rounds):
            print(f"{robot.name}: round {index + 1} of {rounds}", file=sys.stderr)
            for result, run in turns:
                result.episodes.append(run())
                check(result.contestant, result.episodes[-1], reference)
            turns.reverse()
    return results
