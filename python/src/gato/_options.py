"""Spells Python's values as the macro's options. The compiler judges what they mean.

Names are quoted or checked, and a residual is kept within its own brackets, so no text can end
its item and begin another.
"""

import ast
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._arguments import boolean, floats, real, whole

_TOKEN = re.compile(
    r"""(?P<string>"(?:[^"\\\n]|\\["'\\])*"|'(?:[^'\\\n]|\\["'\\])*')"""
    r"|(?P<plain>[\w\s.,+\-*()\[\]]|/(?![/*]))|(?P<relation>[<>=]=)|.",
    re.ASCII | re.DOTALL,
)


def _text(option: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"`{option}` takes a string here, not {value!r:.60}")
    if "\0" in value:
        raise ValueError(f"`{option}` has a null character, which no name does")
    return value


def _quoted(option: str, value: object) -> str:
    escaped = (
        c if c.isprintable() and c not in '"\\' else f"\\u{{{ord(c):x}}}"
        for c in _text(option, value)
    )
    return f'"{"".join(escaped)}"'


def _word(option: str, value: object) -> str:
    word = _text(option, value)
    if not re.fullmatch(r"\w+", word, re.ASCII):
        raise ValueError(f"`{option}` has {word!r:.60}; a name takes letters, digits and _")
    return word


def _switch(option: str, value: object) -> str:
    return "true" if boolean(option, value) else "false"


def _listed(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def _numbers(option: str, value: object) -> str:
    if isinstance(value, (bool, np.bool_)):
        return _switch(option, value)
    array = floats(option, value)
    if array.ndim > 1:
        raise ValueError(f"`{option}` has shape {array.shape}; give a number or a flat list")
    return _listed(map(repr, array.tolist())) if array.ndim else repr(array.item())


def _precision(option: str, value: Any) -> str:
    if isinstance(value, (type, np.dtype)):
        value = np.dtype(value).name
    return _quoted(option, {"float32": "f32", "float64": "f64"}.get(_text(option, value), value))


def _entries(option: str, value: object) -> Iterator[tuple[object, object]]:
    """Names with their values, or with None, from a name, a mapping or a list of either."""
    if isinstance(value, (str, Mapping)):
        value = [value]
    if not isinstance(value, Iterable):
        raise TypeError(f"`{option}` takes a list or a dict, not {value!r:.60}")
    # A set's order differs between processes, and so would the cache's key.
    for item in sorted(value) if isinstance(value, (set, frozenset)) else value:
        yield from item.items() if isinstance(item, Mapping) else [(item, None)]


def _lock(option: str, value: object) -> str:
    return _listed(
        f"{_quoted(option, joint)} = {0.0 if at is None else real(option, at)!r}"
        for joint, at in _entries(option, value)
    )


def _parameters(option: str, value: object) -> str:
    if not isinstance(value, Mapping):
        raise TypeError(f"`{option}` takes a dict of names and defaults, not {value!r:.60}")
    return _listed(
        f"{_word(option, name)} = {_numbers(f'{option}[{name!r}]', default)}"
        for name, default in value.items()
    )


def _residual(option: str, name: str, text: str) -> str:
    pieces, depth, kind = [], 0, option.removesuffix("s")
    relations = ", and one of <=, >= and ==" if kind == "constraint" else ""
    for token in _TOKEN.finditer(text):
        piece = token[0]
        depth += (piece in ("(", "[")) - (piece in (")", "]"))
        if token.lastgroup is None or depth < 0 or (token["relation"] and not relations):
            raise ValueError(
                f"the {kind} `{name}` has a stray {piece[0]!r} at column {token.start() + 1}; "
                f"use numbers, names, + - * /, [lists], indexing and function calls{relations}"
            )
        is_string = token.lastgroup == "string"
        pieces.append(" " + _quoted(option, ast.literal_eval(piece)) if is_string else piece)
    if depth:
        raise ValueError(f"the {kind} `{name}` has a bracket that is not closed")
    return f"({''.join(pieces)})"


def _cost(option: str, name: object, residual: object) -> str:
    if residual is None and "=" in _text(option, name):
        name, residual = map(str.strip, _text(option, name).split("=", 1))
    word = _word(option, name)
    if residual is None:
        return word
    return f"{word} = {_residual(option, word, _text(option, residual))}"


def _costs(option: str, value: object) -> str:
    return _listed(_cost(option, *entry) for entry in _entries(option, value))


def _file(option: str, value: object) -> str:
    return _text(option, os.fspath(value) if isinstance(value, os.PathLike) else value)


def _path(option: str, value: object) -> str:
    return _quoted(option, _file(option, value))


def _args(option: str, value: object) -> str:
    if not isinstance(value, Mapping):
        raise TypeError(f"`{option}` takes a dict of names and values, not {value!r:.60}")

    def spelt(given: object) -> str:
        if isinstance(given, (bool, np.bool_)):
            return _switch(option, given)
        return _path(option, str(given) if isinstance(given, (int, float, np.number)) else given)

    return _listed(f"{_quoted(option, name)} = {spelt(given)}" for name, given in value.items())


def _packages(option: str, value: object) -> str:
    return _listed(
        _path(option, key)
        if folder is None
        else f"{_quoted(option, key)} = {_path(option, folder)}"
        for key, folder in _entries(option, [value] if isinstance(value, os.PathLike) else value)
    )


def _words(option: str, value: object) -> str:
    return _listed(_word(option, word) for word, _ in _entries(option, value))


def _names(option: str, value: object) -> str:
    return _listed(_quoted(option, name) for name, _ in _entries(option, value))


SPELLINGS: Mapping[str, Callable[[str, Any], str]] = {
    "N": lambda option, value: str(value),
    "name": _quoted,
    "tip": _text,
    "integrator": _quoted,
    "precision": _precision,
    "lock": _lock,
    "base": _quoted,
    "passive": _names,
    "contacts": _names,
    "gravity": _numbers,
    "armature": _numbers,
    "damping": _numbers,
    "friction": _numbers,
    "speed": _numbers,
    "args": _args,
    "packages": _packages,
    "collision": _switch,
    "srdf": _file,
    "spheres": lambda option, value: str(whole(option, value)),
    "snap": _switch,
    "payload": _switch,
    "costs": _costs,
    "constraints": _costs,
    "parameters": _parameters,
    "rates": _switch,
    "controller": _switch,
    "omit": _words,
}


def spell(**options: object) -> dict[str, str]:
    """Each option's text. None leaves an option to the compiler."""
    given = {name: value for name, value in options.items() if value is not None}
    spelt = {name: SPELLINGS[name](name, value) for name, value in given.items()}
    # To lock nothing is the default, and shares its build.
    return {name: text for name, text in spelt.items() if (name, text) != ("lock", "[]")}


def omitted(options: Mapping[str, str]) -> set[str]:
    """The parts that spelt options leave out."""
    return set(re.findall(r"\w+", options.get("omit", "")))


def flags(options: Mapping[str, str]) -> list[str]:
    """Arguments for the `gato` command, one for each option."""
    return [f"--{'knots' if name == 'N' else name}={text}" for name, text in options.items()]
