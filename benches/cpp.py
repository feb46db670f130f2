"""GATO's C++ solver, generated and built as its users would."""

import functools
from pathlib import Path

from . import cache, peers, task, tools
from .contestant import Contestant


def contestants(robot: task.Robot) -> list[Contestant]:
    # Rust's worker has the bundled robots in f64, and this one has every other task.
    entries = [(1, "f32"), (128, "f32") if robot in task.ROBOTS.values() else (1, "f64")]
    return [
        Contestant(
            f"GATO C++, M = {batch}" + (", f64" if precision == "f64" else ""),
            robot,
            functools.partial(_worker, robot, batch, precision),
            precision=precision,
            batch=batch,
        )
        for batch, precision in entries
    ]


def _worker(robot: task.Robot, batch: int, precision: str) -> list[str]:
    project = _project(robot, precision)
    library = cache.cached(
        f"gato-{project.name}",
        [project / ".gato-files", peers.CXX[0]],
        functools.partial(_install, project),
    )
    flags = [f"-I{library / 'include'}", f"-DBATCH={batch}", "-pthread"]
    return peers.build("gato", robot, [*flags, str(library / "lib/libarm_n64.a")])


@functools.cache
def _project(robot: task.Robot, precision: str) -> Path:
    folder = cache.DIRECTORY / "projects" / f"{robot.urdf.stem}-{precision}"
    tools.generate(robot, folder, "--name", "Arm", "--precision", precision)
    return folder


def _install(project: Path, prefix: Path) -> None:
    build = prefix / "build"
    choices = ["-DGATO_CUDA=OFF", "-DCMAKE_INSTALL_LIBDIR=lib"]
    tools.run("cmake", "-S", project, "-B", build, *choices)
    tools.run("cmake", "--build", build, "--target", "arm_n64")
    tools.run("cmake", "--install", build, "--prefix", prefix)
