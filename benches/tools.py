"""Runs cargo, the `gato` command and other build tools from the repository's root."""

import contextlib
import functools
import json
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import cache, task
from .contestant import BenchmarkError


def run(*command: str | Path) -> str:
    """Returns what the command printed."""
    done = subprocess.run(command, cwd=task.ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        raise BenchmarkError(f"could not run {' '.join(map(str, command))}")
    return done.stdout


@contextlib.contextmanager
def fresh_copy(program: str | Path) -> Iterator[Path]:
    """A copy of a program, for one round.

    One cached copy of a file can run slower than another, for as long as it is cached.
    """
    with tempfile.TemporaryDirectory(dir=cache.DIRECTORY) as folder:
        yield Path(shutil.copy(program, folder))


def generate(robot: task.Robot, folder: Path, *options: str) -> None:
    """Writes the robot's C++ project into `folder`."""
    gato = ["cargo", "run", "--quiet", "--package", "gato-codegen", "--"]
    shape = ["--knots", str(task.KNOTS), "--tip", robot.tip, "--warnings", "false"]
    run(*gato, "generate", robot.urdf, *shape, *options, "--out", folder)


@functools.cache
def rust_worker(name: str, root: Path = task.ROOT) -> str:
    """Builds one of `gato-runtime`'s benches, and returns the path of its executable."""
    build = ["cargo", "build", "--release", "--package=gato-runtime", f"--bench={name}"]
    messages = run(
        *build, f"--manifest-path={root}/Cargo.toml", "--message-format=json-render-diagnostics"
    )
    built = (json.loads(line).get("executable") for line in messages.splitlines())
    return str(next(filter(None, built)))


def checked_out(revision: str) -> Path:
    """A folder with the source of an earlier commit."""
    commit = run("git", "rev-parse", "--verify", f"{revision}^{{commit}}").strip()

    def unpack(folder: Path) -> None:
        with tempfile.NamedTemporaryFile() as archive:
            run("git", "archive", f"--output={archive.name}", commit)
            with tarfile.open(archive.name) as files:
                files.extractall(folder, filter="data")

    return cache.cached("release", [commit], unpack)
