"""From a URDF to a shared library: `gato generate`, then the commands in its `gato.json`."""

import functools
import hashlib
import json
import os
import platform
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _cache, _options, _tools
from ._errors import BuildError, ModelError

# Raise it when the commands below change.
_RECIPE = 2
_LOG_LINES = 30


@dataclass(frozen=True)
class Source:
    """All that defines a robot."""

    file: str
    """The main file's name without its folder."""
    urdf: bytes
    """The model's one file, or the compiler's pack of all its files."""
    options: dict[str, str]


def library(source: Source, simd: str, nvcc: str | None) -> _cache.Entry:
    """The solver for one instruction set, and for CUDA too if there is an `nvcc`."""
    cxx = _tools.cxx()
    key = {
        "urdf": [source.file, hashlib.sha256(source.urdf).hexdigest()],
        "options": source.options,
        "gato": [_RECIPE, _tools.gato_digest()],
        "cxx": _tools.identity(cxx),
        "nvcc": nvcc and _tools.identity([nvcc]),
        "cpu": [platform.machine(), platform.libc_ver(), simd],
    }
    return _cache.fetch(key, functools.partial(_build, source, simd, cxx, nvcc))


def generate(source: Source, scratch: Path) -> Path:
    """Writes the C++ project under `scratch`. Returns its folder."""
    urdf = scratch / "urdf" / source.file
    urdf.parent.mkdir()
    urdf.write_bytes(source.urdf)
    command = [str(_tools.GATO), "generate", "--out=../project", *_options.flags(source.options)]
    done = _tools.run([*command, "--", source.file], urdf.parent)
    said = ("\n" + done.stderr.rstrip()).split("\nerror: ", 1)
    if done.returncode:
        raise ModelError(said[1]) if said[1:] else BuildError(f"gato failed: {done}")
    return scratch / "project"


def _build(
    source: Source, simd: str, cxx: list[str], nvcc: str | None, scratch: Path, entry: Path
) -> dict[str, Any]:
    project = generate(source, scratch)
    manifest = json.loads((project / "gato.json").read_bytes())
    targets = f"{simd} and CUDA" if nvcc else simd
    print(
        f"gato: building {manifest['prefix']} for {targets}, once, in {_cache.folder()}",
        file=sys.stderr,
        flush=True,
    )
    sources, flags, link_flags = (manifest[key] for key in ("sources", "flags", "link_flags"))
    flags += [f"-DGATO_NO_{other.upper()}" for other in _tools.INSTRUCTION_SETS if other != simd]
    if platform.machine() == "x86_64" and _tools.is_recent_gcc(cxx):
        flags += manifest["gcc_flags"]
    if nvcc:
        cuda = manifest["cuda"]
        _step([nvcc, *cuda["ptx"]], project, "set CUDACXX to another, or GATO_CUDA=OFF")
        sources += cuda["sources"]
        flags += cuda["flags"]
        link_flags += cuda["link_flags"]

    def run_cxx(arguments: list[str]) -> None:
        _step([*cxx, *arguments], project, "set CXX to g++ 11, clang++ 14 or later")

    # The solver itself takes longest, so it starts first.
    sources.sort(key=lambda path: simd not in path)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(run_cxx, ([*flags, "-c", path, "-o", f"{path}.o"] for path in sources)))
    objects = [f"{path}.o" for path in sources]
    run_cxx(["-shared", *objects, *link_flags, "-o", str(entry / _cache.LIBRARY)])
    return {"prefix": manifest["prefix"]}


def _step(command: list[str], project: Path, remedy: str) -> None:
    done = _tools.run(command, project)
    if done.returncode:
        log = [line[:300] for line in (done.stderr + done.stdout).splitlines()[:_LOG_LINES]]
        fault = f"the compiler `{command[0]}` failed with status {done.returncode}; {remedy}"
        raise BuildError("\n".join([fault, *log]))
