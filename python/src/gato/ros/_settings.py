"""The node's parameters."""

from dataclasses import dataclass, field, fields
from typing import Any
from xml.parsers import expat

import numpy as np
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from .._compile import compile
from .._controller import Controller
from .._robot import Robot

_OUTPUTS: dict[str, Any] = {
    "position": "position",
    "effort": "torque",
    "effort_without_gravity": "torque_without_gravity",
}


def _parameter(default: object, doc: str) -> Any:
    return field(default=default, metadata={"doc": doc})


@dataclass(frozen=True)
class Settings:
    """They are read once, when the node starts."""

    robot_description: str = _parameter("", "The URDF. If empty, it is taken from that topic.")
    tip: str = _parameter("", "The link that tracks a pose. If empty, the tree's only leaf.")
    joints: tuple[str, ...] = _parameter(
        (), "The joints that are commanded, in order. Others are locked at 0. If empty, all."
    )
    mode: str = _parameter("position", "position, effort or effort_without_gravity.")
    delay: float = _parameter(0.0, "The seconds from a measurement until its command acts.")
    speed_scale: float = _parameter(1.0, "The share of each top speed that may be used.")
    acceleration_limit: float = _parameter(0.0, "The most for any joint, or 0 for no limit.")
    torque_rate: float = _parameter(0.0, "The most N m/s for any joint, or 0 for no limit.")
    correction: bool = _parameter(True, "Whether to correct for friction and wrong masses.")
    state_timeout: float = _parameter(0.1, "The seconds without a state after which it holds.")
    knots: int = _parameter(32, "The knots of the horizon, which are 10 ms apart.")

    @classmethod
    def declare(cls, node: Node) -> "Settings":
        """Declares each as a parameter, and checks its value."""
        values = {}
        for each in fields(cls):
            # The types are checked here, so that `delay:=0` will do for 0.0.
            about = ParameterDescriptor(
                description=each.metadata["doc"], read_only=True, dynamic_typing=True
            )
            default: Any = each.default
            value = node.declare_parameter(each.name, _empty(default), about).value
            values[each.name] = _checked(each.name, value, default)
        settings = cls(**values)
        for name, holds, wanted in [
            ("mode", settings.mode in _OUTPUTS, f"one of {', '.join(_OUTPUTS)}"),
            ("speed_scale", 0 < settings.speed_scale <= 1, "a share above 0, up to 1"),
            ("state_timeout", 0 < settings.state_timeout <= 1, "seconds above 0, up to 1"),
            ("joints", len(set(settings.joints)) == len(settings.joints), "each name once"),
        ]:
            if not holds:
                raise ValueError(f"the parameter `{name}` is {values[name]!r}; give {wanted}")
        return settings

    @property
    def topic(self) -> str:
        """That of ros2_control's forward controller, under its usual name."""
        return f"forward_{self.mode.split('_')[0]}_controller/commands"

    def compile(self, description: str) -> Robot:
        moving = _moving_joints(description) if self.joints else []
        if unknown := [name for name in self.joints if name not in moving]:
            raise ValueError(
                f"the parameter `joints` has {unknown[0]!r}; use any of {', '.join(moving)}"
            )
        lock = [name for name in moving if name not in self.joints]
        # As bytes, the text is never taken for a path.
        model, tip = description.encode(), self.tip or None
        return compile(model, self.knots, tip=tip, lock=lock, controller=True, omit=["cuda"])

    def controller(self, robot: Robot) -> Controller:
        speeds = robot.inputs["velocity_limit"].default
        if self.speed_scale < 1 and not (speeds < 1e6).all():
            joint = robot.joints[int(np.argmax(speeds))]
            raise ValueError(f"`speed_scale` needs a top speed for {joint!r}; give one in the URDF")
        return robot.controller(
            output=_OUTPUTS[self.mode],
            delay=self.delay,
            torque_rate=self.torque_rate or None,
            acceleration_limit=self.acceleration_limit or None,
            correction=self.correction,
            velocity_limit=self.speed_scale * speeds,
        )


def _moving_joints(urdf: str) -> list[str]:
    """Those that mimic no other. The compiler may refuse the model until some are locked."""
    joints: dict[str, str] = {}
    around: list[tuple[str, str]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        around.append((tag, attributes.get("name", "")))
        tags = [tag for tag, _ in around[1:]]
        if tags == ["joint"]:
            joints[around[1][1]] = attributes.get("type", "")
        elif tags == ["joint", "mimic"]:
            joints[around[1][1]] = "fixed"

    # This parser takes prefixes that are not declared, as <gazebo> often has them.
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: around.pop()
    try:
        parser.Parse(urdf.lstrip(), True)
    except expat.ExpatError as error:
        raise ValueError(f"`robot_description` is not XML ({error}); give a URDF's text") from None
    return [name for name, kind in joints.items() if kind != "fixed"]


def _empty(default: object) -> object:
    """ROS cannot tell the type of an empty list, so such a parameter has no value."""
    return None if default == () else default


def _checked(name: str, value: Any, default: object) -> Any:
    if isinstance(default, tuple):
        if value is None or (isinstance(value, list) and all(type(x) is str for x in value)):
            return tuple(value or ())
        raise ValueError(f"the parameter `{name}` is {value!r:.60}; give a list of names")
    if type(default) is float and type(value) is int:
        return float(value)
    if type(value) is not type(default):
        raise ValueError(f"the parameter `{name}` is {value!r:.60}; give a value like {default!r}")
    return value
