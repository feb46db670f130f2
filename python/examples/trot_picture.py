"""Makes the manual's moving picture: a Go2 trots in MuJoCo, is pushed, turns and stops.

    python trot_picture.py docs/images/trot.gif

It draws the simulated robot as bars, with the forces that the walker plans.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from simulated_arm import Array
from simulated_legs import DELAY, SimulatedLegs
from trot import Run, named

WIDTH, HEIGHT, FRAME = 480, 300, 0.04
# Frames are drawn this many times too large, and then reduced.
FINE = 2
PIXELS_PER_METRE, TILE = 360 * FINE, 0.4
# The picture's right, its down, and the way to the viewer, in world axes.
AXES = np.array([[0.866, 0.5, 0], [0.171, -0.296, -0.94], [0.47, -0.814, 0.342]])
LIGHT = np.array([0.3, -0.5, 0.81])
FORCE_SCALE = 0.002
# Each has its caption, its seconds, its velocity and the push that begins it.
SCENES = [
    ("trot at 0.4 m/s", 1.6, (0.4, 0, 0), 0.0),
    ("pushed sideways by 0.5 m/s", 1.2, (0.4, 0, 0), -0.5),
    ("turn", 1.6, (0.4, 0, -0.7), 0.0),
    ("stop", 1.2, None, 0.0),
]


def bar(start: Array, end: Array, across: Array, width: float, depth: float) -> Iterator[Array]:
    """The faces of a bar between two points, whose width is along `across`."""
    third = np.cross(end - start, across)
    third /= np.linalg.norm(third)
    ring = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ [width * across, depth * third] / 2
    yield from (end + ring, (start + ring)[::-1])
    for i in range(len(ring)):
        yield np.array([start + ring[i - 1], start + ring[i], end + ring[i], end + ring[i - 1]])


def faces(plant: SimulatedLegs) -> Iterator[Array]:
    """A bar for the trunk, and one for each thigh and calf."""
    forward, left, _ = plant.data.xmat[1].reshape(3, 3).T
    for start in np.arange(-0.24, 0.2, 0.08):
        end = plant.data.xpos[1] + start * forward
        yield from bar(end, end + 0.08 * forward, left, 0.23, 0.09)
    for foot in plant.robot.feet:
        links = [plant.data.body(foot.replace("foot", part)) for part in ("thigh", "calf", "foot")]
        across = links[0].xmat.reshape(3, 3)[:, 1]
        for upper, lower, depth in zip(links, links[1:], (0.045, 0.025), strict=False):
            yield from bar(upper.xpos, lower.xpos, across, 0.03, depth)


def frame(plant: SimulatedLegs, forces: Array, caption: str) -> Image.Image:
    data = plant.data
    image = Image.new("RGB", (FINE * WIDTH, FINE * HEIGHT), "white")
    draw, centre = ImageDraw.Draw(image), np.array([*data.qpos[:2], 0.16])

    def seen(points: Array) -> list[float]:
        pixels = PIXELS_PER_METRE * (points - centre) @ AXES[:2].T + np.array(image.size) / 2
        return [float(x) for x in pixels.ravel()]

    nearest = TILE * np.round(centre * [1, 1, 0] / TILE)
    for offset in TILE * np.arange(-6, 7):
        for ends in ([[offset, -2, 0], [offset, 2, 0]], [[-2, offset, 0], [2, offset, 0]]):
            draw.line(seen(nearest + ends), "#d5d9e0", FINE)
    for face in sorted(faces(plant), key=lambda face: float(face.mean(0) @ AXES[2])):
        normal = np.cross(face[1] - face[0], face[2] - face[1])
        if normal @ AXES[2] > 0:
            shade = int(125 + 65 * normal @ LIGHT / np.linalg.norm(normal))
            draw.polygon(seen(face), (shade - 15, shade, shade + 25))
    for name, force in zip(plant.robot.feet, forces, strict=True):
        foot = data.body(name).xpos
        draw.line(seen(np.array([foot, foot + FORCE_SCALE * force])), "#e8710a", 3 * FINE)
    draw.text((12 * FINE, 10 * FINE), caption, "#202530", font_size=16 * FINE)
    return image.reduce(FINE).quantize(32, Image.Quantize.FASTOCTREE)


def main() -> None:
    parser = argparse.ArgumentParser(description="Draws a Go2 that trots in MuJoCo.")
    parser.add_argument("out", type=Path)
    out, legs, frames = parser.parse_args().out, named("go2"), []
    robot = legs.compile()
    run = Run(robot.walker(delay=DELAY), SimulatedLegs(legs, robot))
    for caption, seconds, velocity, push in SCENES:
        run.plant.push(np.array([0, push, 0]))
        for _ in range(round(seconds / FRAME)):
            run.go(FRAME, velocity or (0, 0, 0), "trot" if velocity else "stand")
            frames.append(frame(run.plant, run.walker.result.forces[0, 0], caption))
    frames[0].save(out, save_all=True, append_images=frames[1:], duration=1e3 * FRAME, loop=0)


if __name__ == "__main__":
    main()
