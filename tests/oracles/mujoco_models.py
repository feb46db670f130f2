"""Compares the MJCF reader with MuJoCo, on the given files and on seeded random trees.

python mujoco_models.py [FILE_OR_FOLDER ...] [--trees 100] [--mesh-trees 100] [--gato COMMAND]

Friction loss, contacts and limits are off. MuJoCo's equalities are soft, so its own mass matrix and
forces are projected onto the motions that they and the locks allow. Closed loops are locked.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import mujoco
import numpy as np
from mjcf_trees import write_tree
from numpy.testing import assert_allclose

ROOT = Path(__file__).resolve().parents[2]
# Of the largest acceleration in a state.
TOLERANCE = 1e-9
# MuJoCo stops diagonalising a mesh's inertia at 1e-7, and drops what is left off the diagonal.
MESH_TOLERANCE = 1e-6
STATES = 3

Off = mujoco.mjtDisableBit


def load(file: Path) -> mujoco.MjModel:
    """MuJoCo's model. If the meshes are not there, it is that of the file without them."""
    try:
        return mujoco.MjModel.from_xml_path(str(file))
    except ValueError as error:
        if "opening file" not in str(error):
            raise
    spec = mujoco.MjSpec.from_file(str(file))
    for part in [geom for geom in spec.geoms if geom.meshname] + list(spec.meshes):
        spec.delete(part)
    return spec.compile()


def joints_in_loops(model: mujoco.MjModel) -> list[int]:
    def above(body: int) -> set[int]:
        own = {j for j in range(model.njnt) if model.jnt_bodyid[j] == body}
        return own | above(model.body_parentid[body]) if body else set()

    loops = np.flatnonzero(model.eq_type == mujoco.mjtEq.mjEQ_CONNECT.value)
    between = (above(model.eq_obj1id[e]) ^ above(model.eq_obj2id[e]) for e in loops)
    return sorted(set().union(*between))


def embedding(model: mujoco.MjModel, free: list[int], locks: dict[int, float]) -> tuple:
    """`spread` and `offset` such that `qpos = spread @ q + offset`, by MuJoCo's own equalities."""
    unit = np.eye(model.nq)
    rows, values = [unit[j] for j in [*free, *locks]], [0.0] * len(free) + list(locks.values())
    for e in np.flatnonzero((model.eq_type == mujoco.mjtEq.mjEQ_JOINT.value) & model.eq_active0):
        first, second, (constant, slope) = (
            model.eq_obj1id[e],
            model.eq_obj2id[e],
            model.eq_data[e, :2],
        )
        rows.append(unit[first] - (slope * unit[second] if second >= 0 else 0))
        values.append(constant + rows[-1] @ model.qpos0)
    assert np.linalg.matrix_rank(rows) == model.nq, "a joint of MuJoCo's is missing"
    inverse = np.linalg.pinv(rows)
    assert_allclose(rows @ inverse[:, : len(free)], np.eye(len(rows), len(free)), atol=1e-12)
    return inverse[:, : len(free)], inverse @ values


