"""Writes the inputs of the C++ tests into the folder given."""

import json
import re
import sys
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

ROOT = Path(__file__).resolve().parents[2]
FIELDS = ("q", "v", "u", "wrench", "a", "da_dq", "da_dv", "da_du", "tip")


def flat(value: Any) -> str:
    return " ".join(map(flat, value)) if isinstance(value, list) else repr(value)


def write(path: Path, text: str) -> None:
    """Leaves an unchanged file alone, so that it is not compiled again."""
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")


def main(out: Path) -> None:
    manual = (ROOT / "docs/cpp.md").read_text("utf-8")
    for language, name in (("cpp", "manual.cpp"), ("cuda", "manual.cu")):
        (code,) = re.findall(rf"```{language}\n(.*?)```", manual, re.DOTALL)
        write(out / name, code)

    fixture = json.loads((ROOT / "tests/fixtures/pinocchio/iiwa14.json").read_text())
    samples = [[sample[field] for field in FIELDS] for sample in fixture["samples"]]
    write(out / "pinocchio.txt", flat(samples))

    # A joint's name that would end a string, a comment or a template.
    urdf = (ROOT / "tests/fixtures/tree_oblique.urdf").read_text("utf-8")
    name = quoteattr('joint1 "*/ \\ ??/ {{ \u00e9')
    write(out / "small.urdf", urdf.replace('"joint1"', name))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
