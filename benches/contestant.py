"""One row of the benchmark, and the worker process behind it."""

import contextlib
import json
import os
import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from .task import STEPS, Robot

COST_TOLERANCE = 0.002
ERROR_TOLERANCE = 0.1


class BenchmarkError(Exception):
    """A contestant could not be built or run, or did not solve the task."""


@dataclass(frozen=True)
class Contestant:
    """A solver on one robot. Its label is unique among that robot's contestants."""

    label: str
    robot: Robot
    # Builds the worker and returns its command line. Called only for those that will run.
    command: Callable[[], Sequence[str]]
    precision: str = "f64"
    batch: int = 1
    threads: int = 1
    peer: bool = False

    def __str__(self) -> str:
        return f"{self.label} on {self.robot.name}"


@dataclass(frozen=True)
class Cold:
    """A solve from the robot held still."""

    time_us: float
    iterations: int


@dataclass(frozen=True)
class Limits:
    """How the closed loop fared under limits."""

    loop_cost: float
    # The furthest that the plant passed a limit, as a share of that limit.
    violation: float
    # The share of the steps in which it came within 2% of one.
    binding: float


@dataclass(frozen=True)
class Episode:
    """A worker's answer to one `run`."""

    first_cost: float
    mean_error_m: float
    step_us: list[float]
    cold: Cold | None
    limits: Limits | None


@contextlib.contextmanager
def worker(contestant: Contestant) -> Iterator[Callable[[], Episode]]:
    """Starts the contestant's worker; yields a function that runs one episode."""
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
        if not line.endswith("\n"):
            raise BenchmarkError(f"{contestant} ended with status {process.wait()}")
        return _parsed(contestant, line)

    with process:
        try:
            yield run
        except BaseException:
            process.kill()
            raise


def _parsed(contestant: Contestant, line: str) -> Episode:
    try:
        answer = json.loads(line)
        episode = Episode(
            float(answer["first_cost"]),
            float(answer["mean_error_m"]),
            [float(time) for time in answer["step_us"]],
            Cold(**answer["cold"]) if "cold" in answer else None,
            Limits(**answer["limits"]) if "limits" in answer else None,
        )
    except (ValueError, KeyError, TypeError) as error:
        raise BenchmarkError(
            f"{contestant} broke the protocol ({error!r}) with {line[:80]!r}"
        ) from error
    if len(episode.step_us) != STEPS or not all(t > 0 for t in episode.step_us):
        raise BenchmarkError(f"{contestant} did not report {STEPS} positive step times")
    return episode


def check(contestant: Contestant, episode: Episode, reference: tuple[float, float]) -> None:
    """Raises an error unless the episode has the reference's first cost and mean error."""
    for name, found, expected, tolerance in (
        ("first cost", episode.first_cost, reference[0], COST_TOLERANCE),
        ("mean error", episode.mean_error_m, reference[1], ERROR_TOLERANCE),
    ):
        if not abs(found - expected) <= tolerance * expected:
            raise BenchmarkError(
                f"{contestant}: the {name} is {found:.7g}, "
                f"not within {tolerance:.1%} of {expected:.7g}"
            )
