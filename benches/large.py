"""Baxter and Talos from the package example-robot-data, each with a figure-8 for its left hand."""

import functools
import sys
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pinocchio as pin

from . import plant
from .cache import cached
from .task import Robot

MODELS = Path(sys.prefix) / "robots/cmeel.prefix/share/example-robot-data/robots"
# The curve is this share of the arms', and begins this far from the hand, in metres.
SCALE, OFFSET = 0.25, (0.05, 0.0, 0.05)


def robots() -> tuple[Robot, Robot]:
    bent = {"left_s1": -0.7, "left_e1": 1.6, "right_s1": -0.7, "right_e1": 1.6}
    baxter = _robot("baxter", "baxter_description/urdf/baxter.urdf", "left_gripper", bent)
    bent = {"arm_left_2_joint": 0.4, "arm_left_4_joint": -1.5, "arm_right_2_joint": -0.4}
    talos = _robot("talos", "talos_data/robots/talos_reduced.urdf", "arm_left_7_link", bent)
    return baxter, talos


def _robot(name: str, path: str, tip: str, bent: Mapping[str, float]) -> Robot:
    write = functools.partial(_write_plain, MODELS / path, name)
    urdf = cached(f"model-{name}", [MODELS / path, Path(__file__)], write) / f"{name}.urdf"
    model = pin.buildModelFromUrdf(str(urdf))
    start, data = [bent.get(joint, 0.0) for joint in model.names[1:]], model.createData()
    pin.framesForwardKinematics(model, data, np.array(start))
    shift = data.oMf[model.getFrameId(tip)].translation + OFFSET - SCALE * plant.figure8(0)
    return Robot(name, urdf, tuple(start), tip, scale=SCALE, shift=tuple(shift))


def _write_plain(source: Path, name: str, folder: Path) -> None:
    """Locks Baxter's head and fingers, and drops the damping and friction that the peers lack."""
    tree = ET.parse(source)
    for joint in tree.findall("joint"):
        if joint.get("type") == "prismatic" or joint.get("name") == "head_pan":
            joint.set("type", "fixed")
        joint[:] = [part for part in joint if part.tag not in ("dynamics", "mimic")]
    tree.write(folder / f"{name}.urdf")
