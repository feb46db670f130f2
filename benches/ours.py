"""GATO's own entries in the benchmark."""

from .contestant import Contestant


def contestants() -> list[Contestant]:
    """One contestant for each robot, precision, batch size and thread count to be timed."""
    return []
