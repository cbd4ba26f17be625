"""Check data against a pydantic model, and reduce its errors to one message with a cure."""

import re
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from vidsim.errors import VidsimError, suggest

Model = TypeVar("Model", bound=BaseModel)
_Key = str | int


class _Error(NamedTuple):
    keys: tuple[_Key, ...]  # the path to the value in the data
    branch: tuple[_Key, ...]  # the path to the union member that failed; empty outside a union
    details: Any  # pydantic's ErrorDetails

    @property
    def choices(self) -> list[str]:
        """The values allowed here, if they are a fixed set."""
        if self.details["type"] not in ("literal_error", "enum"):
            return []
        return [word.strip("'") for word in re.split(", | or ", self.details["ctx"]["expected"])]


def validated(model: type[Model], data: Any, where: object) -> Model:
    """`data` as a `model`. `where` names the file.

    A choice may be in any letter case, and a description or an optional section may be blank.
    """
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            errors = [_locate(details, data) for details in failure.errors()]
        data = deepcopy(data)
        corrected = [
            error
            for error in errors
            if _correct_choice(error, data) or _correct_blank(error, data, model)
        ]
        if not corrected:
            error = _most_relevant(errors)
            raise VidsimError(f"{where}: {_explain(error, errors, model)}") from None


def _locate(details: Any, data: Any) -> _Error:
    """Pydantic's location mixes the data's keys with the names of unions' members."""
    keys: list[_Key] = []
    branch, location = (), details["loc"]
    for depth, part in enumerate(location, 1):
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            keys.append(part)
            data = data[part]
        elif details["type"] == "missing" and depth == len(location):
            keys.append(part)
        else:
            branch = location[:depth]
    return _Error(tuple(keys), branch, details)


def _correct_choice(error: _Error, data: Any) -> bool:
    """Correct in place a choice in another letter case, or `off` read as a boolean. True if so."""
    written = error.details["input"]
    if not error.keys or not error.choices or not isinstance(written, str | bool):
        return False
    if isinstance(written, bool):
        meanings = ["on"] if written else ["off", "none"]
    else:
        meanings = [] if written in error.choices else [written.lower()]
    meant = next((choice for choice in error.choices if choice.lower() in meanings), None)
    for key in error.keys[:-1]:
        data = data[key]
    if meant is None or isinstance(data, tuple) or data[error.keys[-1]] != written:
        return False
    data[error.keys[-1]] = meant
    return True


def _correct_blank(error: _Error, data: Any, model: type[BaseModel]) -> bool:
    """Drop in place a blank description or section, and make text of a description's number."""
    kind, written = error.details["type"], error.details["input"]
    if not error.keys or error.branch:
        return False
    *parents, name = error.keys
    is_optional = any(
        name in _fields(one) and not _fields(one)[name].is_required()
        for one in _models_at(tuple(parents), model)
    )
    for key in parents:
        data = data[key]
    if not (is_optional and isinstance(data, dict)):
        return False
    is_description = (name, kind) == ("description", "string_type")
    if written is None and (is_description or kind in ("model_type", "dict_type", "tuple_type")):
        del data[name]
    elif is_description and isinstance(written, int | float):
        data[name] = str(written)
    else:
        return False
    return True


def _most_relevant(errors: list[_Error]) -> _Error:
    """Prefer the deepest error, the union member with fewest errors, then an unknown key."""
    per_branch = Counter(error.branch for error in errors if error.branch)
    parents = {error.keys[:depth] for error in errors for depth in range(len(error.keys))}
    return min(
        errors,
        key=lambda error: (
            error.keys in parents,
            per_branch[error.branch],
            error.details["type"] != "extra_forbidden",
            bool(error.branch) and not error.choices,
            error.details["type"].endswith("_type"),
        ),
    )


def _explain(error: _Error, errors: list[_Error], model: type[BaseModel]) -> str:
    kind, written = error.details["type"], error.details["input"]
    key = _dotted(error.keys)
    if kind in ("extra_forbidden", "invalid_key"):
        return f"unknown key '{key}'. {_suggest_key(error.keys, model)}"
    if kind == "missing":
        return f"the key '{key}' is missing. Add it."
    if kind in ("value_error", "assertion_error"):
        reason = str(error.details["ctx"]["error"])
        return f"{key}: {reason}" if key else reason
    choices = [choice for other in errors if other.keys == error.keys for choice in other.choices]
    if choices:
        cure = suggest(str(written), dict.fromkeys(choices))
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        inner = ", ".join(_keys_under(error.keys, model))
        cure = f"It should hold keys{f' ({inner})' if inner else ''} and their values."
    elif kind in ("list_type", "tuple_type", "set_type", "frozen_set_type"):
        cure = "It should be a list, such as [a, b]."
    elif kind == "string_type" and isinstance(written, int | float):
        cure = "It should be text. If it is meant as text, put it in quotes."
    else:
        cure = re.sub(r"^Input\b", "It", error.details["msg"]).split(", unable to")[0] + "."
    shown = "empty" if written is None else repr(written)
    shown = shown if len(shown) <= 60 else f"{shown[:60]}..."
    return f"{key or 'the content'} cannot be {shown}. {cure}"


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
    return list(
        dict.fromkeys(str(name) for one in _models_at(keys, model) for name in _fields(one))
    )


def _models_at(keys: tuple[_Key, ...], model: type[BaseModel]) -> list[type[BaseModel]]:
    models = [model]
    for key in keys:
        fields = [_fields(one)[key] for one in models if key in _fields(one)]
        if fields:  # else the key is an index into a list or a dictionary of these models
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    return models


def _fields(model: type[BaseModel]) -> dict[_Key, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
