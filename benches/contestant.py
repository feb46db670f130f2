"""One row of the benchmark, and the worker process behind it."""

import contextlib
import json
import os
import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from .task import ROBOTS, STEPS

COST_TOLERANCE = 0.002
ERROR_TOLERANCE = 0.1


class BenchmarkError(Exception):
    """A contestant could not be built or run, or did not solve the task."""


@dataclass(frozen=True)
class Contestant:
    """A solver on one robot. Its label is unique among that robot's contestants."""

    label: str
    robot: str
    # Builds the worker and returns its command line. Called only for those that will run.
    command: Callable[[], Sequence[str]]
    precision: str = "f64"
    batch: int = 1
    threads: int = 1
    peer: bool = False

    def __str__(self) -> str:
        return f"{self.label} on {self.robot}"


@dataclass(frozen=True)
class Episode:
    """A worker's answer to one `run`."""

    first_cost: float
    mean_error_m: float
    step_us: list[float]


@contextlib.contextmanager
def worker(contestant: Contestant) -> Iterator[Callable[[], Episode]]:
    """Starts the contestant's worker; yields a function that runs and checks one episode."""
    available = sorted(os.sched_getaffinity(0))
    if contestant.threads > len(available):
        raise BenchmarkError(
            f"{contestant} needs {contestant.threads} cores and {len(available)} "
            "are available; leave it out with --only"
        )
    cores = available[-1:] if contestant.threads == 1 else available
    command = contestant.command()
    # The worker inherits the affinity, and so has it before it starts any thread.
    os.sched_setaffinity(0, cores)
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
            env=os.environ | {"OMP_NUM_THREADS": str(contestant.threads)},
        )
    finally:
        os.sched_setaffinity(0, available)

    def run() -> Episode:
        assert process.stdin and process.stdout
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write("run\n")
        line = process.stdout.readline()
        if not line:
            raise BenchmarkError(f"{contestant} ended with status {process.wait()}")
        return _checked(contestant, line)

    with process:
        try:
            yield run
        except BaseException:
            process.kill()
            raise


def _checked(contestant: Contestant, line: str) -> Episode:
    try:
        answer = json.loads(line)
        episode = Episode(
            float(answer["first_cost"]),
            float(answer["mean_error_m"]),
            [float(time) for time in answer["step_us"]],
        )
    except (ValueError, KeyError, TypeError) as error:
        raise BenchmarkError(
            f"{contestant} broke the protocol ({error!r}) with {line[:80]!r}"
        ) from error
    if len(episode.step_us) != STEPS or not all(t > 0 for t in episode.step_us):
        raise BenchmarkError(f"{contestant} did not report {STEPS} positive step times")
    robot = ROBOTS[contestant.robot]
    for name, found, expected, tolerance in (
        ("first cost", episode.first_cost, robot.first_cost, COST_TOLERANCE),
        ("mean error", episode.mean_error_m, robot.mean_error_m, ERROR_TOLERANCE),
    ):
        if not abs(found - expected) <= tolerance * expected:
            raise BenchmarkError(
                f"{contestant}: the {name} is {found:.7g}, "
                f"not within {tolerance:.1%} of {expected:.7g}"
            )
    return episode
