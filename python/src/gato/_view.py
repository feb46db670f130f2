"""`gato.view`: a robot and its motions in a browser."""

from __future__ import annotations

import threading
import time as clock
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _goal, _shapes, _solids
from ._arguments import Array, count, floats, real, vector
from ._errors import UnavailableError, UrdfWarning
from ._motion import Motion
from ._progress import say
from ._result import Result
from ._robot import LinkPose, Robot, Tip
from ._solids import Solid

if TYPE_CHECKING:
    import viser

Movement = Motion | Result | ArrayLike
Goal = ArrayLike | Tip | LinkPose

_HOST = "127.0.0.1"
# The seconds between the samples of a planned motion, and between the pictures of one that plays.
_SAMPLE_PERIOD, _FRAME_PERIOD = 0.01, 1 / 30


def view(
    robot: Robot,
    motion: Movement | None = None,
    *,
    obstacles: Iterable[Solid] = (),
    goal: Goal | None = None,
    plans: Result | None = None,
    dt: float = 0.01,
    port: int = 8080,
) -> View:
    """Serves a page that shows a robot, to this machine alone, and prints its address.

    It returns at once, so end a script with `gato.view(robot, motion).wait()`. It needs the extra
    `view`.

    Args:
        robot: It is shown with its visual shapes, or else with those that it collides with, or
            else as a stick figure.
        motion: As for `View.show`. By default the robot stands still.
        obstacles: As for a solver.
        goal: A point (3,), or a pose as a matrix (4, 4) or from `Robot.tip`.
        plans: A result whose plans are drawn as the tip's paths.
        dt: The seconds between the rows of an array, or between a result's knots.
        port: The next free one is taken if this is in use.
    """
    made = View(robot, port)
    try:
        if motion is not None:
            made.show(motion, dt=dt)
        if plans is not None:
            made.set_plans(plans)
        made.set_obstacles(obstacles)
        made.set_goal(goal)
    except BaseException:
        made.close()
        raise
    say(f"the view is at {made.url}")
    return made


