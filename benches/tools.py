"""Runs cargo, the `gato` command and other build tools from the repository's root."""

import functools
import json
import subprocess
from pathlib import Path

from . import task
from .contestant import BenchmarkError


def run(*command: str | Path) -> str:
    """Returns what the command printed."""
    done = subprocess.run(command, cwd=task.ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        raise BenchmarkError(f"could not run {' '.join(map(str, command))}")
    return done.stdout


def generate(robot: task.Robot, folder: Path, *options: str) -> None:
    """Writes the robot's C++ project into `folder`."""
    gato = ["cargo", "run", "--quiet", "--package", "gato-codegen", "--"]
    shape = ["--knots", str(task.KNOTS), "--tip", task.TIP]
    run(*gato, "generate", robot.urdf, *shape, *options, "--out", folder)


@functools.cache
def rust_worker(name: str) -> str:
    """Builds one of `gato-runtime`'s benches, and returns the path of its executable."""
    build = ["cargo", "build", "--release", "--package=gato-runtime", f"--bench={name}"]
    messages = run(*build, "--message-format=json-render-diagnostics")
    built = (json.loads(line).get("executable") for line in messages.splitlines())
    return str(next(filter(None, built)))
