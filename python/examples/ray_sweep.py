"""Spreads a sweep of goals over a local Ray cluster, and checks it against one process.

python ray_sweep.py [--goals 256] [--workers 2]
"""

import argparse
import contextlib
import os
import secrets
import tempfile
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

import gato
from figure8 import IIWA14, Array, at_rest

CHUNK = 32


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """Ray on 127.0.0.1, contacting nothing else. This follows the source of Ray 2.61."""
    # Read on import. Despite its name it holds on Linux, where Ray would otherwise replace
    # 127.0.0.1 with the address of a socket that it connects to a public one.
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    # A token for this cluster alone, in place of one that Ray would leave in the home folder.
    os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex())
    import ray
    from ray._private.accelerators import get_all_accelerator_resource_names
    from ray._private.node import Node

    # Ray looks for each accelerator whose count is not given, and asks a cloud about TPUs.
    accelerators = dict.fromkeys(get_all_accelerator_resource_names() - {"GPU"}, 0)
    with tempfile.TemporaryDirectory(prefix="ray", ignore_cleanup_errors=True) as logs:
        # With the dashboard and the statistics both off, the dashboard's process still starts, and
        # asks three clouds' metadata services where it is. No option prevents that.
        with mock.patch.object(Node, "start_api_server"):
            ray.init(
                address="local",
                _node_ip_address="127.0.0.1",
                include_dashboard=False,
                num_cpus=workers,
                num_gpus=0,
                resources=accelerators,
                object_store_memory=200 << 20,
                _temp_dir=logs,
            )
        try:
            yield ray
        finally:
            ray.shutdown()


def reach(robot: gato.Robot, start: Array, goals: Array) -> gato.Result:
    """One problem for each goal. Ray gives a task one core, so the solver takes one thread."""
    solver = robot.solver(batch=len(goals), dt=0.02, backend="cpu", threads=1)
    solver.reset(start)
    solver.set_goal(goals[:, None])
    return solver.solve(iterations=100)


def main() -> None:
    parser = argparse.ArgumentParser(description="Sweeps goals on a local Ray cluster.")
    parser.add_argument("--goals", type=int, default=256)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if min(arguments.goals, arguments.workers) < 1:
        parser.error("--goals and --workers take 1 or more")

    robot = gato.compile(IIWA14, N=64, tip="tool")
    start = at_rest(robot)
    offsets = np.random.default_rng(0).uniform(-0.2, 0.2, (arguments.goals, 3))
    goals = robot.tip(start[: robot.nq]).position + offsets

    with local_cluster(arguments.workers) as ray:
        task, shared = ray.remote(reach), ray.put(robot)
        chunks = [goals[first : first + CHUNK] for first in range(0, len(goals), CHUNK)]
        parts = ray.get([task.remote(shared, start, chunk) for chunk in chunks])
        fields = ("states", "controls", "cost", "status")
        spread = {name: np.concatenate([getattr(part, name) for part in parts]) for name in fields}

    whole = reach(robot, start, goals)
    print(whole)
    for name, values in spread.items():
        if not np.array_equal(values, getattr(whole, name)):
            raise SystemExit(f"Ray's {name} differ from the single process's")
    print(f"{len(goals)} goals in {len(chunks)} tasks: identical to the single process")


if __name__ == "__main__":
    main()
