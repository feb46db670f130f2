"""`gato.view`, in headless Chromium, and the tutorial that ends in it."""

import io
import pickle
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import ARM, FIXTURES, posed, python

import browser
import drag
import gato
from gato import _model, _shapes
from obstacle_trial import ARMS
from trot import named

pytestmark = pytest.mark.slow

UR5 = ARMS["UR5"]
HOME = np.array(UR5.home, float)
# With no GPU, drawing takes all the processor time that it can get, so frames are spaced out.
FEW_FRAMES = """
window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 500);
window.cancelAnimationFrame = (frame) => clearTimeout(frame);
"""


@pytest.fixture(scope="module")
def robot(cache):
    return UR5.compile()


def picture(page, unlike=None):
    """The scene, once it has stopped changing. The controls and the notices are cut off."""
    last, box = None, {"x": 0, "y": 170, "width": 800, "height": 310}
    for _ in range(60):
        page.wait_for_timeout(500)
        pixels = np.asarray(Image.open(io.BytesIO(page.screenshot(clip=box))).convert("RGB"), int)
        is_orange = (pixels[..., 0] > pixels[..., 2] + 60).sum() > 200
        is_new = unlike is None or changed(pixels, unlike) > 0
        if is_orange and is_new and last is not None and changed(pixels, last) == 0:
            return pixels
        last = pixels
    pytest.fail("the page shows no obstacle, does not change, or never comes to rest")


def changed(a, b):
    return (abs(a - b).max(axis=2) > 30).sum()


def test_the_slider_moves_the_robot_and_the_console_has_no_error(robot, tmp_path):
    obstacles = [gato.Plane(), gato.Box([0.3, 0.03, 0.5], [0.6, -0.3, 0.25])]
    planner = robot.planner(budget=60)
    planner.set_obstacles(obstacles)
    motion = planner.plan(HOME, HOME - [1.6, 0, 0, 0, 0, 0])
    solver = robot.solver(batch=3, dt=0.03)
    solver.reset(np.append(HOME, np.zeros(6)))
    solver.set_goal([[0.4, 0.4, 0.6], [0.3, 0.1, 0.8], [0.6, 0.3, 0.2]])
    goal, errors = robot.tip(motion.sample(motion.duration).q), []
    with (
        gato.view(robot, motion, obstacles=obstacles, goal=goal, plans=solver.solve()) as view,
        browser.page(800, 480) as page,
    ):
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.add_init_script(FEW_FRAMES)
        page.goto(view.url)
        slider = page.get_by_role("slider")
        slider.wait_for()
        start = picture(page)
        slider.press("End")
        end = picture(page, unlike=start)
        page.screenshot(path=tmp_path / "view.png")
        assert float(slider.get_attribute("aria-valuenow")) >= motion.duration
        # Going back restores the picture, so it was the slider that changed it.
        slider.press("Home")
        assert changed(picture(page, unlike=end), start) < 50 and changed(end, start) > 1000
    assert errors == []


def test_it_listens_on_loopback_alone_and_frees_its_port(arm):
    with gato.view(arm) as first, gato.view(arm, posed(arm).solve()) as second:
        ports = {int(view.url.rsplit(":", 1)[1]) for view in (first, second)}
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
        listening = {row[1] for row in rows if row[3] == "0A"}
        assert len(ports) == 2 and listening == {f"0100007F:{port:04X}" for port in ports}
    for port in ports:
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", port))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"motion": np.zeros((4, 3))}, ValueError, "rows of 2 positions"),
        ({"motion": [0, np.nan]}, ValueError, "finite"),
        ({"motion": np.zeros((2, 2)), "dt": 0}, ValueError, "`dt`"),
        ({"obstacles": [gato.Sphere(-1)]}, ValueError, r"obstacles\[0\]"),
        ({"obstacles": gato.Plane()}, TypeError, "list of solids"),
        ({"goal": [0, 0]}, ValueError, "`goal`"),
        ({"plans": [1]}, TypeError, "`plans`"),
        ({"port": 70000}, ValueError, "`port`"),
    ],
)
def test_bad_arguments_are_named(arm, arguments, error, words):
    with pytest.raises(error, match=words):
        gato.view(arm, **arguments)


