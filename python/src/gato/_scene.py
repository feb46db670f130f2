"""A robot, its obstacles, its goal and its plans, as nodes of a viser scene."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import trimesh
import viser
from viser.transforms import SO3

from . import _solids
from ._arguments import Array
from ._robot import Robot
from ._shapes import LinkShape
from ._solids import Box, Capsule, Cylinder, Plane, Solid, Sphere

_ROBOT, _SPHERES, _OBSTACLE = (225, 228, 235), (70, 150, 255), (235, 150, 70)
_GOAL, _PATH, _PLANS = (30, 170, 90), (30, 90, 220), (200, 90, 200)
_PLANE = (140, 165, 200)


def _wxyz(rotation: Array) -> Array:
    return np.asarray(SO3.from_matrix(rotation).wxyz)


def _mesh(solid: Solid, size: float) -> Any:
    """A solid in its own frame. A plane is drawn as a thin slab that suits a robot of this size."""
    sizes = np.asarray(_solids.sizes("obstacle", solid), float)
    if isinstance(solid, Box):
        return trimesh.creation.box(sizes)
    if isinstance(solid, Sphere):
        return trimesh.creation.icosphere(3, sizes[0])
    if isinstance(solid, Capsule):
        return trimesh.creation.capsule(sizes[1], sizes[0])
    if isinstance(solid, Cylinder):
        return trimesh.creation.cylinder(sizes[0], sizes[1])
    slab = size * np.array([2.5, 2.5, 0.004])
    return trimesh.creation.box(slab).apply_translation([0, 0, -slab[2]])


def positions(robot: Robot, joints: Array) -> Array:
    """Rows of the joints' positions, with any floating base level at the origin before them."""
    base = robot.inputs["state"].default[: robot.nq - len(robot.joints)]
    return np.hstack([np.tile(base, (len(joints), 1)), joints])


class Scene:
    """Its nodes are named by numbers, so a link's own name never reaches the page."""

    def __init__(self, server: viser.ViserServer, robot: Robot, shapes: list[LinkShape]) -> None:
        self._scene, self._robot = server.scene, robot
        self._links: dict[str, viser.FrameHandle] = {}
        self._spheres: list[viser.SceneNodeHandle] = []
        self._obstacles: list[tuple[Solid, viser.MeshHandle]] = []
        self._lines: dict[str, viser.LineSegmentsHandle] = {}
        for index, shape in enumerate(shapes):
            self._add_link(f"/robot/{index}", shape)
        self.size = self._reach(shapes)
        """About how far the robot reaches, in metres."""
        size = self.size
        self._scene.add_grid("/grid", 3 * size, 3 * size, cell_size=0.1, section_size=0.5)
        self._goal = self._scene.add_icosphere("/goal", size / 50, _GOAL, visible=False)
        self._axes = self._scene.add_frame(
            "/goal/axes", axes_length=size / 10, axes_radius=size / 250, origin_radius=0
        )
        server.initial_camera.position = (1.8 * size, -1.4 * size, 1.2 * size)
        server.initial_camera.look_at = (0.15 * size, 0, 0.35 * size)
        server.initial_camera.fov = 0.8

    @property
    def has_spheres(self) -> bool:
        return bool(self._spheres)

    def show_spheres(self, visible: bool) -> None:
        for sphere in self._spheres:
            sphere.visible = visible

    def place_robot(self, q: Array) -> None:
        for link, frame in self._links.items():
            pose = self._robot.link_pose(link, q)
            frame.position, frame.wxyz = pose.position, _wxyz(pose.rotation)

    def set_obstacles(self, obstacles: Sequence[Solid]) -> None:
        """An obstacle that has only moved keeps its node."""

        def form(solid: Solid) -> object:
            return type(solid), list(np.asarray(_solids.sizes("obstacle", solid)))

        earlier, self._obstacles = dict(enumerate(self._obstacles)), []
        for index, solid in enumerate(obstacles):
            if index in earlier and form(earlier[index][0]) == form(solid):
                node = earlier.pop(index)[1]
            else:
                if index in earlier:
                    earlier.pop(index)[1].remove()
                mesh, is_plane = _mesh(solid, self.size), isinstance(solid, Plane)
                node = self._scene.add_mesh_simple(
                    f"/obstacles/{index}",
                    mesh.vertices,
                    mesh.faces,
                    color=_PLANE if is_plane else _OBSTACLE,
                    opacity=0.5 if is_plane else None,
                    flat_shading=not isinstance(solid, Sphere | Capsule),
                )
            node.wxyz = np.roll(np.asarray(solid.quaternion, float), 1)
            self._obstacles.append((solid, node))
        for _, node in earlier.values():
            node.remove()

    def place_obstacles(self, time: float) -> None:
        for solid, node in self._obstacles:
            node.position = np.add(solid.position, np.multiply(time, solid.velocity))

    def place_goal(self, position: Array | None, rotation: Array | None) -> None:
        if position is not None:
            self._goal.position = position
        if rotation is not None:
            self._goal.wxyz = _wxyz(rotation)
        self._goal.visible, self._axes.visible = position is not None, rotation is not None

    def draw_path(self, q: Array) -> None:
        """The tip's way along positions of shape (times, nq)."""
        self._draw("/path", q[None], _PATH)

    def draw_plans(self, q: Array) -> None:
        """The tip's ways along positions of shape (problems, times, nq)."""
        self._draw("/plans", q, _PLANS)

    def _draw(self, name: str, q: Array, colour: tuple[int, int, int]) -> None:
        # A problem that diverged has no way to show.
        points = self._robot.tip(q[np.isfinite(q).all(axis=(1, 2))]).position
        segments = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 3)
        line = self._lines.get(name)
        if line is not None and line.points.shape == segments.shape:
            line.points = segments.astype(np.float32)
            return
        if line is not None:
            self._lines.pop(name).remove()
        if segments.size:
            self._lines[name] = self._scene.add_line_segments(
                name, segments, colour, thickness=self.size / 200
            )

    def _add_link(self, name: str, shape: LinkShape) -> None:
        self._links[shape.link] = self._scene.add_frame(name, show_axes=False)
        if shape.faces.size:
            self._scene.add_mesh_simple(
                f"{name}/mesh",
                shape.vertices,
                shape.faces,
                color=_ROBOT,
                flat_shading=True,
                side="double",
                receive_shadow=False,
            )
        self._spheres += [
            self._scene.add_icosphere(
                f"{name}/{index}", radius, _SPHERES, opacity=0.4, position=centre, visible=False
            )
            for index, (*centre, radius) in enumerate(shape.spheres.tolist())
        ]

    def _reach(self, shapes: list[LinkShape]) -> float:
        limits = self._robot.inputs["position_limits"].default.clip(-2, 2)
        q = positions(self._robot, np.linspace(limits[:, 0], limits[:, 1], 9))
        reaches = [0.1]
        for shape in shapes:
            origins = self._robot.link_pose(shape.link, q).position
            reaches.append(
                np.linalg.norm(origins, axis=1).max() + abs(shape.vertices).max(initial=0)
            )
        return float(max(reaches))
