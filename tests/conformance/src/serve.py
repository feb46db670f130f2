"""Makes the calls of `python.rs` on one robot, which is given as a file and the macro's options."""

import itertools
import json
import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import gato
from gato import _model

Bits = list[int]
Shape = tuple[int, ...]
FIELDS = "iterations linear_iterations cost merit violation limit_violation step_size rho"


def real(bits: Bits) -> float:
    return float(shaped(bits)[0])


def shaped(bits: Bits, *shapes: Shape) -> NDArray[np.float64]:
    """The suite's flat values in the first shape that they fill, or else flat, to be refused."""
    values = np.array(bits, np.uint64).view(np.float64)
    return values.reshape(next((s for s in shapes if math.prod(s) == values.size), values.shape))


def flat(values: ArrayLike) -> Bits:
    return list(map(int, np.array(values, np.float64).reshape(-1).view(np.uint64)))


def solid(shape: int, parts: list[Bits]) -> gato.Solid:
    size, *placement = (shaped(part) for part in parts)
    sizes = [[size], size[:1], size[:2], size[:2], []][shape]
    kinds: list[Any] = [gato.Box, gato.Sphere, gato.Capsule, gato.Cylinder, gato.Plane]
    return kinds[shape](*sizes, *placement)


class Subject:
    def __init__(self, solver: gato.Solver) -> None:
        self.solver, self.robot = solver, solver.robot

    def one_or_each(self, bits: Bits, *shape: int) -> NDArray[np.float64]:
        return shaped(bits, shape, (self.solver.batch, *shape))

    def set(self, problem: int | None, name: str, bits: Bits) -> None:
        shapes: list[Shape] = []
        if input := self.robot.inputs.get(name):
            width, batch, knots = input.default.size, self.solver.batch, self.robot.N
            each = (
                [(1, knots, width), (batch, knots, width)] if input.per_knot else [(batch, width)]
            )
            shapes = [(width,), *each]
        self.solver.set(name, shaped(bits, *shapes), problem=problem)

    def get(self, problem: int | None, name: str) -> Bits:
        values = self.solver.get(name)
        return flat(values if problem is None else values[problem])

    def reset(self, problem: int | None, state: Bits) -> None:
        self.solver.reset(self.one_or_each(state, self.robot.nx), problem=problem)

    def warm_start(self, problem: int | None, states: Bits, controls: Bits) -> None:
        robot = self.robot
        self.solver.warm_start(
            self.one_or_each(states, robot.N, robot.nx),
            self.one_or_each(controls, robot.N - 1, robot.nu),
            problem=problem,
        )

    def place(self, problem: int | None, call: str, rows: list[tuple[int, list[Bits]]]) -> None:
        getattr(self.solver, call)([solid(*row) for row in rows], problem=problem)

    def adopt(self, leader: int) -> None:
        self.solver.adopt(leader)

    def shift(self, problem: int | None, seconds: Bits) -> None:
        self.solver.shift(seconds=real(seconds), problem=problem)

    def solve(self, iterations: int, budget: float | None) -> list[dict[str, Any]]:
        result = self.solver.solve(iterations, budget=budget)
        names = [
            *FIELDS.split(),
            "states",
            "controls",
            "forces",
            *["gains"] * (result.gains is not None),
        ]
        violations = result.constraint_violations.items()
        return [
            {name: flat(getattr(result, name)[problem]) for name in names}
            | {"status": list(gato.Status).index(result.status[problem])}
            | {"constraint_violations": [(name, flat(x[problem])) for name, x in violations]}
            for problem in range(self.solver.batch)
        ]

    def simulate(self, states: Bits, controls: Bits, dt: Bits) -> Bits:
        x, u = self.one_or_each(states, self.robot.nx), self.one_or_each(controls, self.robot.nu)
        return flat(self.solver.simulate(x, u, real(dt)))


class Server:
    def __init__(self, robot: gato.Robot) -> None:
        self.robot, self.indices = robot, itertools.count()
        self.subjects: dict[int, Subject] = {}

    def create(self, batch: int, dt: Bits, limits: bool, pcg: bool) -> int:
        solver = self.robot.solver(
            batch,
            real(dt),
            backend="cuda",
            limits=limits,
            linear_solver="pcg" if pcg else "riccati",
        )
        index = next(self.indices)
        self.subjects[index] = Subject(solver)
        return index

    def call(self, index: int, method: str, arguments: list[Any]) -> Any:
        return getattr(self.subjects[index], method)(*arguments)

    def destroy(self, index: int) -> None:
        del self.subjects[index]


def main(file: str, options: str) -> None:
    server = Server(gato.Robot(_model.gather(file, json.loads(options))[0]))
    for line in sys.stdin:
        verb, *arguments = json.loads(line)
        try:
            answer = {"value": getattr(server, verb)(*arguments)}
        except (ValueError, IndexError, gato.Error) as error:
            answer = {"error": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
