"""Writes tests/fixtures/pinocchio/*.json, the reference dynamics that the Rust tests compare with.

    tests/oracles/run pinocchio_fixtures.py

Each file has the URDF's path from the project's root, the model's options, a payload or null, the
joints in state order, and samples: q, v, u and wrench, with the a, da_dq, da_dv, da_du and tip that
they give. Matrices are lists of rows.
"""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from reference import Options, Reference

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests/fixtures"

PAYLOAD: dict[str, Any] = {
    "mass": 5.0,
    "centre": [0.03, -0.02, 0.08],
    "inertia": [[0.02, 0.001, -0.002], [0.001, 0.025, 0.003], [-0.002, 0.003, 0.015]],
}
# The second speed is low enough for friction to be on its slope.
SPEEDS = (2.0, 0.08)


def write(name: str, urdf: Path, options: Options, payload: dict[str, Any] | None = None) -> None:
    """Writes one fixture, with a line for each vector or matrix."""
    # Pinocchio cannot read some of the awkward files, each of which has a clean twin.
    clean = urdf.with_suffix(".clean.urdf")
    reference = Reference(clean if clean.exists() else urdf, options)
    if payload:
        reference.add_payload(**payload)

    def entries(values: dict[str, Any], indent: str) -> str:
        return ",\n".join(f'{indent}"{key}": {json.dumps(value)}' for key, value in values.items())

    random = np.random.default_rng(list(name.encode()))
    shortened = np.vectorize(lambda x: float(f"{x:.13g}"))
    samples = []
    for speed in SPEEDS:
        inputs = reference.sample(random, speed)
        sample = inputs | reference.evaluate(**inputs)
        lines = entries({key: shortened(value).tolist() for key, value in sample.items()}, "   ")
        samples.append(f"  {{\n{lines}\n  }}")
    head = {
        "urdf": urdf.relative_to(ROOT).as_posix(),
        "options": {
            name: value for name, value in asdict(options).items() if value not in ("fixed", ())
        },
        "payload": payload,
        "joints": reference.joints,
    }
    body = ",\n".join(samples)
    text = f'{{\n{entries(head, " ")},\n "samples": [\n{body}\n ]\n}}\n'
    (FIXTURES / f"pinocchio/{name}.json").write_text(text)


def main() -> None:
    """Writes every fixture."""
    tool = Options(tip="tool")
    for robot in ("iiwa14", "indy7"):
        write(robot, ROOT / f"robots/{robot}.urdf", tool)
        write(f"{robot}_payload", ROOT / f"robots/{robot}.urdf", tool, PAYLOAD)

    for case in json.loads((FIXTURES / "cases/cases.json").read_text()):
        if case["expect"] == "loads":
            urdf = FIXTURES / "cases" / case["file"]
            write(urdf.stem, urdf, Options(tip=case["tip"]))

    branched = FIXTURES / "branched.urdf"
    write("branched", branched, tool)
    write("branched_payload", branched, tool, PAYLOAD)
    armature = [0.9, 2.0, 0.3, 0.1, 0.5, 0.05]
    write("branched_rotors", branched, Options("nail", armature=armature, friction=None))
    locked = replace(
        tool, lock={"grip": 0.03, "reach": 0.2, "neck": -0.7}, gravity=(1.0, -2.0, -3.7)
    )
    write("branched_locked", branched, replace(locked, friction=0.4, damping=0.0))

    write("two_arms", FIXTURES / "two_arms.urdf", replace(tool, friction=0.1))
    write("two_arms_payload", FIXTURES / "two_arms.urdf", tool, PAYLOAD)
    write("humanoid", FIXTURES / "humanoid.urdf", tool)

    floating = replace(tool, base="floating")
    write("floating_branched", branched, replace(floating, passive=("neck",), friction=None))
    write("floating_branched_payload", branched, replace(floating, armature=0.1), PAYLOAD)
    write("floating_two_arms", FIXTURES / "two_arms.urdf", floating)
    write(
        "floating_hound_payload", FIXTURES / "hound.urdf", replace(floating, tip="trunk"), PAYLOAD
    )
    write("passive_branched", branched, replace(tool, passive=("waist", "wrist")))

    for urdf in sorted(FIXTURES.glob("tree_*.urdf")):
        write(urdf.stem, urdf, tool)


if __name__ == "__main__":
    main()
