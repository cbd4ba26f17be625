"""The templates and scripts of the report and of the notebook's displays."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

_FOLDER = Path(__file__).with_name("templates")


@cache
def template(name: str) -> Template:
    return Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template(name)


def joined(*names: str) -> str:
    return "\n".join((_FOLDER / name).read_text("utf-8") for name in names)


def macro(file: str, name: str) -> Callable[..., str]:
    def render(*values: Any, **named: Any) -> str:
        html = str(getattr(template(file).module, name)(*values, **named))
        return html.encode(errors="replace").decode()  # a file's name may hold bytes of no text

    return render
