"""The errors that a user can cause and cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class VidsimError(Exception):
    """A mistake in the input. The message names the cause and the cure."""


class DamagedStreamError(VidsimError):
    """A coded file is cut off or holds something that no encoder writes."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them all."""
    known = list(choices)
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
