"""How a notebook's request to show an object reaches report/, which lower layers cannot import."""

from collections.abc import Callable

draw: Callable[[object], bytes | str] | None = None  # the top-level package sets it


def show(item: object) -> bytes | str | None:
    """HTML, or a frame's PNG. None makes the notebook print the object as text."""
    return draw(item) if draw else None
