"""Runs the figure-8 example as the README does, on the CPU and on the PTX executor."""

import json
import subprocess
import sys
from pathlib import Path

REFERENCES = json.loads((Path(__file__).parent / "fixtures/figure8.json").read_text())
EXAMPLE = ["cargo", "run", "--quiet", "--release", "-p", "gato-runtime", "--example", "figure8"]
RUNS = [
    ("cpu", [], ["--linear-solver", "riccati"]),
    ("cpu", [], ["--linear-solver", "pcg"]),
    ("cuda", ["tests/with-emulated-gpu"], []),
]

failed = 0
for robot, reference in REFERENCES.items():
    cost, error = reference["first_cost"], reference["mean_error_m"]
    for backend, wrapper, flags in RUNS:
        flags = ["--robot", robot, "--backend", backend, "--batch", "2", "--json", *flags]
        result = json.loads(subprocess.check_output([*wrapper, *EXAMPLE, "--", *flags]))
        good = (
            result["backend"] == backend
            and abs(result["first_cost"] / cost - 1) < 0.002
            and abs(result["mean_error_m"] / error - 1) < 0.1
        )
        failed += not good
        print("ok" if good else "FAILED", *flags, result["first_cost"], result["mean_error_m"])
print(f"figure8: {len(REFERENCES) * len(RUNS) - failed} passed, {failed} failed")
sys.exit(bool(failed))
