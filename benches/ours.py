"""GATO's Rust solver, on the CPU and on a GPU if there is one."""

import functools
import subprocess

from . import task, tools
from .contestant import Contestant

# What follows "GATO" in the label, the batch, the threads and the worker's variant.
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
GPU_ENTRIES = (("M = 1, GPU", 1, 1, "cuda"), ("M = 128, GPU", 128, 1, "cuda"))


def contestants() -> list[Contestant]:
    entries = ENTRIES + GPU_ENTRIES if _has_gpu() else ENTRIES
    return [
        Contestant(
            f"GATO, {label}",
            robot,
            functools.partial(_command, robot, batch, threads, variant),
            precision="f64" if variant == "f64" else "f32",
            batch=batch,
            threads=threads,
        )
        for robot in task.ROBOTS
        for label, batch, threads, variant in entries
        # The iiwa14's speed limits bind on the figure-8, which makes it another task.
        if (robot, variant) != ("iiwa14", "limits")
    ]


def _command(robot: str, batch: int, threads: int, variant: str | None) -> list[str]:
    flags = [f"--robot={robot}", f"--batch={batch}", f"--threads={threads}"]
    return [tools.rust_worker("worker"), *flags, *([f"--variant={variant}"] if variant else [])]


def _has_gpu() -> bool:
    probe = [tools.rust_worker("worker"), "--probe-gpu"]
    return subprocess.run(probe, capture_output=True, check=False).returncode == 0
