"""Check data against a pydantic model, and turn its complaints into one that a user can act on."""

import re
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from vidsim.errors import VidsimError, suggest

Model = TypeVar("Model", bound=BaseModel)
_Key = str | int


class _Fault(NamedTuple):
    keys: tuple[_Key, ...]  # the way to the value in the data
    branch: tuple[_Key, ...]  # the way to the member of a union that complains; else empty
    error: Any

    @property
    def choices(self) -> list[str]:
        """The values allowed here, if they are a fixed set."""
        if self.error["type"] not in ("literal_error", "enum"):
            return []
        return [word.strip("'") for word in re.split(", | or ", self.error["ctx"]["expected"])]


def validated(model: type[Model], data: Any, where: object) -> Model:
    """`data` as a `model`. A choice may be in any letter case. `where` names the file."""
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            faults = [_locate(error, data) for error in failure.errors()]
        data = deepcopy(data)
        if not [fault for fault in faults if _respell(fault, data)]:
            fault = _most_telling(faults)
            raise VidsimError(f"{where}: {_explain(fault, faults, model)}") from None


def _locate(error: Any, data: Any) -> _Fault:
    """Pydantic's location mixes the data's keys with the names of unions' members."""
    keys: list[_Key] = []
    branch, location = (), error["loc"]
    for depth, part in enumerate(location, 1):
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            keys.append(part)
            data = data[part]
        elif error["type"] == "missing" and depth == len(location):
            keys.append(part)
        else:
            branch = location[:depth]
    return _Fault(tuple(keys), branch, error)


def _respell(fault: _Fault, data: Any) -> bool:
    """Put right a choice in another letter case, or an `off` that YAML read as a boolean."""
    written = fault.error["input"]
    if not fault.keys or not fault.choices or not isinstance(written, str | bool):
        return False
    if isinstance(written, bool):
        meanings = ["on"] if written else ["off", "none"]
    else:
        meanings = [] if written in fault.choices else [written.lower()]
    meant = next((choice for choice in fault.choices if choice.lower() in meanings), None)
    for key in fault.keys[:-1]:
        data = data[key]
    if meant is None or isinstance(data, tuple) or data[fault.keys[-1]] != written:
        return False
    data[fault.keys[-1]] = meant
    return True


def _most_telling(faults: list[_Fault]) -> _Fault:
    """Of a union, the member that fits best; and a misspelt key before the one it left missing."""
    per_branch = Counter(fault.branch for fault in faults if fault.branch)
    parents = {fault.keys[:depth] for fault in faults for depth in range(len(fault.keys))}
    return min(
        faults,
        key=lambda fault: (
            fault.keys in parents,
            per_branch[fault.branch],
            fault.error["type"] != "extra_forbidden",
            bool(fault.branch) and not fault.choices,
            fault.error["type"].endswith("_type"),
        ),
    )


def _explain(fault: _Fault, faults: list[_Fault], model: type[BaseModel]) -> str:
    kind, written = fault.error["type"], fault.error["input"]
    key = _dotted(fault.keys)
    if kind in ("extra_forbidden", "invalid_key"):
        return f"unknown key '{key}'. {_suggest_key(fault.keys, model)}"
    if kind == "missing":
        return f"the key '{key}' is missing. Add it."
    if kind in ("value_error", "assertion_error"):
        reason = str(fault.error["ctx"]["error"])
        return f"{key}: {reason}" if key else reason
    choices = [choice for other in faults if other.keys == fault.keys for choice in other.choices]
    if choices:
        cure = suggest(str(written), dict.fromkeys(choices))
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        inner = ", ".join(_keys_under(fault.keys, model))
        cure = f"It should hold keys{f' ({inner})' if inner else ''} and their values."
    elif kind in ("list_type", "tuple_type", "set_type", "frozen_set_type"):
        cure = "It should be a list, such as [a, b]."
    else:
        cure = re.sub(r"^Input\b", "It", fault.error["msg"]).split(", unable to")[0] + "."
    shown = "empty" if written is None else repr(written)
    return f"{key or 'the content'} cannot be {shown[:60]}{'...' * (len(shown) > 60)}. {cure}"


def _dotted(keys: tuple[_Key, ...]) -> str:
    return "".join(f"[{key}]" if type(key) is int else f".{key}" for key in keys).lstrip(".")


def _suggest_key(keys: tuple[_Key, ...], model: type[BaseModel]) -> str:
    parent, word = keys[:-1], str(keys[-1])
    siblings = _keys_under(parent, model)
    # The right word may have been put at the wrong level.
    nested = [f"{key}.{inner}" for key in siblings for inner in _keys_under((*parent, key), model)]
    if word in nested:
        section, inner = word.split(".", 1)
        return f"Write it as '{section}: {{{inner}: ...}}'."
    misplaced = [key for key in nested if key.endswith(f".{word}")]
    if misplaced:
        return f"Did you mean '{_dotted((*parent, misplaced[0]))}'?"
    offer = suggest(word, siblings)
    return offer.replace("mean '", f"mean '{_dotted(parent)}.") if parent else offer


def _keys_under(keys: tuple[_Key, ...], model: type[BaseModel]) -> list[str]:
    models = [model]
    for key in keys:
        fields = [field for one in models for name, field in _fields(one) if name == key]
        if fields:  # else the key is an index into a list or a dictionary of these models
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    return list(dict.fromkeys(name for one in models for name, _ in _fields(one)))


def _fields(model: type[BaseModel]) -> list[tuple[str, Any]]:
    return [(field.alias or name, field) for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
