"""Expands one xacro file for the compiler, with the package `xacro` and without ROS.

Standard input and output each hold fields between null characters, as `mod.rs` lays them out.
"""

import contextlib
import functools
import html
import io
import os
import re
import sys
import tempfile
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.dom import minidom
from xml.parsers import expat

MOST_SECONDS = 10
MOST_MEMORY = 1 << 30
MOST_BYTES = 16 << 20
MOST_NESTED_FILES = 32
# How many folders above the file's own have their other subfolders searched for packages.
SEARCHED_LEVELS = 3

Place = tuple[str, int]


class Refusal(Exception):
    """A fault with its remedy, and its place if xacro would not know that."""

    def __init__(self, message: str, place: "Place | None" = None) -> None:
        super().__init__(message)
        self.place = place


class MissingPackage(Refusal, FileNotFoundError):
    """An optional include passes over this, as it does any other file that is not there."""


class Origin:
    """Keeps an element's file and line with it, through the copies that macros make."""

    @staticmethod
    def handle(_operation: int, key: str, place: Place, _old: Any, new: Any) -> None:
        new.setUserData(key, place, Origin)

    @staticmethod
    def of(node: Any) -> "Place | None":
        return node.getUserData("origin") if isinstance(node, minidom.Element) else None


class Links:
    """Plain names for folders, since xacro pastes a path into expressions and patterns."""

    def __init__(self, scratch: str) -> None:
        self.scratch = scratch
        self.targets: dict[str, str] = {}
        self.missing: dict[str, str] = {}

    def plain(self, folder: str) -> str:
        if not re.search(r"""['"$*?\[{}]""", folder):
            return folder
        link = os.path.join(self.scratch, f"{len(self.targets)}.link")
        os.symlink(folder, link)
        self.targets[link] = folder
        return link

    def nowhere(self, package: str) -> str:
        """A missing package is no fault until a file in it is read. Many serve only a simulator."""
        link = os.path.join(self.scratch, f"{len(self.targets)}.link")
        self.targets[link], self.missing[link] = f"package://{package}", package
        return link

    def check(self, file: str) -> None:
        for link, package in self.missing.items():
            if file.startswith(link):
                raise MissingPackage(
                    f"the package `{package}` is not around or beside this file; give its "
                    f'folder with the option `packages`, as in: {package} = "path/to/it"'
                )

    def real(self, text: str) -> str:
        for link, folder in self.targets.items():
            text = text.replace(link, folder)
        return text


def package_name(folder: Path) -> str:
    """The name in the folder's package.xml, or else the folder's own."""
    with contextlib.suppress(OSError):
        text = (folder / "package.xml").read_text(errors="replace")
        if found := re.search(r"<name>\s*(\S+?)\s*</name>", re.sub(r"(?s)<!--.*?-->", "", text)):
            return found[1]
    return folder.name


def subfolders(folder: Path) -> list[Path]:
    try:
        return sorted(child for child in folder.iterdir() if os.path.isdir(child))
    except OSError:
        return []


def tree(folder: Path, depth: int = 3) -> Iterator[Path]:
    """A folder, and those beneath it that are not within a package."""
    yield folder
    if depth and not os.path.exists(folder / "package.xml"):
        for child in subfolders(folder):
            yield from tree(child, depth - 1)


def find(package: str, file: Path, given: list[tuple[str, str]], links: Links) -> str:
    """What `$(find package)` stands for."""

    def candidates() -> Iterator[Path]:
        for name, folder in given:
            yield from [] if name else tree(Path(folder).absolute())
        yield from file.parents
        for variable, within in [("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")]:
            for folder in filter(None, os.environ.get(variable, "").split(os.pathsep)):
                yield from tree(Path(folder, within).absolute())
        for parent in list(file.parents)[: SEARCHED_LEVELS + 1]:
            yield from subfolders(parent)

    if package in dict(given):
        return links.plain(os.path.abspath(dict(given)[package]))
    for folder in candidates():
        if package_name(folder) == package and os.path.isdir(folder):
            return links.plain(str(folder))
    return links.nowhere(package)