def test_without_viser_it_names_the_extra(arm, monkeypatch):
    monkeypatch.setitem(sys.modules, "viser", None)
    with pytest.raises(gato.UnavailableError, match="extra `view`"):
        gato.view(arm)


def extents(source):
    shapes, warnings = _shapes.read(source)
    return {shape.link: np.ptp(shape.vertices, axis=0) for shape in shapes}, warnings


def test_a_link_is_shown_by_its_visual_shape_or_else_by_the_one_that_collides(
    tmp_path, monkeypatch
):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/wedge.obj").write_text(
        "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 2 3\nf 1 2 4\n"
    )
    mesh = '<mesh filename="package://kit/wedge.obj" scale=".1 .1 .1"/>'
    visual = f"<visual><geometry>{mesh}</geometry></visual>"
    text = (FIXTURES / "beads.urdf").read_text()
    (tmp_path / "beads.urdf").write_text(
        text.replace('<link name="flange">', f'<link name="flange">{visual}')
    )
    monkeypatch.chdir(tmp_path)
    source, _ = _model.gather("beads.urdf", {"tip": "tool", "packages": 'kit = "parts"'})
    monkeypatch.chdir("/")
    found, warnings = extents(source)
    assert found["flange"] == pytest.approx([0.1, 0.2, 0.3]) and not warnings

    shutil.rmtree(tmp_path / "parts")
    found, (warning,) = extents(source)
    assert found["flange"] == pytest.approx([0.11, 0.05, 0.05], rel=0.02)
    assert "`flange`" in warning and "wedge.obj" in warning


def test_a_pickled_robot_keeps_the_meshes_that_it_collides_with(robot):
    whole, _ = _shapes.read(robot._source)
    kept, warnings = _shapes.read(pickle.loads(pickle.dumps(robot))._source)
    assert warnings and [shape.link for shape in kept] == [shape.link for shape in whole]
    assert sum(len(shape.faces) for shape in kept) < sum(len(shape.faces) for shape in whole)
    assert 60 < sum(len(shape.spheres) for shape in kept) <= 80


def test_a_robot_with_no_shapes_is_a_stick_figure_that_ends_at_its_tip(arm):
    shapes, warnings = _shapes.read(_model.gather(ARM, {})[0])
    q = np.array([0.4, -0.7])
    poses = [arm.link_pose(shape.link, q) for shape in shapes]
    points = [
        s.vertices @ pose.rotation.T + pose.position for s, pose in zip(shapes, poses, strict=True)
    ]
    for end in (arm.tip(q).position, np.zeros(3)):
        assert np.linalg.norm(np.vstack(points) - end, axis=1).min() < 0.03
    assert not warnings


def test_the_arm_follows_a_dragged_goal_and_dodges_a_dragged_ball(robot):
    demo, gaps = drag.Demo(UR5, 8080), []
    planner = robot.planner()
    planner.set("collision_margin", [1.0, 0.0])  # So that the nearest pair is one with the ball.
    with demo.view:
        goal = demo.plant.tip + np.array([0.05, -0.15, 0.1])
        demo.goal_handle.position = goal
        for _ in range(50):
            demo.advance()
        assert np.linalg.norm(demo.plant.tip - goal) < 0.002
        demo.ball_handle.position = goal
        for _ in range(75):
            demo.advance()
            planner.set_obstacles([gato.Sphere(drag.RADIUS, demo.ball)])
            gaps.append(planner.nearest(demo.plant.q).distance)
        assert np.linalg.norm(demo.ball - goal) < 0.001 and 0 < min(gaps) < 0.02
        assert demo.status.value.startswith("solved")


def test_the_tutorial_works_as_typed(robot, tmp_path):
    python(Path(__file__).with_name("tutorial.py"), "--installed", cwd=tmp_path)


def test_a_floating_robot_is_shown_where_its_state_puts_it(cache):
    go2 = named("go2").compile()
    state = go2.inputs["state"].default.copy()
    state[:3] = 1, 2, 3
    with gato.view(go2) as view:
        view.show(state)
        np.testing.assert_allclose(view._scene._links["base"].position, [1, 2, 3])
