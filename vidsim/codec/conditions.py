"""Test conditions: the delay, picture structure and quantiser control that a comparison fixes."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from vidsim.codec.profiles import dotted_keys, read_keys
from vidsim.core.keys import STRUCTURES
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError, suggest
from vidsim.support.arguments import as_path
from vidsim.support.output import StrPath
from vidsim.support.resources import shipped
from vidsim.support.validation import validated
from vidsim.support.yamlfile import parse_value

DEFAULT = "default"
# Conditions say how tools are used. Which tools exist is the profile's to say.
SECTIONS = ("gop", "lookahead", "cascade", "rate", "decision")
OTHER_KEYS = ("quantiser.chroma_offset", "quantiser.trellis", "motion.range", "motion.limit")
_TOOLS = ("gop.structure", "decision.mask")  # though they are in those sections
# Without a pyramid, B pictures in a longer run are too far from their references.
MAX_FLAT_B = 3


@dataclass(frozen=True)
class Conditions:
    name: str
    description: str
    keys: dict[str, Any]  # dotted profile keys, with checked values
    intra_period: float | None = None  # seconds

    def keys_for(self, structure: str, fps: Fraction) -> dict[str, Any]:
        """The keys for a codec whose richest picture structure is `structure`.

        The I pictures fall on the same frames for every codec that has any others.
        """
        keys, rank = dict(self.keys), STRUCTURES.index(structure)
        if self.intra_period:
            group = keys.get("gop.b_frames", 0) + 1
            keys["gop.length"] = group * max(round(self.intra_period * fps / group), 1)
        if rank < STRUCTURES.index("hierarchical"):
            if keys.get("gop.pyramid") and "gop.b_frames" in keys:
                keys["gop.b_frames"] = min(keys["gop.b_frames"], MAX_FLAT_B)
            keys |= {key: False for key in ("gop.pyramid", "gop.low_delay_b") if key in keys}
        if rank < STRUCTURES.index("ibp") and "gop.b_frames" in keys:
            keys["gop.b_frames"] = 0
        if structure == "intra" and "gop.length" in keys:
            keys["gop.length"] = 1
        return keys

    def overrun(self, profile: Profile) -> str:
        """How a profile breaks them although it takes all their keys; empty if it does not."""
        is_causal = self.keys.get("lookahead.frames") == 0 or self.keys.get("gop.length") == 1
        if not (is_causal and profile.sprite.is_on):
            return ""
        return f"sprite waits for later frames, which the conditions {self.name} do not allow"


def condition_names() -> list[str]:
    return sorted(path.stem for path in (shipped("configs") / "conditions").glob("*.yaml"))


def load_conditions(name: StrPath | Conditions, folder: Path | None = None) -> Conditions:
    """Shipped conditions by name, or a file of the user's, relative to `folder`."""
    if isinstance(name, Conditions):
        return name
    path = conditions_path(name, folder)
    data = read_keys(path)
    if not data:
        raise VidsimError(f"{path} has no keys. Start from a copy of one in configs/conditions.")
    description, period = data.pop("description", None) or "", data.pop("intra_period", None)
    period = parse_value(period) if isinstance(period, str) else period  # a number in quotes
    if period is not None and (
        isinstance(period, bool) or not isinstance(period, int | float) or not 0 < period < 1e6
    ):
        raise VidsimError(f"{path}: intra_period cannot be {period!r}. Give seconds, such as 1.")
    checked, keys = validated(Profile, data, path), dotted_keys(data)
    for key in keys:
        if key in _TOOLS or (key.split(".")[0] not in SECTIONS and key not in OTHER_KEYS):
            raise VidsimError(f"{path}: conditions cannot set {key}. Move it to a profile.")
    if period and "gop.length" in keys:
        raise VidsimError(f"{path} has both intra_period and gop.length. Keep one.")
    values = {key: checked.setting(key) for key in keys}
    return Conditions(path.stem, str(description), values, period)


def conditions_path(name: StrPath, folder: Path | None = None) -> Path:
    names = condition_names()
    if isinstance(name, str) and name.lower() in names:
        return shipped("configs") / "conditions" / f"{name.lower()}.yaml"
    path = (folder or Path()) / as_path(name, "Conditions")
    if not path.is_file():
        hint = "Check the path." if path.suffix else suggest(str(name), names)
        if "," in str(name):
            hint = "An encode takes one. To try several, use compare or run."
        raise VidsimError(f"There are no conditions '{name}'. {hint}")
    return path
