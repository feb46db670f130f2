"""The benchmark's command line."""

import argparse
import sys

from . import cache, chart, controller, cpp, large, ours, peers, report, task, tools
from .contestant import BenchmarkError, Contestant
from .results import Result, race

# These parts have no peers, and each prints a table of its own.
ALONE = ("controller", "growth")


def _parse() -> tuple[list[list[Contestant]], list[str], int]:
    """Each robot's contestants, the parts that run alone, and the rounds."""
    robots = {
        robot.name: robot for robot in (*task.ROBOTS.values(), *task.LIMITED, *large.robots())
    }
    parser = argparse.ArgumentParser(
        prog="benches/run", description="Times GATO and its peers on the figure-8."
    )
    parser.add_argument(
        "--robot",
        "--part",
        action="extend",
        nargs="+",
        choices=[*robots, *ALONE],
        help="default: all",
    )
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
    parser.add_argument("--against", metavar="COMMIT", help="enter an earlier commit's Rust too")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")

    parts = arguments.robot or [*robots, *(() if arguments.only else ALONE)]
    entered = [
        ours.contestants(robot, arguments.against)
        + cpp.contestants(robot)
        + peers.contestants(robot)
        for name, robot in robots.items()
        if name in parts
    ]
    labels = dict.fromkeys(c.label for rivals in entered for c in rivals)
    chosen = set() if arguments.only else set(labels)
    for text in arguments.only or []:
        matches = {label for label in labels if text.lower() in label.lower()}
        if not matches:
            parser.error(f"no label contains {text!r}. The labels are: {'; '.join(labels)}")
        chosen |= matches
    races = [[c for c in rivals if c.label in chosen] for rivals in entered]
    return list(filter(None, races)), [part for part in ALONE if part in parts], arguments.rounds


def main() -> None:
    races, alone, rounds = _parse()
    results: dict[str, list[Result]] = {}
    sections = []

    def show(name: str, tables: str) -> None:
        sections.append(f"## {name}\n\n{tables.strip()}\n")
        print(sections[-1], flush=True)

    for rivals in races:
        name = rivals[0].robot.name
        results[name] = race(rivals, rounds)
        show(name, report.markdown(results[name]))
    if "controller" in alone:
        show("controller", controller.table(rounds))
    if "growth" in alone:
        show("growth", tools.run(tools.rust_worker("growth")))
    cache.DIRECTORY.mkdir(parents=True, exist_ok=True)
    (cache.DIRECTORY / "results.md").write_text("\n".join(sections))
    (cache.DIRECTORY / "results.json").write_text(report.as_json(results))
    chart.draw(results, cache.DIRECTORY / "results.svg")
    print(f"Wrote the results to {cache.DIRECTORY}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")