def decode(data: bytes) -> str:
    """As in the compiler, the bytes decide the encoding, and the declaration does not."""
    for start, encoding in [
        (b"\xff\xfe\0\0|[^\0]\0\0\0", "utf-32-le"),
        (b"\0\0\xfe\xff|\0\0\0", "utf-32-be"),
        (b"\xff\xfe|[^\0]\0", "utf-16-le"),
        (b"\xfe\xff|\0", "utf-16-be"),
    ]:
        if re.match(start, data):
            return data.decode(encoding).lstrip("\ufeff")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_text(file: str) -> str:
    # A pipe or a device might never end.
    if os.path.exists(file) and not os.path.isfile(file):
        raise Refusal(f"`{file}` is no ordinary file; correct its name")
    with open(file, "rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise Refusal(f"`{file}` is larger than the limit of {MOST_BYTES >> 20} MiB")
    return decode(data)


def parse(text: str, file: str) -> minidom.Document:
    """A document whose elements know where they stand."""
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
    scanner, lines = expat.ParserCreate(), []

    def refuse_entity(*_: object) -> None:
        message = "an XML entity is not expanded; use a xacro property"
        raise Refusal(message, (file, scanner.CurrentLineNumber))

    scanner.StartElementHandler = lambda *_: lines.append(scanner.CurrentLineNumber)
    scanner.EntityDeclHandler = refuse_entity
    try:
        scanner.Parse(text, True)
        document = minidom.parseString(text)
    except expat.ExpatError as error:
        fault = expat.ErrorString(error.code)
        remedy = (
            'add xmlns:xacro="http://www.ros.org/wiki/xacro"' if "prefix" in fault else "mend it"
        )
        raise Refusal(f"the XML is malformed ({fault}); {remedy}", (file, error.lineno)) from None
    for element, line in zip(document.getElementsByTagName("*"), lines):  # noqa: B905
        element.setUserData("origin", (file, line), Origin)
    return document


def escaped(text: str) -> str:
    """Text for XML, on one line."""
    return html.escape(text).replace("\n", "&#10;").replace("\r", "&#13;")


def flatten(element: Any, around: Place, links: Links) -> Iterator[tuple[str, Place]]:
    """The lines of an element, one for each tag, with the place that each comes from."""
    place = Origin.of(element) or around
    pairs = [(key, links.real(value)) for key, value in element.attributes.items()]
    attributes = "".join(f' {key}="{escaped(value)}"' for key, value in pairs)
    texts = (child.data for child in element.childNodes if child.nodeType == child.TEXT_NODE)
    text = " ".join("".join(texts).split())
    yield f"<{element.tagName}{attributes}>{escaped(text)}", place
    for child in element.childNodes:
        if child.nodeType == child.ELEMENT_NODE:
            yield from flatten(child, place, links)
    yield f"</{element.tagName}>", place


def explain(error: BaseException, main: str) -> tuple[str, Place]:
    """The message, and the place of the innermost element that was being expanded."""
    place = (main, 0)
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for name in ("node", "elt"):
            place = Origin.of(frame.f_locals.get(name)) or place
    cause = error
    while getattr(cause, "exc", None):
        cause = cause.exc  # type: ignore[attr-defined]
    if isinstance(cause, Refusal):
        return str(cause), cause.place or place
    if isinstance(cause, (RecursionError, MemoryError)):
        return "the expansion grows without end; look for a macro that calls itself", place
    message = " ".join((str(error) or type(error).__name__).split())
    if "Undefined substitution argument" in message:
        message += "; give it with the option `args`"
    return message, place


def expand(
    xacro: Any, main: str, text: str, args: dict[str, str], links: Links
) -> tuple[Any, list[str]]:
    """The expanded document, and the files beside the main one that it was made from."""
    read: list[str] = []

    def open_text(file: str, *_: object, **__: object) -> io.StringIO:
        links.check(file)
        text = read_text(file)
        read.append(file)
        return io.StringIO(text)

    def parse_file(_stream: object, file: str) -> minidom.Document:
        if len(xacro.filestack) > MOST_NESTED_FILES:
            names = ", ".join(dict.fromkeys(f"`{os.path.basename(f)}`" for f in xacro.filestack))
            raise Refusal(f"a cycle of includes runs through {names}; remove one <xacro:include>")
        try:
            return parse(text if file == main else open_text(file).read(), file)
        except OSError as error:
            # An optional include expects both of these.
            xacro.filestack.pop()
            raise xacro.XacroException(
                "cannot include a file; correct its name:", exc=error
            ) from None

    xacro.parse, xacro.open = parse_file, open_text
    return xacro.process_file(main, mappings=args), list(dict.fromkeys(read))


def answer(request: str, links: Links) -> list[str]:
    import xacro

    file, arg_count, package_count, rest = request.split("\0", 3)
    *fields, text = rest.split("\0", 2 * (int(arg_count) + int(package_count)))
    pairs = [(fields[i], fields[i + 1]) for i in range(0, len(fields), 2)]
    args, packages = dict(pairs[: int(arg_count)]), pairs[int(arg_count) :]
    path = Path(os.path.abspath(file))
    main = os.path.join(links.plain(str(path.parent)), path.name)

    # The expander asks ROS 2's index for packages, so this takes the index's place.
    index: Any = types.ModuleType("ament_index_python.packages")
    index.get_package_share_directory = functools.cache(
        lambda package: find(package, path, packages, links)
    )
    sys.modules["ament_index_python"] = sys.modules[index.__name__] = index

    def named(file: str) -> str:
        return os.path.relpath(links.real(file), path.parent)

    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            document, read = expand(xacro, main, text, dict(args), links)
            lines = list(flatten(document.documentElement, (main, 1), links))
    except Exception as error:
        message, (file, line) = explain(error, main)
        return ["gato: refused", named(file), str(line), links.real(message).replace("\0", "")]
    sources = text + "".join(map(read_text, read))
    for name in args:
        if not re.search(rf"""(name\s*=\s*["']|arg[\s("']+){re.escape(name)}["')\s]""", sources):
            print(f"no file uses the argument `{name}`; check its spelling", file=said)
    names = {file: named(file) for file in {place[0] for _, place in lines}}
    origins = "\n".join(f"{line} {names[file]}" for _, (file, line) in lines)
    texts = ["\n".join(line for line, _ in lines), origins, links.real(said.getvalue())]
    return ["gato: expanded", *(text.replace("\0", "") for text in texts), *map(links.real, read)]


def limit_resources() -> None:
    # Not every system has these limits, or lets them be set.
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))


if __name__ == "__main__":
    limit_resources()
    with tempfile.TemporaryDirectory() as scratch:
        fields = answer(sys.stdin.buffer.read().decode(), Links(scratch))
    sys.stdout.buffer.write("\0".join(fields).encode(errors="replace"))
