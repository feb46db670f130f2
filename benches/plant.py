"""The figure-8's curve and its simulated plant, for the Python worker and for the oracle."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
TICK = 1e-3


def figure8(seconds: float) -> Vector:
    """Where the tip should be."""
    phase = 2 * np.pi / 6 * seconds
    x, y = 0.4 * np.sin(phase) / np.sqrt(2), 0.5 / np.sqrt(2)
    return np.array([x - y, x + y, 0.8 + 0.2 * np.sin(2 * phase)])


def advance(x: Vector, seconds: float, accelerate: Callable[[Vector, Vector], Vector]) -> Vector:
    """The state after some time, by RK4 at 1 kHz. `accelerate` takes q and v."""

    def rate(x: Vector) -> Vector:
        q, v = np.split(x, 2)
        return np.concatenate([v, accelerate(q, v)])

    for _ in range(round(seconds / TICK)):
        k1 = rate(x)
        k2 = rate(x + TICK / 2 * k1)
        k3 = rate(x + TICK / 2 * k2)
        x = x + TICK / 6 * (k1 + 2 * (k2 + k3) + rate(x + TICK * k3))
    return x
