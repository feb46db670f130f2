"""Times a default controller's step against a bare solve with limits on. It needs no peers."""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from . import cache, task, tools
from .contestant import BenchmarkError

# The most that a controller's step may take, in bare steps.
TARGET = 1.3
STEPS_PER_SECOND = 1000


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
    done = subprocess.run(worker, input=case.name, stdout=subprocess.PIPE, text=True, check=False)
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
    ratios = [r.ratio for r in rounds]
    cells = [
        f"{language}, {case.label}",
        f"{statistics.median(r.bare.median_us for r in rounds):.1f}",
        f"{statistics.median(r.controller.median_us for r in rounds):.1f}",
        f"{statistics.median(ratios):.2f}",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
        f"{statistics.median(r.ratio_of_means for r in rounds):.2f}",
        f"{rounds[0].bare.error_mm(case):.1f}, {rounds[0].controller.error_mm(case):.1f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m benches.controller", description=__doc__)
    parser.add_argument("--rounds", type=int, default=9, help="episodes per case (default: 9)")
    count = parser.parse_args().rounds
    if count < 1:
        parser.error("--rounds must be at least 1")

    print("Building the workers", file=sys.stderr)
    workers = {"Rust": tools.rust_worker("controller"), "C++": _cpp_worker()}
    # The workers inherit the affinity, so all of them run on one core.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    results: dict[tuple[str, Case], list[Round]] = {(w, c): [] for w in workers for c in CASES}
    for index in range(count):
        print(f"Round {index + 1} of {count}", file=sys.stderr)
        for (language, case), rounds in results.items():
            rounds.append(_run_round(workers[language], case))

    print("| Goal | Bare, µs | Controller, µs | Ratio | Range | Ratio of means | Errors, mm |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for (language, case), rounds in results.items():
        print(_row(language, case, rounds))
    worst = max(statistics.median(r.ratio for r in rounds) for rounds in results.values())
    print(f"\nThe highest ratio is {worst:.2f}, and the target is at most {TARGET}.")


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")
