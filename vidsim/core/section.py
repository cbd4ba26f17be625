"""The base of a profile's sections, and the types of value that they share."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def named_or_none(value: Any) -> Any:
    """YAML reads `off` as false."""
    return "none" if value is False or value is None else _lower(value)


def _number(value: Any) -> Any:
    """A choice among numbers takes one in quotes too, as other numbers do."""
    return int(value) if isinstance(value, str) and value.strip().isdecimal() else value


Number = BeforeValidator(_number)
AnyCase = BeforeValidator(_lower)
PluginName = Annotated[str, BeforeValidator(named_or_none)]
