"""Build products, kept in folders named after the content they were made from."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from .task import ROOT

DIRECTORY = Path(os.environ.get("GATO_BENCH_DIR") or ROOT / "target" / "benches")


def cached(name: str, inputs: Iterable[Path | str], make: Callable[[Path], None]) -> Path:
    """The folder that `make` fills, made only if these files and strings are new."""
    digest = hashlib.sha256()
    for item in inputs:
        content = item.read_bytes() if isinstance(item, Path) else item.encode()
        digest.update(hashlib.sha256(content).digest())
    folder = DIRECTORY / "builds" / f"{name}-{digest.hexdigest()[:16]}"
    if not folder.exists():
        print(f"Building {name}", file=sys.stderr)
        folder.parent.mkdir(parents=True, exist_ok=True)
        # An interrupted build must not pass for a finished one.
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            unfinished = Path(scratch) / name
            unfinished.mkdir()
            make(unfinished)
            if not folder.exists():
                unfinished.rename(folder)
    return folder
