"""Compares the working tree with an earlier commit: build times, and the figure-8's step.

The two versions run at the same time on one core, so that both meet the same load on the machine.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import cache, task, tools
from .contestant import BenchmarkError

WORKERS = task.ROOT / "benches/workers"
STEP_ROUNDS = 21
MANIFEST = """[package]
name = "user"
edition = "2024"

[dependencies]
gato-runtime = {{ path = "{root}/gato-runtime" }}

[workspace]
"""

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Version:
    """A tree of GATO's source, and the folder in which a user builds with it."""

    root: Path
    work: Path

    def prepare(self) -> None:
        """Builds the `gato` command and the dependencies, neither of which is timed."""
        (self.work / "src").mkdir(parents=True, exist_ok=True)
        (self.work / "Cargo.toml").write_text(MANIFEST.format(root=self.root))
        shutil.copy(self.root / "Cargo.lock", self.work)
        (self.work / "src/main.rs").write_text("fn main() {}\n")
        tools.run(*self.cargo_build())
        manifest = f"--manifest-path={self.root}/gato-codegen/Cargo.toml"
        tools.run("cargo", "build", "--quiet", manifest, f"--target-dir={self.work}/command")

    def cargo_build(self) -> Command:
        return ["cargo", "build", "--quiet", "--release", f"--manifest-path={self.work}/Cargo.toml"]

    def rust(self, urdf: Path, tip: str) -> Command:
        """Writes the user's program, and returns the command that builds it."""
        options = f'N = {task.KNOTS}, name = Arm, tip = "{tip}", warnings = false'
        (self.work / "src/robot.rs").write_text(f'gato_runtime::gato_robot!("{urdf}", {options});')
        shutil.copy(WORKERS / "release.rs", self.work / "src/main.rs")
        return self.cargo_build()

    def cpp(self, urdf: Path, tip: str) -> Command:
        """The command that generates the project, and builds its library with CMake."""
        shutil.rmtree(self.work / "cpp", ignore_errors=True)
        script = """cd "$1"; shift
            command/debug/gato generate "$@" --name Arm --warnings false --out cpp
            cmake -S cpp -B cpp/build -DGATO_CUDA=OFF
            cmake --build cpp/build --target arm_n64"""
        return ["sh", "-ec", script, "sh", self.work, urdf, f"--knots={task.KNOTS}", f"--tip={tip}"]

    def cpp_program(self) -> Path:
        project, program = self.work / "cpp", self.work / "cpp/user"
        sources = [WORKERS / "release.cpp", project / "build/libarm_n64.a"]
        flags = ["-std=c++20", "-O2", "-pthread", f"-I{project}/include"]
        tools.run("c++", *flags, *sources, "-o", program)
        return program


def side_by_side(commands: Sequence[Command]) -> list[tuple[float, str]]:
    """Each command's processor seconds, and what it printed."""
    core = {max(os.sched_getaffinity(0))}
    running = [
        subprocess.Popen(
            command, stdout=subprocess.PIPE, preexec_fn=lambda: os.sched_setaffinity(0, core)
        )
        for command in commands
    ]
    results = []
    for process in running:
        printed = process.stdout.read().decode() if process.stdout else ""
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            raise BenchmarkError(f"could not run {process.args!r}")
        results.append((usage.ru_utime + usage.ru_stime, printed))
    return results


def report(label: str, rounds: Sequence[Sequence[float]]) -> None:
    before, now = (statistics.median(column) for column in zip(*rounds, strict=True))
    ratio = statistics.median(new / old for old, new in rounds)
    print(f"| {label} | {before:.1f} | {now:.1f} | {ratio:.3f} |", flush=True)


def compare_steps(language: str, programs: Sequence[Path]) -> None:
    rounds = []
    for _ in range(STEP_ROUNDS):
        with tools.fresh_copy(programs[0]) as before, tools.fresh_copy(programs[1]) as now:
            runs = side_by_side([[copy, *map(str, task.INDY7.start)] for copy in (before, now)])
        times, torques = zip(*(map(float, printed.split()) for _, printed in runs), strict=True)
        if not abs(torques[1] - torques[0]) < 1e-2:
            raise BenchmarkError(f"the versions end with different torques: {torques}")
        rounds.append(times)
    report(f"A step of the figure-8 in {language}, µs", rounds)


def compare_builds(versions: Sequence[Version], urdf: Path, tip: str, rounds: int) -> None:
    for language, build in [("Rust", Version.rust), ("C++", Version.cpp)]:
        runs = [side_by_side([build(v, urdf, tip) for v in versions]) for _ in range(rounds)]
        seconds = [[spent for spent, _ in run] for run in runs]
        report(f"Building {urdf.stem} in {language}, s", seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", help="the earlier commit")
    parser.add_argument("--rounds", type=int, default=3, help="of the Indy7's builds")
    parser.add_argument("--also", nargs=2, metavar=("URDF", "TIP"), help="a robot to build once")
    flags = parser.parse_args()
    roots = {"before": tools.checked_out(flags.revision), "now": task.ROOT}
    versions = [Version(root, cache.DIRECTORY / "users" / name) for name, root in roots.items()]
    for version in versions:
        version.prepare()

    print(f"| | {flags.revision} | Now | Ratio |\n|---|--:|--:|--:|")
    compare_builds(versions, task.INDY7.urdf, task.TIP, flags.rounds)
    compare_steps("Rust", [version.work / "target/release/user" for version in versions])
    compare_steps("C++", [version.cpp_program() for version in versions])
    if flags.also:
        compare_builds(versions, Path(flags.also[0]).resolve(), flags.also[1], 1)


if __name__ == "__main__":
    try:
        main()
    except BenchmarkError as error:
        sys.exit(f"error: {error}")
