"""GATO's C++ solver, generated and built as its users would."""

import functools
from pathlib import Path

from . import cache, peers, task, tools
from .contestant import Contestant

BATCHES = (1, 128)


def contestants() -> list[Contestant]:
    return [
        Contestant(
            f"GATO C++, M = {batch}",
            robot.name,
            functools.partial(_worker, robot, batch),
            precision="f32",
            batch=batch,
        )
        for robot in task.ROBOTS.values()
        for batch in BATCHES
    ]


def _worker(robot: task.Robot, batch: int) -> list[str]:
    project = _project(robot)
    library = cache.cached(
        f"gato-{robot.name}",
        [project / ".gato-files", peers.CXX[0]],
        functools.partial(_install, project),
    )
    flags = [f"-I{library / 'include'}", f"-DBATCH={batch}", "-pthread"]
    return peers.build("gato", robot, [*flags, str(library / "lib/libarm_n64.a")])


@functools.cache
def _project(robot: task.Robot) -> Path:
    folder = cache.DIRECTORY / "projects" / robot.name
    tools.generate(robot, folder, "--name", "Arm")
    return folder


def _install(project: Path, prefix: Path) -> None:
    build = prefix / "build"
    choices = ["-DGATO_CUDA=OFF", "-DCMAKE_INSTALL_LIBDIR=lib"]
    tools.run("cmake", "-S", project, "-B", build, *choices)
    tools.run("cmake", "--build", build, "--target", "arm_n64")
    tools.run("cmake", "--install", build, "--prefix", prefix)
