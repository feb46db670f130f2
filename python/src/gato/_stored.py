"""The version of pickles. A release opens its own format and every earlier one."""

import pickle
from typing import Any

# From format 2, a robot's `urdf` may be the compiler's pack of several files, and a result may have
# `forces`.
FORMAT = 2

State = dict[str, Any]


def stamped(**fields: Any) -> State:
    return {"format": FORMAT, **fields}


def check_format(state: State) -> None:
    if state["format"] > FORMAT:
        raise pickle.UnpicklingError(
            f"this pickle has gato's format {state['format']}, and this release reads up to "
            f"{FORMAT}; upgrade gato"
        )
