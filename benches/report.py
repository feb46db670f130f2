"""The results of each robot, as Markdown and as JSON."""

import json
import platform
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

from .results import Result, median_ratio, slowest

Results = Mapping[str, Sequence[Result]]
Row = dict[str, str]


def processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def markdown(results: Sequence[Result]) -> str:
    tables = [
        [_steps(result, results) for result in results],
        _cold(results),
        _comparisons(results),
    ]
    return "\n\n".join(_table(rows) for rows in tables if rows)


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
            "p99_us": slowest(result.steps_us, 100),
            "solves_per_second": result.solves_per_second,
            "round_medians_us": result.round_medians_us,
            "cold_us": result.cold_us,
            "speed_over": _ratios(result, rivals),
        }
        for robot, rivals in results.items()
        for result in rivals
    ]
    return json.dumps({"processor": processor(), "results": rows}, indent=2) + "\n"


def _ratios(result: Result, rivals: Sequence[Result]) -> dict[str, float]:
    peers = (rival for rival in rivals if rival.contestant.peer)
    return {peer.contestant.label: result.speed_over(peer) for peer in peers}


def _steps(result: Result, rivals: Sequence[Result]) -> Row:
    episode = result.episodes[-1]
    row = {
        "Solver": result.contestant.label,
        "Precision": result.contestant.precision,
        "Cost": f"{episode.first_cost:.6f}",
        "Error, mm": f"{episode.mean_error_m * 1e3:.2f}",
        "Median, µs": f"{result.median_us:,.1f}",
        "Mean, µs": f"{statistics.fmean(result.steps_us):,.1f}",
        "99th, µs": f"{slowest(result.steps_us, 100):,.1f}",
    }
    if episode.limits:
        row["99.9th, µs"] = f"{slowest(result.steps_us, 1000):,.1f}"
        row["Loop cost"] = f"{episode.limits.loop_cost:.3f}"
        row["Worst violation"] = f"{episode.limits.violation:.2%}"
        row["Steps at a limit"] = f"{episode.limits.binding:.0%}"
    return row | {f"× {peer}": f"{x:.2f}" for peer, x in _ratios(result, rivals).items()}


def _cold(results: Sequence[Result]) -> list[Row]:
    timed = [(result, cold) for result in results if (cold := result.episodes[-1].cold)]
    peers = [result for result, _ in timed if result.contestant.peer]
    return [
        {
            "Cold solve": result.contestant.label,
            "Iterations": str(cold.iterations),
            "Median, µs": f"{statistics.median(result.cold_us):,.0f}",
        }
        | {
            f"× {p.contestant.label}": f"{median_ratio(p.cold_us, result.cold_us):.2f}"
            for p in peers
        }
        for result, cold in timed
    ]


def _comparisons(results: Sequence[Result]) -> list[Row]:
    """Each of GATO's variants against its plain self, and against an earlier commit."""
    ours = {r.contestant.label: r for r in results if not r.contestant.peer}
    pairs = [
        ("GATO, M = 128, 2 threads", "GATO, M = 128"),
        ("GATO, M = 1", "GATO, M = 1, limits on"),
    ]
    pairs += [(f"GATO,{label.partition(',')[2]}", label) for label in ours if "GATO" not in label]
    return [
        {"Speed of": one, "Over": other, "Ratio": f"{ours[one].speed_over(ours[other]):.2f}"}
        for one, other in pairs
        if one in ours and other in ours
    ]


def _table(rows: Sequence[Row]) -> str:
    lines = [list(rows[0]), *(list(row.values()) for row in rows)]
    first, *rest = (max(map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in rest)])
    return "\n".join(
        "| " + " | ".join([label.ljust(first), *map(str.rjust, cells, rest)]) + " |"
        for label, *cells in lines
    )
