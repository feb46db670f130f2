"""Writes seeded random MJCF models, which between them use most of what is read."""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

SOLIDS = {"sphere": 1, "capsule": 2, "cylinder": 2, "box": 3, "ellipsoid": 3}
ORIENTATIONS = ("quat", "axisangle", "euler", "xyaxes", "zaxis")
CLASSES = ("arm", "wrist", "finger")
# An octahedron, whose corners are then pulled about. The faces run anticlockwise from outside.
CORNERS = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])
FACES = np.array(
    [[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]]
)


def tag(element: str, /, *children: str, **attributes: "ArrayLike | None") -> str:
    """An element, less the attributes that are None. A trailing underscore is dropped."""
    spelt = (
        f' {key.rstrip("_")}="{" ".join(map(str, np.ravel(value).tolist()))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return "\n".join([f"<{element}{''.join(spelt)}>", *filter(None, children), f"</{element}>"])


class Writer:
    """One model, and the files that it needs."""

    def __init__(self, random: np.random.Generator, folder: Path, name: str, meshes: bool) -> None:
        self.random, self.folder, self.name, self.has_meshes = random, folder, name, meshes
        self.degrees = self.chance(0.5)
        self.autolimits = self.chance(0.7)
        self.count = 0
        self.joints: list[str] = []
        self.assets: list[str] = []

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def maybe(self, probability: float, value):
        return value if self.chance(probability) else None

    def pick(self, choices):
        return list(choices)[self.random.integers(len(choices))]

    def between(self, lower: float, upper: float, size: int = 1) -> np.ndarray:
        return self.random.uniform(lower, upper, size).round(4)

    def angles(self, lower: float, upper: float, size: int = 1) -> np.ndarray:
        return self.between(lower, upper, size) * (57 if self.degrees else 1)

    def fresh(self, stem: str) -> str:
        """A new name. Alphabetical order is not the file's."""
        self.count += 1
        return f"{self.pick('zqma')}{self.count}_{stem}"

    def orientation(self) -> dict[str, np.ndarray]:
        form = self.pick(ORIENTATIONS)
        values = {
            "quat": self.between(-2, 2, 4),
            "axisangle": np.r_[self.between(-1, 1, 3), self.angles(-3, 3)],
            "euler": self.angles(-3, 3, 3),
            "xyaxes": self.between(-1, 1, 6),
            "zaxis": self.pick([self.between(-1, 1, 3)] * 4 + [np.array([0, 0, -2])]),
        }
        return {form: values[form]} if self.chance(0.8) else {}

    def pose(self) -> dict:
        return {"pos": self.maybe(0.9, self.between(-0.3, 0.3, 3)), **self.orientation()}

    def limit(self, stem: str, probability: float, ends: np.ndarray) -> dict:
        if not self.chance(probability):
            return {}
        choices = ["true", "true", "false"] + [None] * 4 * self.autolimits
        return {f"{stem}range": ends, f"{stem}limited": self.pick(choices)}

    def included(self, text: str) -> str:
        """The same elements, at times by way of a file in a subfolder."""
        if not text or not self.chance(0.25):
            return text
        file = f"parts/{self.name}_{self.fresh('part')}.xml"
        (self.folder / file).write_text(tag(self.pick(["mujoco", "mujocoinclude"]), text))
        return tag("include", file=file)

    def framed(self, text: str) -> str:
        while text and self.chance(0.2):
            text = tag("frame", text, childclass=self.maybe(0.3, self.pick(CLASSES)), **self.pose())
        return text

    def joint_values(self, probability: float) -> dict:
        torque = self.between(5, 50)
        return {
            "pos": self.maybe(probability, self.between(-0.1, 0.1, 3)),
            "armature": self.maybe(probability, self.between(0, 0.2)),
            "damping": self.maybe(probability, self.between(0, 2)),
            "frictionloss": self.maybe(probability, self.between(0, 1)),
            "stiffness": self.maybe(probability, self.between(0, 20)),
            "springref": self.maybe(probability, self.between(-0.9, 0.9)),
            **self.limit("actuatorfrc", probability, np.r_[-torque, torque]),
        }

    def joint(self) -> str:
        self.joints.append(self.fresh("joint"))
        slides = self.chance(0.3)
        span = self.between if slides else self.angles
        return tag(
            "joint",
            name=self.joints[-1],
            class_=self.maybe(0.3, self.pick(CLASSES)),
            type="slide" if slides else self.maybe(0.5, "hinge"),
            axis=self.between(-1, 1, 3),
            ref=self.maybe(0.4, span(-0.4, 0.4)),
            springdamper=self.maybe(0.05, self.between(0.2, 1, 2)),
            **self.limit("", 0.6, np.r_[span(-3, -2), span(2, 3)]),
            **self.joint_values(0.4),
        )

    def mesh(self) -> str:
        name, form = self.fresh("mesh"), self.pick(["inline", "hull", "obj", "stl", "msh"])
        points = CORNERS * self.between(0.05, 0.15, 6)[:, None]
        points = (points + self.between(-0.03, 0.03, 18).reshape(6, 3)).round(4)
        source: dict = {"file": f"{self.name}_{name}.{form}"}
        file = self.folder / "assets" / source["file"]
        if form == "obj":
            lines = [f"v {x} {y} {z}" for x, y, z in points]
            file.write_text("\n".join(lines + [f"f {a} {b} {c}" for a, b, c in FACES + 1]) + "\n")
        elif form == "stl":
            facets = (struct.pack("<12fH", 0, 0, 0, *points[face].ravel(), 0) for face in FACES)
            file.write_bytes(bytes(80) + struct.pack("<I", len(FACES)) + b"".join(facets))
        elif form == "msh":
            words = [len(points), 0, 0, len(FACES), *points.ravel(), *FACES.ravel()]
            file.write_bytes(struct.pack(f"<4i{points.size}f{FACES.size}i", *words))
        elif form == "hull":
            source = {"vertex": self.between(-0.1, 0.1, 90)}
        else:
            source = {"vertex": points, "face": FACES}
        asset = tag(
            "mesh",
            name=name,
            inertia=self.pick([None, "legacy", "exact", "convex", "shell"]),
            scale=self.maybe(0.5, self.between(0.5, 1.5, 3) * [self.pick([1, -1]), 1, 1]),
            refpos=self.maybe(0.3, self.between(-0.1, 0.1, 3)),
            refquat=self.maybe(0.3, self.between(-1, 1, 4)),
            **source,
        )
        self.assets.append(asset)
        return name

    def geom(self, counts: bool) -> str:
        kind = self.pick(SOLIDS)
        shape = {"size": self.maybe(0.8, self.between(0.03, 0.12, self.pick([1, SOLIDS[kind]])))}
        if self.has_meshes and self.chance(0.6):
            kind, shape = (
                self.pick(["mesh"] * 5 + list(SOLIDS)),
                {"mesh": self.mesh(), **self.pose()},
            )
            shape["mass"] = self.between(0.2, 3) if 'inertia="shell"' in self.assets[-1] else None
        elif kind != "sphere" and self.chance(0.3):
            shape["fromto"] = self.between(-0.2, 0.2, 6)
        else:
            shape |= self.pose()
        if "mesh" not in shape:
            shape["shellinertia"] = self.maybe(0.15, "true")
            shape["mass"] = self.maybe(0.3, self.between(0.2, 3))
        return tag(
            "geom",
            name=self.fresh("geom"),
            type=kind,
            class_=self.maybe(0.3, self.pick(CLASSES)),
            density=self.between(5, 30) if shape.get("shellinertia") else None,
            group=None if counts else self.pick(range(6)),
            contype=self.maybe(0.3, self.pick(range(4))),
            **shape,
        )

    def inertial(self) -> str:
        mass, moments = self.between(0.3, 4), self.between(0.02, 0.035, 3)
        values = {"diaginertia": moments, **self.orientation()}
        if self.chance(0.4):
            values = {"fullinertia": np.r_[moments, self.between(-0.001, 0.001, 3)]}
        return tag("inertial", pos=self.between(-0.1, 0.1, 3), mass=mass, **values)

    def body(self, depth: int, attachment: str = "") -> str:
        joints = self.pick([1, 1, 1, 2, 3] + [0] * (depth > 0)) if len(self.joints) < 9 else 0
        parts = [self.joint() for _ in range(joints)]
        parts += [self.geom(counts=index == 0) for index in range(self.pick([1, 2, 3]))]
        parts += [self.inertial()] if self.chance(0.5) else []
        parts += [tag("site", name=self.fresh("site"), **self.pose()), attachment]
        parts += [self.body(depth + 1) for _ in range(self.pick([1, 1, 2]) if depth < 3 else 0)]
        # A joint may stand after the bodies that it carries.
        parts = [self.included(self.framed(parts[i])) for i in self.random.permutation(len(parts))]
        return tag(
            "body",
            *parts,
            name=self.fresh("body") if depth else "root",
            childclass=self.maybe(0.3, self.pick(CLASSES)),
            gravcomp=self.maybe(0.3, self.pick([1, self.between(0, 1.5)])),
            **self.pose(),
        )

    def defaults(self, classes: tuple[str, ...], name: str | None = None) -> str:
        force = self.between(10, 80)
        size = self.between(0.03, 0.1, 3 if name is None else self.pick([1, 2, 3]))
        parts = [
            self.defaults(classes[1:], classes[0]) if classes else "",
            tag("joint", **self.joint_values(0.3)),
            tag("geom", size=size, density=self.between(200, 1500), **self.orientation()),
            tag("site", **self.pose()),
            tag("motor", **self.limit("force", 0.4, np.r_[-force, force])),
        ]
        return tag("default", *parts, class_=name)

    def actuator(self, joint: str) -> str:
        kind = self.pick(["motor", "general", "position"])
        force, control = self.between(10, 80), self.between(1, 9)
        return tag(
            kind,
            joint=joint,
            class_=self.maybe(0.5, self.pick(CLASSES)),
            gear=self.maybe(0.5, self.between(0.5, 4) * self.pick([1, -1])),
            gainprm=self.between(1, 5) if kind == "general" else None,
            armature=self.maybe(0.1, self.between(0, 0.02)),
            damping=self.maybe(0.1, self.between(0, 0.2)),
            **self.limit("force", 0.5, np.r_[-force, force]),
            **self.limit("ctrl", 0.7 * (kind != "position"), np.r_[-control, control]),
        )

    def equalities(self, joints: list[str]) -> list[str]:
        """Each ties a joint to one that is later in a shuffled list, so none is redundant."""
        joints = list(self.random.permutation(joints))
        return [
            tag(
                "joint",
                joint1=joint,
                joint2=self.maybe(0.9, self.pick(joints[index + 1 :])),
                polycoef=np.r_[self.between(-0.1, 0.1), self.between(0.5, 1) * self.pick([1, -1])],
                active=self.maybe(0.1, "false"),
            )
            for index, joint in enumerate(joints[:-1])
            if self.chance(0.15)
        ]

    def write(self, is_main: bool) -> Path:
        attachment = ""
        if is_main and self.chance(0.15):
            tool = Writer(self.random, self.folder, f"{self.name}_tool", self.has_meshes)
            self.assets.append(tag("model", name="tool", file=tool.write(is_main=False).name))
            attachment = tag("attach", model="tool", body="root", prefix="tool/")
        elif is_main and self.chance(0.15):
            copied = tag("body", self.joint(), self.geom(counts=True), name="copy", **self.pose())
            steps = {"offset": self.between(-0.1, 0.1, 3), "euler": self.angles(-1, 1, 3)}
            attachment = tag("replicate", copied, count=3, sep=self.maybe(0.5, "-"), **steps)
        copies = len(self.joints)
        world = tag("worldbody", self.framed(self.body(0, attachment)))
        compiler = tag(
            "compiler",
            angle=self.maybe(0.5, "degree") if self.degrees else "radian",
            eulerseq=self.maybe(0.7, self.pick(["xyz", "zyx", "ZYX", "zXz", "YxZ"])),
            autolimits=None if self.autolimits else "false",
            meshdir="assets",
            inertiafromgeom=self.maybe(0.15, "true"),
            inertiagrouprange=self.maybe(0.3, [0, 2]),
            boundmass=self.maybe(0.1, 1.5),
            boundinertia=self.maybe(0.1, 0.025),
        )
        keys = [
            tag("key", name=name, qpos=self.between(-1, 1, size))
            for name, size in [("home", len(self.joints)), ("short", 1)]
        ]
        sections = [
            compiler,
            tag("option", gravity=self.maybe(0.5 * is_main, self.between(-9, 9, 3))),
            self.defaults(CLASSES),
            world,
            tag("equality", *self.equalities(self.joints[copies:])),
            tag("actuator", *(self.actuator(joint) for joint in self.joints)),
            tag("keyframe", *keys) if is_main else "",
        ]
        assets = tag("asset", *self.assets)
        file = self.folder / f"{self.name}.xml"
        file.write_text(tag("mujoco", *map(self.included, sections), assets, model=self.name))
        return file


def write_tree(folder: Path, seed: int, meshes: bool = False) -> Path:
    """Writes a model's files into `folder`, and returns the main one."""
    for name in ("parts", "assets"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    return Writer(np.random.default_rng(seed), folder, f"tree{seed}", meshes).write(is_main=True)
