"""Puts the `gato` command in a wheel, and its Rust sources in a source archive."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def cargo(workspace: Path, *arguments: str) -> list[Any]:
    """Runs cargo, and returns the JSON that it prints."""
    if not shutil.which("cargo"):
        raise RuntimeError("building gato needs Rust's `cargo` on the PATH; a built wheel does not")
    done = subprocess.run(["cargo", *arguments], cwd=workspace, stdout=subprocess.PIPE, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def build_command(workspace: Path) -> str:
    arguments = "build --release --locked --package gato-codegen --bin gato"
    messages = cargo(workspace, *arguments.split(), "--message-format=json-render-diagnostics")
    return str(next(message["executable"] for message in messages if message.get("executable")))


def rust_sources(workspace: Path) -> list[Path]:
    """Cargo reads every member's manifest, whichever member it builds."""
    (metadata,) = cargo(workspace, "metadata", "--no-deps", "--format-version=1")
    members = [Path(package["manifest_path"]).parent for package in metadata["packages"]]
    return [workspace / name for name in ("Cargo.toml", "Cargo.lock", "LICENSE")] + members


class CompilerHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).resolve()
        workspace = root / "rust" if (root / "rust").is_dir() else root.parent
        included = build_data["force_include"]
        if self.target_name == "sdist":
            for path in rust_sources(workspace):
                included[str(path)] = f"rust/{path.relative_to(workspace)}"
        elif version == "editable":
            (root / "src/gato/bin").mkdir(exist_ok=True)
            shutil.copy(build_command(workspace), root / "src/gato/bin/gato")
        else:
            included[build_command(workspace)] = "gato/bin/gato"
            included[str(workspace / "LICENSE")] = "gato/LICENSE"
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
