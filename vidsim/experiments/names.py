"""Names that tell inputs and output files apart."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count

_LONGEST_STEM = 60


def unique_names(
    names: Iterable[str], reserved: Iterable[str] = (), fold: Callable[[str], str] = str
) -> Iterator[str]:
    """Each name, with -2, -3... after it if it is taken. Names are compared after `fold`."""
    taken = set(map(fold, reserved))
    for name in names:
        numbered = chain([name], (f"{name}-{number}" for number in count(2)))
        free = next(one for one in numbered if fold(one) not in taken)
        taken.add(fold(free))
        yield free


def file_stems(names: list[str]) -> dict[str, str]:
    """For each name, a unique one that is safe on any file system."""
    safe = (re.sub(r"[^\w.=+-]+", "_", name).strip("._-")[:_LONGEST_STEM] for name in names)
    stems = unique_names((stem or "unnamed" for stem in safe), fold=str.casefold)
    return dict(zip(names, stems, strict=True))
