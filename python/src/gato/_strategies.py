"""How the problems of a controller's batch differ, and which of them leads."""

from dataclasses import dataclass

from ._arguments import boolean, choice, real
from ._library import STRATEGIES


@dataclass(frozen=True)
class Hypotheses:
    """The problems differ in the wrench on the tip, around a running estimate of it."""

    memory: float = 0.05
    """The estimate's time constant, in seconds. A longer one is smoother and slower."""
    blend: bool = True
    """Whether to blend the plans by likelihood, or take the best alone."""


@dataclass(frozen=True)
class RhoSweep:
    """The problems differ in rho, spaced logarithmically, and the least merit leads."""

    lowest: float = 1e-8
    """The rho of the first problem, which is at least 1e-8."""
    highest: float = 10.0
    """The rho of the last problem, which is at most 10."""


def strategy_options(strategy: object) -> dict[str, float]:
    """A strategy, or its name, as the fields of C's options."""
    hypotheses, sweep = Hypotheses(), RhoSweep()
    if isinstance(strategy, Hypotheses):
        hypotheses, strategy = strategy, "hypotheses"
    elif isinstance(strategy, RhoSweep):
        sweep, strategy = strategy, "rho_sweep"
    return {
        "strategy": STRATEGIES.index(choice("strategy", strategy, STRATEGIES)),
        "memory": real("memory", hypotheses.memory),
        "blend": boolean("blend", hypotheses.blend),
        "lowest_rho": real("lowest", sweep.lowest),
        "highest_rho": real("highest", sweep.highest),
    }
