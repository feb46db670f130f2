"""Interleaved rounds, and the statistics taken from them."""

import contextlib
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from .contestant import Contestant, Episode, worker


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
    def p99_us(self) -> float:
        """The 99th percentile of all steps of all rounds."""
        steps = [time for episode in self.episodes for time in episode.step_us]
        return statistics.quantiles(steps, n=100, method="inclusive")[-1]

    @property
    def solves_per_second(self) -> float:
        return self.contestant.batch * 1e6 / self.median_us

    def speed_over(self, other: "Result") -> float:
        """The ratio of solves per second, taken round by round so that drifting load cancels."""
        pairs = zip(self.round_medians_us, other.round_medians_us, strict=True)
        ratio = statistics.median(theirs / ours for ours, theirs in pairs)
        return ratio * self.contestant.batch / other.contestant.batch


def race(contestants: Sequence[Contestant], rounds: int) -> list[Result]:
    """Runs one episode of each contestant in turn, `rounds` times, after one to warm up."""
    results = [Result(contestant) for contestant in contestants]
    with contextlib.ExitStack() as stack:
        turns = [(r, stack.enter_context(worker(r.contestant))) for r in results]
        for _, run in turns:
            run()
        for index in range(rounds):
            print(f"Round {index + 1} of {rounds}", file=sys.stderr)
            for result, run in turns:
                result.episodes.append(run())
            turns.reverse()
    return results
