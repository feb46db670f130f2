"""The build back end of the repository's root: that of `python/`, run from there."""

import os
from pathlib import Path

from hatchling.build import build_sdist, build_wheel

__all__ = ["build_sdist", "build_wheel"]

os.chdir(Path(__file__).resolve().parents[1])
