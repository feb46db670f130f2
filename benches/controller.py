"""Times a default controller's step against a bare solve with limits on. It needs no peers."""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from . import cache, task, tools
from .contestant import BenchmarkError
from .results import slowest

STEPS_PER_SECOND = 1000
# The steps of a round, and the fewest that a 99.9th percentile is taken over.
STEPS, LEAST_STEPS = 6000, 100_000


@dataclass(frozen=True)
class Case:
    """A kind of goal. The workers know it by its name."""

    name: str
    label: str
    # The most that the tip may be from its goal, as `Episode.error_mm` measures it.
    tolerance_mm: float


CASES = (
    Case("point", "a point", 10),
    Case("trajectory", "a trajectory", 10),
    Case("fast", "a trajectory at the speed limits", 20),
)


@dataclass(frozen=True)
class Episode:
    """The time and the tip's error at each step of one contestant."""

    step_us: list[float]
    error_m: list[float]

    @property
    def median_us(self) -> float:
        return statistics.median(self.step_us)

    def error_mm(self, case: Case) -> float:
        """The mean error after the first second. A point's is taken just before each jump."""
        stride = STEPS_PER_SECOND if case.name == "point" else 1
        return 1e3 * statistics.fmean(self.error_m[STEPS_PER_SECOND - 1 :: stride])


@dataclass(frozen=True)
class Round:
    """A worker's answer to the name of a case."""

    bare: Episode
    controller: Episode

    @property
    def ratio(self) -> float:
        return self.controller.median_us / self.bare.median_us

    @property
    def ratio_of_means(self) -> float:
        return sum(self.controller.step_us) / sum(self.bare.step_us)


def _cpp_worker() -> str:
    folder = cache.DIRECTORY / "controller"
    flags = ["-std=c++20", "-O2", "-Wall", "-Wextra", "-Werror", "-pthread"]
    flags.append(f"-DSTART_Q={','.join(map(str, task.IIWA14.start))}")
    for name, controller in (("plain", "false"), ("controlled", "true")):
        project, build = folder / name, folder / f"{name}-build"
        tools.generate(task.IIWA14, project, "--name", name.title(), "--controller", controller)
        tools.run("cmake", "-S", project, "-B", build, "-DGATO_CUDA=OFF")
        tools.run("cmake", "--build", build, "--target", f"{name}_n64")
        flags += [f"-I{project / 'include'}", str(build / f"lib{name}_n64.a")]
    source, worker = task.ROOT / "benches/workers/controller.cpp", folder / "worker"
    tools.run(os.environ.get("CXX", "c++"), source, *flags, "-o", worker)
    return str(worker)


def _run_round(worker: str, case: Case) -> Round:
    """Runs both contestants in a new process, and checks that each has followed its goal."""
    with tools.fresh_copy(worker) as copy:
        done = subprocess.run(copy, input=case.name, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        raise BenchmarkError(f"{worker} ended with status {done.returncode}")
    episodes = {name: Episode(**lists) for name, lists in json.loads(done.stdout).items()}
    for name, episode in episodes.items():
        if not episode.error_mm(case) <= case.tolerance_mm:
            raise BenchmarkError(
                f"`{name}` in {worker} follows {case.label} to {episode.error_mm(case):.1f} mm, "
                f"not within {case.tolerance_mm} mm"
            )
    return Round(**episodes)


def _row(language: str, case: Case, rounds: Sequence[Round]) -> str:
    bare = [time for r in rounds for time in r.bare.step_us]
    controlled = [time for r in rounds for time in r.controller.step_us]
    cells = [
        f"{language}, {case.label}",
        f"{statistics.median(r.bare.median_us for r in rounds):.1f}",
        f"{statistics.median(r.controller.median_us for r in rounds):.1f}",
        f"{statistics.median(r.ratio for r in rounds):.2f}",
        f"{statistics.median(r.ratio_of_means for r in rounds):.2f}",
        ", ".join(f"{slowest(times, 1000):.0f}" for times in (bare, controlled)),
        f"{rounds[0].bare.error_mm(case):.1f}, {rounds[0].controller.error_mm(case):.1f}",
    ]
    return f"| {' | '.join(cells)} |"


def table(count: int) -> str:
    """Runs `count` rounds of each case, and at least enough for `LEAST_STEPS`."""
    workers = {"Rust": tools.rust_worker("controller"), "C++": _cpp_worker()}
    results: dict[tuple[str, Case], list[Round]] = {(w, c): [] for w in workers for c in CASES}
    count, available = max(count, math.ceil(LEAST_STEPS / STEPS)), os.sched_getaffinity(0)
    # The workers inherit the affinity, so all of them run on one core.
    os.sched_setaffinity(0, {max(available)})
    for index in range(count):
        print(f"controller: round {index + 1} of {count}", file=sys.stderr)
        for (language, case), rounds in results.items():
            rounds.append(_run_round(workers[language], case))
    os.sched_setaffinity(0, available)
    lines = [
        "| Goal | Bare, µs | Controller, µs | Ratio | Ratio of means | 99.9th, µs | Errors, mm |",
        "|---|--:|--:|--:|--:|--:|--:|",
        *(_row(language, case, rounds) for (language, case), rounds in results.items()),
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m benches.controller", description=__doc__)
    parser.add_argument("--rounds", type=int, default=1, help="episodes per case, if more than 17")
    print(table(parser.parse_args().rounds))


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")
