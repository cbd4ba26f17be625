"""The flags that say how to encode, shared by the commands that do."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from vidsim.cli.options import flag, kilobits, notice
from vidsim.codec.conditions import conditions_path
from vidsim.codec.profiles import parse_settings, profile_files
from vidsim.core.keys import spelt
from vidsim.support.output import StrPath

PresetName = Annotated[
    str, Option("--preset", metavar="NAME", help="How hard to search: fast, medium or best.")
]
CONDITIONS_HELP = (
    "Fix the picture structure and delay: all-intra, low-delay-p, low-delay-b, random-access, "
    "textbook or a YAML file. For IBBP at one quantiser, give --conditions textbook. "
    "By default each codec is at its best."
)
TUNE_HELP = "What the encoder aims at: psnr (the 6:1:1 mean, and the default), psnr-y or ssim."
ConditionsName = Annotated[str | None, Option("--conditions", metavar="NAME", help=CONDITIONS_HELP)]
TuneName = Annotated[str | None, Option("--tune", metavar="NAME", help=TUNE_HELP)]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a profile key. May be repeated."),
]


@dataclass(frozen=True)
class CodingFlags:
    passes: int | None = flag("--passes 1|2", "Short for --set rate.passes=N.")
    buffer: float | None = flag(
        "--buffer KBIT", "Short for --set rate.buffer=KBIT.", parser=kilobits
    )
    preset: PresetName = "medium"
    settings: Settings = None

    def profile_keys(self) -> dict[str, Any]:
        keys = parse_settings(self.settings or ())
        for name, value in (("passes", self.passes), ("buffer", self.buffer)):
            if value is not None:
                if (other := keys.get(f"rate.{name}", value)) != value:
                    notice(f"--{name} {value:g} is used, not --set rate.{name}={spelt(other)}.")
                keys[f"rate.{name}"] = value
        return keys


def setting_files(
    profiles: Iterable[str], conditions: Iterable[str | None], plugins: Iterable[str] | None
) -> list[StrPath]:
    """The files that say how to encode, which no output may replace."""
    return [
        *(path for name in profiles for path in profile_files(name)),
        *(conditions_path(name) for name in conditions if name),
        *(plugins or ()),
    ]
