"""The bar chart: solves per second of one problem, in a panel for each robot."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from .report import Results, processor
from .results import Result
from .task import KNOTS

PEER_COLOUR = "#9aa5b1"
OUR_COLOUR = "#d9622b"


def _is_drawn(result: Result) -> bool:
    """Batches and earlier commits are left to the tables."""
    entered = result.contestant
    return entered.batch == 1 and (entered.peer or entered.label.startswith("GATO"))


def draw(results: Results, path: Path) -> None:
    results = {robot: list(filter(_is_drawn, rivals)) for robot, rivals in results.items()}
    results = {robot: rivals for robot, rivals in results.items() if rivals}
    if not results:
        return
    counts = [len(rivals) for rivals in results.values()]
    height = 0.9 + 0.45 * len(counts) + 0.24 * sum(counts)
    figure = Figure(figsize=(8, height), layout="constrained")
    panels = figure.subplots(len(counts), squeeze=False, height_ratios=counts)[:, 0]
    for panel, (robot, rivals) in zip(panels, results.items(), strict=True):
        ranked = sorted(rivals, key=lambda result: result.solves_per_second)
        bars = panel.barh(
            [f"{r.contestant.label} ({r.contestant.precision})" for r in ranked],
            [r.solves_per_second for r in ranked],
            color=[PEER_COLOUR if r.contestant.peer else OUR_COLOUR for r in ranked],
            height=0.7,
        )
        notes = [f"{r.solves_per_second:,.0f}  ({r.median_us:,.0f} µs a step)" for r in ranked]
        panel.bar_label(bars, notes, padding=4, fontsize=9)
        panel.set_title(robot, loc="left", fontweight="bold")
        panel.margins(x=0.38)
        panel.tick_params(left=False)
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_formatter("{x:,.0f}")
    panels[-1].set_xlabel(f"Solves per second: figure-8, N = {KNOTS}, {processor()}")
    # Without a fixed salt and date, the same results would give different files.
    with matplotlib.rc_context({"svg.hashsalt": "gato"}):
        figure.savefig(path, metadata={"Date": None})
