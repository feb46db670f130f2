"""The benchmark's command line."""

import argparse
import sys

from . import cache, chart, cpp, ours, peers, report, task
from .contestant import BenchmarkError, Contestant
from .results import Result, race


def _parse() -> tuple[list[Contestant], int]:
    parser = argparse.ArgumentParser(
        prog="benches/run", description="Times GATO and its peers on the figure-8."
    )
    parser.add_argument("--robot", choices=task.ROBOTS, help="default: both")
    parser.add_argument(
        "--rounds", type=int, default=9, help="episodes per contestant (default: 9)"
    )
    parser.add_argument(
        "--only",
        action="extend",
        nargs="+",
        metavar="TEXT",
        help="keep the contestants whose label contains any TEXT, in either case",
    )
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")

    entered = ours.contestants() + cpp.contestants() + peers.contestants()
    entered = [c for c in entered if arguments.robot in (None, c.robot)]
    chosen: set[Contestant] = set()
    for text in arguments.only or [""]:
        matches = {c for c in entered if text.lower() in c.label.lower()}
        if not matches:
            labels = "; ".join(dict.fromkeys(c.label for c in entered))
            parser.error(f"no label contains {text!r}. The labels are: {labels}")
        chosen |= matches
    # A robot's contestants run next to each other, as their times are compared.
    robots = list(task.ROBOTS)
    entered.sort(key=lambda contestant: robots.index(contestant.robot))
    return [c for c in entered if c in chosen], arguments.rounds


def main() -> None:
    contestants, rounds = _parse()
    results: dict[str, list[Result]] = {}
    for result in race(contestants, rounds):
        results.setdefault(result.contestant.robot, []).append(result)
    print(report.markdown(results))
    data, picture = cache.DIRECTORY / "results.json", cache.DIRECTORY / "results.svg"
    cache.DIRECTORY.mkdir(parents=True, exist_ok=True)
    data.write_text(report.as_json(results))
    chart.draw(results, picture)
    print(f"\nWrote {data} and {picture}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")
