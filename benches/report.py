"""The results of each robot, as Markdown and as JSON."""

import json
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path

from .results import Result

Results = Mapping[str, Sequence[Result]]


def processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def markdown(results: Results) -> str:
    return "\n\n".join(f"## {robot}\n\n{_table(rs)}" for robot, rs in results.items())


def as_json(results: Results) -> str:
    rows = [
        {
            "label": result.contestant.label,
            "robot": robot,
            "precision": result.contestant.precision,
            "batch": result.contestant.batch,
            "threads": result.contestant.threads,
            "first_cost": result.episodes[-1].first_cost,
            "mean_error_m": result.episodes[-1].mean_error_m,
            "median_us": result.median_us,
            "p99_us": result.p99_us,
            "solves_per_second": result.solves_per_second,
            "round_medians_us": result.round_medians_us,
            "speed_over": _ratios(result, rivals),
        }
        for robot, rivals in results.items()
        for result in rivals
    ]
    return json.dumps({"processor": processor(), "results": rows}, indent=2) + "\n"


def _ratios(result: Result, rivals: Sequence[Result]) -> dict[str, float]:
    peers = (rival for rival in rivals if rival.contestant.peer)
    return {peer.contestant.label: result.speed_over(peer) for peer in peers}


def _table(results: Sequence[Result]) -> str:
    rows = [
        {
            "Solver": result.contestant.label,
            "Precision": result.contestant.precision,
            "Batch": str(result.contestant.batch),
            "Threads": str(result.contestant.threads),
            "Cost": f"{result.episodes[-1].first_cost:.6f}",
            "Error, mm": f"{result.episodes[-1].mean_error_m * 1e3:.2f}",
            "Median, µs": f"{result.median_us:,.1f}",
            "99th, µs": f"{result.p99_us:,.1f}",
            "Solves/s": f"{result.solves_per_second:,.0f}",
        }
        | {f"× {peer}": f"{x:.2f}" for peer, x in _ratios(result, results).items()}
        for result in results
    ]
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    first, *rest = (max(map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in rest)])
    return "\n".join(
        "| " + " | ".join([label.ljust(first), *map(str.rjust, cells, rest)]) + " |"
        for label, *cells in lines
    )