class Comparison:
    """One file, as MuJoCo and the `gato` command each read it."""

    def __init__(self, gato: Path, file: Path, model: mujoco.MjModel, locks: dict[int, float]):
        self.model, self.data = model, mujoco.MjData(model)
        self.tip = model.site(model.nsite - 1) if model.nsite else model.body(model.nbody - 1)
        locked = ", ".join(f"{json.dumps(model.joint(j).name)} = {at}" for j, at in locks.items())
        self.command = [gato, file, f"--tip={self.tip.name}", f"--lock={locked}"]
        (self.robot,) = self.run("inspect", "--json", "--friction=true")
        self.free = [model.joint(joint["name"]).id for joint in self.robot["joints"]]
        assert self.free == sorted(self.free), "the joints are not in MuJoCo's order"
        self.spread, self.offset = embedding(model, self.free, locks)

    def run(self, verb: str, *flags: str, lines: tuple = ()) -> list[dict]:
        command = [self.command[0], verb, *self.command[1:], *flags]
        text = "\n".join(map(json.dumps, lines))
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    def acceleration(self, q: np.ndarray, v: np.ndarray, u: np.ndarray) -> np.ndarray:
        model, data = self.model, self.data
        model.opt.disableflags |= int(Off.mjDSBL_CONSTRAINT) | int(Off.mjDSBL_ACTUATION)
        model.jnt_actgravcomp[:] = 0
        data.qpos, data.qvel = self.spread @ q + self.offset, self.spread @ v
        data.qfrc_applied[self.free] = u
        mujoco.mj_forward(model, data)
        if len(q) == model.nv:
            return data.qacc.copy()
        moved = np.empty((len(q), model.nv))
        for column, result in zip(self.spread.T, moved, strict=True):
            mujoco.mj_mulM(model, data, result, column.copy())
        return np.linalg.solve(moved @ self.spread, self.spread.T @ data.qfrc_smooth)

    def dynamics_error(self, random: np.random.Generator) -> float:
        """The worst relative error in acceleration. It also checks the tip and the gradient."""
        states = random.uniform(-1, 1, (STATES, 3, len(self.free)))
        lines = tuple(dict(zip("qvu", state.tolist(), strict=True)) for state in states)
        worst = 0.0
        for (q, v, u), answer in zip(states, self.run("eval", lines=lines), strict=True):
            expected = self.acceleration(q, v, u)
            worst = max(worst, abs(answer["a"] - expected).max() / abs(expected).max())
            tip = self.data.site_xpos[-1] if self.model.nsite else self.data.xpos[-1]
            assert_allclose(answer["tip"], tip, atol=1e-12)
            step = 1e-6 * random.uniform(-1, 1, len(q))
            change = (self.acceleration(q + step, v, u) - self.acceleration(q - step, v, u)) / 2
            assert_allclose(answer["da_dq"] @ step, change, atol=1e-10 * abs(expected).max())
        return worst

    def check_joints(self) -> None:
        model, joints = self.model, self.robot["joints"]
        for joint, j, shares in zip(joints, self.free, self.spread.T, strict=True):
            assert_allclose(joint["friction"], abs(shares) @ model.dof_frictionloss, atol=1e-12)
            if np.count_nonzero(shares.round(9)) == 1:
                limits = model.jnt_range[j] if model.jnt_limited[j] else [np.nan] * 2
                assert_allclose(np.array([joint["lower"], joint["upper"]], float), limits)
        poses = {model.key(k).name: model.key_qpos[k, self.free] for k in range(model.nkey)}
        assert poses.keys() == self.robot["poses"].keys()
        for name, positions in poses.items():
            assert_allclose(self.robot["poses"][name], positions, atol=1e-15)

    def check_efforts(self) -> None:
        """Drives each joint's actuators flat out. Servos need no `ctrlrange` for this."""
        model, data = self.model, mujoco.MjData(self.model)
        model.opt.disableflags &= ~int(Off.mjDSBL_ACTUATION)
        for joint, shares in zip(self.robot["joints"], self.spread.T.round(12), strict=True):
            data.ctrl = 1e9 * np.sign(
                shares[model.actuator_trnid[:, 0]] * model.actuator_gear[:, 0]
            )
            mujoco.mj_forward(model, data)
            most = shares @ data.qfrc_actuator
            assert_allclose(joint["effort"] or np.inf, most if most < 1e6 else np.inf)

    def check_geoms(self) -> None:
        for geom in self.robot["geoms"]:
            if geom["shape"] != "mesh":
                theirs, rotation = self.model.geom(geom["name"]), np.empty(9)
                mujoco.mju_quat2Mat(rotation, theirs.quat)
                assert mujoco.mjtGeom(theirs.type[0]).name == f"mjGEOM_{geom['shape'].upper()}"
                assert self.model.body(theirs.bodyid[0]).name == geom["link"]
                assert geom["contype"] == theirs.contype[0]
                assert_allclose(geom["size"], theirs.size[: len(geom["size"])])
                assert_allclose(geom["position"], theirs.pos, atol=1e-12)
                assert_allclose(np.ravel(geom["rotation"]), rotation, atol=1e-12)
        assert len(self.robot["geoms"]) == self.model.ngeom


def compare_file(gato: Path, file: Path, model: mujoco.MjModel) -> float:
    comparison = Comparison(gato, file, model, dict.fromkeys(joints_in_loops(model), 0.0))
    comparison.check_joints()
    return comparison.dynamics_error(np.random.default_rng(0))


def compare_tree(gato: Path, folder: Path, seed: int, meshes: bool = False) -> float:
    file, random = write_tree(folder, seed, meshes), np.random.default_rng(seed)
    model = load(file)
    # Every fourth tree has a joint locked, if that surely leaves others to move.
    lockable = seed % 4 == 0 and model.njnt > model.neq + 1 and -1 not in model.eq_obj2id
    locks = {int(random.integers(model.njnt)): 0.2} if lockable else {}
    comparison = Comparison(gato, file, model, locks)
    comparison.check_joints()
    comparison.check_geoms()
    comparison.check_efforts()
    return comparison.dynamics_error(random)


def built_command() -> Path:
    subprocess.run(["cargo", "build", "--quiet", "--package=gato-codegen"], cwd=ROOT, check=True)
    return ROOT / "target/debug/gato"


def main() -> None:
    parser = argparse.ArgumentParser(description="Compares the MJCF reader with MuJoCo.")
    parser.add_argument("paths", nargs="*", type=Path, metavar="FILE_OR_FOLDER")
    parser.add_argument("--trees", type=int, default=100)
    parser.add_argument("--mesh-trees", type=int, default=100)
    parser.add_argument("--gato", type=Path, help="the command; by default it is built")
    given = parser.parse_args()
    gato, passed = given.gato or built_command(), True
    for path in given.paths:
        for file in sorted(path.rglob("*.xml")) if path.is_dir() else [path]:
            if "<worldbody" not in file.read_text(errors="replace") and path.is_dir():
                print(f"{file}: left out, as it has no <worldbody> of its own")
                continue
            model = load(file)
            if model.nq != model.nv:
                print(f"{file}: left out, as it has a free or ball joint")
                continue
            error, locked = compare_file(gato, file, model), len(joints_in_loops(model))
            passed &= error < TOLERANCE
            print(f"{file}: {model.nv} joints, {locked} locked, error {error:.1e}")
    for count, meshes, tolerance in [
        (given.trees, False, TOLERANCE),
        (given.mesh_trees, True, MESH_TOLERANCE),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            errors = [compare_tree(gato, Path(folder), seed, meshes) for seed in range(count)]
        passed &= all(error < tolerance for error in errors)
        kind = "trees with mass from meshes" if meshes else "trees"
        print(f"{count} random {kind}: worst error {max(errors, default=0):.1e}")
    sys.exit(0 if passed else "the errors are too large")


if __name__ == "__main__":
    main()
