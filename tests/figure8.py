"""Runs the figure-8 example as the README does, on the CPU and on the PTX executor."""

import json
import subprocess
import sys

# The converged cost and the mean error in metres, from an f64 SQP on Pinocchio.
REFERENCES = {"indy7": (1.056837, 0.01255), "iiwa14": (1.668895, 0.01566)}
EXAMPLE = ["cargo", "run", "--quiet", "--release", "-p", "gato-runtime", "--example", "figure8"]
RUNS = [
    ("cpu", [], ["--linear-solver", "riccati"]),
    ("cpu", [], ["--linear-solver", "pcg"]),
    ("cuda", ["tests/with-emulated-gpu"], []),
]

failed = 0
for robot, (cost, error) in REFERENCES.items():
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