class View:
    """A page that shows a robot. `gato.view` makes one, and `close` or a `with` block ends it.

    Any thread may call its methods. Call them at a screen's rate, and not in every control step.
    """

    def __init__(self, robot: Robot, port: int) -> None:
        """Use `gato.view`."""
        if not isinstance(robot, Robot):
            raise TypeError(f"`robot` takes what `gato.compile` returns, not {robot!r:.60}")
        if not 0 < count("port", port) < 1 << 16:
            raise ValueError(f"`port` is {port}; it takes 1 to 65535")
        try:
            import viser

            from ._scene import Scene, positions
        except ImportError as error:
            remedy = "install gato with its extra `view`, or run `pip install viser`"
            raise UnavailableError(f"the view needs viser ({error}); {remedy}") from error
        shapes, doubts = _shapes.read(robot._source)
        for doubt in doubts:
            warnings.warn(doubt, UrdfWarning, stacklevel=3)

        self._robot, self._lock, self._closed = robot, threading.RLock(), threading.Event()
        self.server: viser.ViserServer = viser.ViserServer(_HOST, port, verbose=False)
        """The viser server, to which you may add nodes and controls of your own."""
        self._scene = Scene(self.server, robot, shapes)
        gui = self.server.gui
        # Sharing would open a tunnel to the internet.
        gui.configure_theme(show_share_button=False, show_logo=False)
        # The type checker takes a handle's value for read-only.
        self._time: Any = gui.add_slider("Time (s)", 0.0, 1.0, 0.01, 0.0, visible=False)
        self._problem: Any = gui.add_slider("Problem", 0, 1, 1, 0, visible=False)
        self._play = gui.add_checkbox("Play", False, visible=False)
        spheres = gui.add_checkbox("Spheres", False, visible=self._scene.has_spheres)
        limits = robot.inputs["position_limits"].default
        self._paths = positions(robot, np.zeros((1, 1)).clip(limits[:, 0], limits[:, 1]))[None]
        self._dt = _SAMPLE_PERIOD
        self._time.on_update(lambda _: self._pose())
        self._problem.on_update(lambda _: self._choose())
        spheres.on_update(lambda _: self._scene.show_spheres(spheres.value))
        self._pose()
        self._player = threading.Thread(target=self._keep_playing, daemon=True)
        self._player.start()

    @property
    def url(self) -> str:
        """The page's address."""
        return f"http://{_HOST}:{self.server.get_port()}"

    def show(self, motion: Movement, *, dt: float = 0.01) -> None:
        """Shows a motion, with a slider for its time.

        Args:
            motion: A planner's `Motion`, or a solver's `Result`, whose plans are all drawn. Or
                positions or states: one, which stands still, or an array with a row for each time.
            dt: The seconds between the rows, or between a result's knots.
        """
        paths, dt = self._positions(motion, real("dt", dt))
        problems, times, _ = paths.shape
        with self._lock:
            self._paths, self._dt = paths, dt
            self._time.visible = self._play.visible = times > 1
            self._problem.visible, self._problem.max = problems > 1, max(problems - 1, 1)
            self._time.max, self._time.step = dt * max(times - 1, 1), dt
            self._time.precision = max(2, int(np.ceil(-np.log10(dt))))
            self._time.value, self._problem.value = 0.0, 0
            if isinstance(motion, Result):
                self.set_plans(motion)
            self._choose()

    def set_plans(self, plans: Result | None) -> None:
        """Draws the tip's path in each plan of a batch, or with None removes them."""
        if plans is not None and not isinstance(plans, Result):
            raise TypeError(f"`plans` takes a solver's or a controller's result, not {plans!r:.60}")
        paths = np.empty((0, 1, self._robot.nq)) if plans is None else self._joints(plans.states)
        with self._lock:
            self._scene.draw_plans(paths)

    def set_obstacles(self, obstacles: Iterable[Solid]) -> None:
        """Replaces the obstacles. Those that have a velocity move with the slider's time."""
        solids = list(obstacles) if isinstance(obstacles, Iterable) else obstacles
        numbers = _solids.pack("obstacles", solids)[:, 1:]
        for index in np.flatnonzero(
            ~np.isfinite(numbers).all(axis=1) | (numbers[:, :3] < 0).any(1)
        ):
            raise ValueError(f"`obstacles[{index}]` needs finite numbers, and no negative size")
        with self._lock:
            self._scene.set_obstacles(solids)
            self._scene.place_obstacles(self._time.value)

    def set_goal(self, goal: Goal | None) -> None:
        """Marks a point or a pose, or with None removes the mark."""
        parts = _goal.parts(self._robot.nq, goal)
        position = None if goal is None else vector("goal", parts["position"], 3)
        if not all(np.isfinite(part).all() for part in parts.values()):
            raise ValueError("`goal` needs finite numbers")
        with self._lock:
            self._scene.place_goal(position, parts.get("rotation"))

    def wait(self) -> None:
        """Keeps the page up until Ctrl-C, or until another thread closes it."""
        say("press Ctrl-C to close the view")
        try:
            self._closed.wait()
        except KeyboardInterrupt:
            self.close()

    def close(self) -> None:
        """Stops the server."""
        if not self._closed.is_set():
            self._closed.set()
            self._player.join()
            self.server.stop()

    def __enter__(self) -> View:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<gato.View: {self._robot.name}, at {self.url}>"

    def _joints(self, rows: Array) -> Array:
        """The positions in rows of positions or of states."""
        nq, nx = self._robot.nq, self._robot.nx
        if rows.shape[-1:] not in ((nq,), (nx,)) or not rows.size:
            raise ValueError(
                f"the motion has shape {rows.shape}; {self._robot.name} needs rows of {nq} "
                f"positions, or of states of {nx}"
            )
        return rows[..., :nq].copy()

    def _positions(self, motion: Movement, dt: float) -> tuple[Array, float]:
        """As (problems, times, nq), with the seconds between two times."""
        if not 1e-6 <= dt < np.inf:
            raise ValueError(f"`dt` is {dt}; it takes seconds from 1e-6")
        if isinstance(motion, Motion):
            if not motion.found:
                say(f"the view shows only the start, as no motion was found. {motion}")
            steps = np.ceil(motion.duration / _SAMPLE_PERIOD)
            motion, dt = motion.sample(_SAMPLE_PERIOD * np.arange(steps + 1)).q, _SAMPLE_PERIOD
        if isinstance(motion, Result):
            return self._joints(motion.states), dt
        rows = floats("motion", motion)
        if rows.ndim > 2 or not np.isfinite(rows).all():
            raise ValueError("`motion` needs finite numbers, with a row for each time")
        return self._joints(rows).reshape(1, -1, self._robot.nq), dt

    def _path(self) -> Array:
        return np.asarray(self._paths[min(int(self._problem.value), len(self._paths) - 1)])

    def _choose(self) -> None:
        with self._lock:
            self._scene.draw_path(self._path())
            self._pose()

    def _pose(self) -> None:
        with self._lock, self.server.atomic():
            path, time = self._path(), self._time.value
            q = path[min(round(time / self._dt), len(path) - 1)]
            if np.isfinite(q).all():
                self._scene.place_robot(q)
            self._scene.place_obstacles(time)

    def _keep_playing(self) -> None:
        last = clock.monotonic()
        while not self._closed.wait(_FRAME_PERIOD):
            elapsed, last = clock.monotonic() - last, clock.monotonic()
            if self._play.value and self._play.visible:
                time, end = self._time.value, self._time.max
                self._time.value = 0.0 if time >= end else min(time + elapsed, end)
