"""Read YAML as people write it, and say exactly what is wrong with it."""

import codecs
import json
import os
import re
from collections.abc import Collection, Hashable
from pathlib import Path
from typing import Any, ClassVar

import yaml

from vidsim.errors import VidsimError

MAX_BYTES = 1 << 20
MAX_VALUES = 20_000  # with every alias written out
MAX_DEPTH = 32

_TAG = "tag:yaml.org,2002:"
_UNREADABLE = "\ufffd"
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):
    """Scalars as in YAML 1.2, with on and off. YAML 1.1 reads 4:3 as 243, and 010 as 8.

    ruamel.yaml 0.19 needs the same resolvers (for on, off and dates), saves 11 lines and parses
    half as fast. Its C parser rejects `[4:3]`, and it misses a duplicate key beside `<<`.
    """

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}


for _name, _pattern in {
    "null": r"~|null|",
    "bool": r"true|false|on|off|yes|no",
    "int": r"[-+]?[0-9]{1,30}",
    "float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,2})?",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(rf"(?:{_pattern})\Z", re.I), None)
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value))


def read_yaml(path: str | os.PathLike[str], may_be_blank: Collection[str] = ()) -> dict[str, Any]:
    """The keys and values of a YAML file. An empty file has none.

    A top-level key in `may_be_blank` is left out if nothing follows it, not even `null`.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise VidsimError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > MAX_BYTES:
        raise VidsimError(f"{path} is above the limit of 1 MiB for YAML. Is it the right file?")
    content = _parse(_decode(data), str(path), may_be_blank)
    if content is not None and not isinstance(content, dict):
        raise VidsimError(f"{path} holds no keys. Write lines of `key: value`, with the space.")
    return content or {}


def parse_value(text: str) -> Any:
    """One value as YAML would read it: `3`, `off`, `half`, `[16x16, 8x8]`."""
    return _parse(text, f"The value {text[:60]!r}")


def _decode(data: bytes) -> str:
    # YAML 1.2 (5.2) marks UTF-16 and UTF-32 as JSON does: by a byte-order mark or by zero bytes.
    if not (encoding := json.detect_encoding(data)).startswith("utf-8"):
        return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # GBK, Shift JIS or Latin-1: harmless in comments, and refused in values, where
        # guessing the encoding could change a name unseen.
        return data.removeprefix(codecs.BOM_UTF8).decode("ascii", "replace")


def _parse(text: str, where: str, may_be_blank: Collection[str] = ()) -> Any:
    try:
        _check_limits(text)
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        _check_keys(root, loader)
        if isinstance(root, yaml.MappingNode):
            root.value = [
                (k, v) for k, v in root.value if v.value != "" or k.value not in may_be_blank
            ]
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        raise VidsimError(_describe(error, text, where)) from None
    except (yaml.YAMLError, UnicodeError):
        raise VidsimError(f"{where} is not text. Save it as UTF-8.") from None
    except (ValueError, LookupError, AttributeError, TypeError):  # how PyYAML fails on `!!int x`
        raise VidsimError(f"{where} has a value that does not fit its !!tag. Remove it.") from None


def _describe(error: yaml.MarkedYAMLError, text: str, where: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    place = f"{where}, line {line + 1}" if "\n" in text else where
    if isinstance(error, _Refused):
        return f"{place}: {error.problem}"
    lines = text.split("\n")
    source = "".join(lines[line : line + 1])
    # After a full-width colon or a no-break space, the parser fails only on the next line.
    nearby = "\n".join(lines[max(line - 1, 0) : line + 1])
    if source.startswith("```"):
        cure = "Remove the lines of backticks, which are Markdown's."
    elif "\t" in source:
        cure = "Indent with spaces, not tabs."
    elif re.search(r"(?m)^ *[\w.]*(:?[\u00a0\u3000]|\uff1a)", nearby):
        cure = "Retype no-break or full-width spaces and colons, here and on the line before."
    elif "\\" in source:
        cure = "Put text with backslashes in single quotes."
    elif re.match(r" *[\w.]+: +[^\s\[{'\"].*: ", source):
        cure = "Put text that has a colon in quotes, and each key on a line of its own."
    else:
        cure = "Check the indentation, brackets and quotes."
    context = ""
    if error.context and error.context_mark:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{place}: {error.problem}{context}. {cure}"


class _Refused(yaml.MarkedYAMLError):
    """Valid YAML that vidsim refuses. Its message includes the cure."""

    def __init__(self, item: Any, problem: str) -> None:
        super().__init__(problem=problem, problem_mark=item.start_mark)


def _check_limits(text: str) -> None:
    """Apply the limits while parsing, before nesting or aliases can cost time or memory."""
    values = 0
    sizes: dict[str | None, int] = {}  # values under each complete anchor
    parents: list[tuple[str | None, int]] = []  # each open collection's anchor and first value
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            parents.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = parents.pop()
            sizes[anchor] = values - before
        elif isinstance(event, yaml.ScalarEvent):
            if _UNREADABLE in event.value:
                raise _Refused(event, "this text is not UTF-8. Save the file as UTF-8.")
            sizes[event.anchor] = 1
            values += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in sizes:
                raise _Refused(event, f"*{event.anchor} names no finished &anchor. Quote it?")
            values += sizes[event.anchor]
        if len(parents) > MAX_DEPTH:
            raise _Refused(event, f"nesting is above the limit of {MAX_DEPTH} levels. Flatten it.")
        if values > MAX_VALUES:
            raise _Refused(
                event, f"more than {MAX_VALUES} values, counting aliases in full. Split the file."
            )


def _check_keys(node: yaml.Node, loader: _Loader) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(item, loader)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[Hashable, int] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _Refused(key, "a key must be a plain word. Remove the brackets.")
            name = key.value if key.tag == _TAG + "merge" else loader.construct_object(key)
            if name in lines:
                problem = f"the key '{key.value}' is already on line {lines[name]}. Keep one."
                raise _Refused(key, problem)
            lines[name] = key.start_mark.line + 1
            _check_keys(value, loader)
