"""The templates and scripts of the report and of the notebook's displays."""

from functools import cache
from pathlib import Path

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
