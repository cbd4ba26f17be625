"""The flags that say how to encode, shared by the commands that do."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from vidsim.cli.options import flag
from vidsim.codec.profiles import parse_settings

PresetName = Annotated[
    str, Option("--preset", metavar="NAME", help="How hard to search: fast, medium or best.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a profile key. May be repeated."),
]


@dataclass(frozen=True)
class CodingFlags:
    passes: int | None = flag("--passes 1|2", "Short for --set rate.passes=N.")
    buffer: float | None = flag("--buffer KBIT", "Short for --set rate.buffer=KBIT.")
    preset: PresetName = "medium"
    settings: Settings = None

    def profile_keys(self) -> dict[str, Any]:
        rate = {"rate.passes": self.passes, "rate.buffer": self.buffer}
        given = {key: value for key, value in rate.items() if value is not None}
        return parse_settings(self.settings or ()) | given
