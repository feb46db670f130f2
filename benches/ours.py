"""GATO's Rust solver, on the CPU and on a GPU if there is one."""

import functools
import subprocess
from collections.abc import Sequence
from pathlib import Path

from . import task, tools
from .contestant import Contestant

# What follows "GATO" in the label, the batch, the threads and the worker's variant.
Entry = tuple[str, int, int, str | None]
ENTRIES = (
    ("M = 1", 1, 1, None),
    ("M = 128", 128, 1, None),
    ("M = 128, 2 threads", 128, 2, None),
    ("M = 1, f64", 1, 1, "f64"),
    ("M = 128, f64", 128, 1, "f64"),
    ("M = 1, AVX2", 1, 1, "avx2"),
    ("M = 128, AVX2", 128, 1, "avx2"),
    ("M = 1, limits on", 1, 1, "limits"),
    ("M = 1, PCG", 1, 1, "pcg"),
)
EARLIER_ENTRIES = tuple(e for e in ENTRIES if e[2] == 1 and e[3] in (None, "avx2"))
GPU_ENTRIES = (("M = 1, GPU", 1, 1, "cuda"), ("M = 128, GPU", 128, 1, "cuda"))


def contestants(robot: task.Robot, against: str | None) -> list[Contestant]:
    """The worker has only the bundled robots. `against` names an earlier commit to enter too."""
    if robot not in task.ROBOTS.values():
        return []
    entered = _entered(robot, None, ENTRIES + GPU_ENTRIES if _has_gpu() else ENTRIES)
    return entered + _entered(robot, against, EARLIER_ENTRIES) if against else entered


def _entered(robot: task.Robot, commit: str | None, entries: Sequence[Entry]) -> list[Contestant]:
    return [
        Contestant(
            f"{commit or 'GATO'}, {label}",
            robot,
            functools.partial(_command, commit, robot, batch, threads, variant),
            precision="f64" if variant == "f64" else "f32",
            batch=batch,
            threads=threads,
        )
        for label, batch, threads, variant in entries
        # The iiwa14's speed limits bind on the figure-8, which makes it another task.
        if (robot, variant) != (task.IIWA14, "limits") and (variant != "avx2" or _has_avx512())
    ]


def _command(
    commit: str | None, robot: task.Robot, batch: int, threads: int, variant: str | None
) -> list[str]:
    flags = [f"--robot={robot.name}", f"--batch={batch}", f"--threads={threads}"]
    root = tools.checked_out(commit) if commit else task.ROOT
    return [
        tools.rust_worker("worker", root),
        *flags,
        *([f"--variant={variant}"] if variant else []),
    ]


@functools.cache
def _has_avx512() -> bool:
    """Without it, every entry uses AVX2."""
    return "avx512f" in Path("/proc/cpuinfo").read_text().split()


@functools.cache
def _has_gpu() -> bool:
    probe = [tools.rust_worker("worker"), "--probe-gpu"]
    return subprocess.run(probe, capture_output=True, check=False).returncode == 0
