"""The peers, and how their workers are compiled against the wheels that `run` installs."""

import functools
import os
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from . import codegen, task
from .cache import cached
from .contestant import BenchmarkError, Contestant

HERE = Path(__file__).resolve().parent
WORKERS = HERE / "workers"
PACKAGES = Path(sysconfig.get_path("platlib"))
CMEEL = PACKAGES / "cmeel.prefix"
CASADI = PACKAGES / "casadi"
ACADOS = Path(sys.prefix) / "acados" / "acados" / "install"

CC = [os.environ.get("CC", "cc"), "-O3"]
CXX = [
    os.environ.get("CXX", "c++"),
    "-O3",
    "-std=c++20",
    "-DNDEBUG",
    "-Wall",
    "-Wextra",
]
NATIVE = "-march=native"


def _includes(*folders: Path) -> list[str]:
    return [f"-isystem{folder}" for folder in folders]


def _libraries(folder: Path, *names: str) -> list[str]:
    # Unlike a RUNPATH, an RPATH also serves the libraries' own dependencies.
    search = [f"-L{folder}", f"-Wl,--disable-new-dtags,-rpath,{folder}"]
    return search + [f"-l{name}" for name in names]


EIGEN_FLAGS = _includes(CMEEL / "include", CMEEL / "include/eigen3")
ACADOS_FLAGS = _includes(
    ACADOS / "include",
    ACADOS / "include/blasfeo/include",
    ACADOS / "include/hpipm/include",
)

# By source file: a label and flags. CasADi ships an HPIPM too, but on a generic BLASFEO.
PEERS = {
    "acados": (
        "acados RTI",
        [NATIVE, *ACADOS_FLAGS, *_libraries(ACADOS / "lib", "acados", "blasfeo")],
    ),
    "hpipm": (
        "CasADi + HPIPM",
        [NATIVE, *ACADOS_FLAGS, *_libraries(ACADOS / "lib", "hpipm", "blasfeo")],
    ),
    # Not native: Eigen's alignment and allocator must match those of the library.
    "crocoddyl": (
        "Crocoddyl FDDP",
        [*EIGEN_FLAGS, *_libraries(CMEEL / "lib", "crocoddyl")],
    ),
    "osqp": (
        "Pinocchio + OSQP",
        [NATIVE, *_includes(CASADI / "include/osqp"), *_libraries(CASADI, "osqp")],
    ),
}


def contestants(robot: task.Robot) -> list[Contestant]:
    def native(*names: str) -> list[Contestant]:
        chosen = ((name, *PEERS[name]) for name in names)
        return [
            Contestant(label, robot, functools.partial(build, name, robot, flags), peer=True)
            for name, label, flags in chosen
        ]

    if robot in task.LIMITED:
        return native("acados")
    if robot not in task.ROBOTS.values():
        return native("crocoddyl", "hpipm")
    stock = [sys.executable, "-m", "benches.stock_crocoddyl", robot.name]
    return [*native(*PEERS), Contestant("Crocoddyl, stock", robot, stock.copy, peer=True)]


def build(name: str, robot: task.Robot, flags: Sequence[str]) -> list[str]:
    """Compiles a worker on `harness.hpp`, and returns its command line."""
    sources = [HERE / "codegen.py", HERE / "arm.py", HERE / "task.py"]
    generated = cached(
        robot.name,
        [robot.urdf, repr(robot), *sources, sys.prefix],
        functools.partial(codegen.generate, robot),
    )
    # Reassociating and vectorising this straight-line code both make it slower.
    scalar = ["-fno-associative-math", "-fno-tree-slp-vectorize"]
    knot = [*CC, NATIVE, "-ffast-math", *scalar, "-c"]
    objects = [_compile(f"knot-{robot.urdf.stem}", knot, generated / "knot.c")]
    if name == "osqp":
        objects.append(_pinocchio())
    worker = _compile(
        f"{name}-{robot.name}",
        [*CXX, f"-I{generated}"],
        WORKERS / f"{name}.cpp",
        headers=sorted(WORKERS.glob("*.hpp")),
        after=[*map(str, objects), *flags],
    )
    return [str(worker)]


def _pinocchio() -> Path:
    """Pinocchio from its headers, since the wheel's library is built for a generic CPU."""
    joint_variant = [
        "-DBOOST_MPL_CFG_NO_PREPROCESSED_HEADERS",
        "-DBOOST_MPL_LIMIT_LIST_SIZE=30",
        "-DBOOST_MPL_LIMIT_VECTOR_SIZE=30",
        "-DBOOST_FUSION_INVOKE_MAX_ARITY=12",
    ]
    return _compile(
        "pinocchio",
        [*CXX, NATIVE, *joint_variant, *EIGEN_FLAGS, "-w", "-c"],
        WORKERS / "pinocchio_arm.cpp",
        headers=[WORKERS / "pinocchio_arm.hpp"],
    )


def _compile(
    name: str,
    compiler: Sequence[str],
    source: Path,
    headers: Sequence[Path] = (),
    after: Sequence[str] = (),
) -> Path:
    def make(folder: Path) -> None:
        command = ["nice", *compiler, str(source), *after, "-o", str(folder / name)]
        if subprocess.run(command, check=False).returncode != 0:
            raise BenchmarkError(f"could not build {name}: {shlex.join(command)}")

    inputs: list[Path | str] = [_target(compiler[0]), source, *headers]
    return cached(name, [*inputs, *compiler, *after], make) / name


@functools.cache
def _target(compiler: str) -> str:
    """The compiler's macros, which tell its version and what `native` means here."""
    command = [compiler, NATIVE, "-dM", "-E", "-x", "c", os.devnull]
    macros = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return "".join(sorted(macros.splitlines()))
