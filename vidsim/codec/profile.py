"""Profiles: YAML files that pick the tools, and how they are found, extended and overridden."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from vidsim.arguments import as_path
from vidsim.codec.schedules import SCHEDULES
from vidsim.errors import VidsimError, suggest
from vidsim.plugins.loading import require_name
from vidsim.resources import shipped
from vidsim.tools.motion.search import SEARCHES
from vidsim.tools.scales import Scale
from vidsim.tools.settings import Section, Tools
from vidsim.validation import validated
from vidsim.yamlfile import parse_value, read_yaml

MAX_EXTENDS = 16
Offset = Annotated[float, Field(ge=-24, le=24)]


class LookaheadSettings(Section):
    frames: int = Field(40, ge=1, le=250, description="Pictures analysed ahead of the encoder")
    scene_cuts: bool = Field(True, description="Start an I picture at a cut")
    adaptive_b: bool = Field(True, description="Use fewer B pictures where they do not pay")
    propagation: bool = Field(
        True, description="Lower the quantiser of blocks that later pictures predict from"
    )


class Cascade(Section):
    i: Offset = Field(
        -4, description="Without propagation: I pictures' step, in sixths of an octave"
    )
    b: Offset = Field(4, description="The same for B pictures")
    layer: Offset = Field(1.5, description="Added for each further layer of a pyramid")
    p: Offset = Field(
        1.5,
        description="Without B pictures: how far P pictures' steps swing, in a pattern of eight",
    )


class Rate(Section):
    passes: int = Field(1, ge=1, le=2, description="Passes over the clip to meet `--bitrate`")
    buffer: float | None = Field(
        None, gt=0, description="Size of the decoder's buffer in kbit, for a constant rate"
    )


class Profile(Tools):
    name: str = Field("", description="Defaults to the file's name")
    description: str = Field("", description="One line for `vidsim profiles`")
    syntax: Literal["vsim", "h261", "h263", "mpeg1", "mpeg2", "mpeg4", "h264"] = Field(
        "vsim", description="The syntax to write where it can carry the tools"
    )
    plain: bool = Field(
        False,
        description="A fixed pattern (IBBP at most) at one quantiser: no lookahead or cascade",
    )
    lookahead: LookaheadSettings = Field(default_factory=LookaheadSettings)
    cascade: Cascade = Field(default_factory=Cascade)
    rate: Rate = Field(default_factory=Rate)

    @model_validator(mode="after")
    def _refuse_unknown_names(self) -> Self:
        require_name("motion.search", self.motion.search, SEARCHES)
        require_name("quantiser.schedule", self.quantiser.schedule, SCHEDULES)
        if self.intra.coder != "native":
            from vidsim.still.intra import intra_coder

            try:
                intra_coder(self.intra.coder, self.intra.options)
            except VidsimError as error:
                raise ValueError(f"intra.coder: {error}") from None
        return self

    @property
    def default_qps(self) -> tuple[int, ...]:
        """Four quantisers that span about 28 to 42 dB, the finest first."""
        scale = Scale(self.quantiser)
        steps = (6, 12, 22, 40) if scale.linear else (8, 14, 26, 44)
        return tuple(int(scale.nearest(step)) for step in steps)

    def check_qp(self, qp: int) -> None:
        scale = Scale(self.quantiser)
        if isinstance(qp, bool) or qp not in range(scale.lowest, scale.highest + 1):
            raise VidsimError(
                f"Quantiser {qp} is not on the scale of {self.name}. "
                f"Choose a whole number from {scale.lowest} to {scale.highest}."
            )

    def effective(self) -> "Profile":
        """This profile with `plain` spelt out."""
        if not self.plain:
            return self
        gop = {"b_frames": min(self.gop.b_frames, 2), "pyramid": False}
        lookahead = {"scene_cuts": False, "adaptive_b": False, "propagation": False}
        changes = {
            "gop": self.gop.model_copy(update=gop),
            "lookahead": self.lookahead.model_copy(update=lookahead),
            "cascade": Cascade(i=0, b=0, layer=0, p=0),
        }
        return self.model_copy(update=changes)


def profile_names() -> list[str]:
    """The shipped profiles, the standards' ladder first."""
    ladder = [
        "h261",
        "mpeg1",
        "mpeg2",
        "h263",
        "h263p",
        "mpeg4",
        "vc1",
        "avs",
        "h264-baseline",
        "h264",
    ]
    names = sorted(path.stem for path in (shipped("configs") / "profiles").glob("*.yaml"))
    return [name for name in ladder if name in names] + [n for n in names if n not in ladder]


def profile_path(name: str | Path, folder: Path | None = None) -> Path:
    """A shipped profile's file, or else a file of the user's, relative to `folder`."""
    names = profile_names()
    if isinstance(name, str) and name.lower() in names:
        return shipped("configs") / "profiles" / f"{name.lower()}.yaml"
    path = (folder or Path()) / as_path(name, "A profile")
    if not path.is_file():
        hint = "Check the path." if path.suffix in (".yaml", ".yml") else suggest(str(name), names)
        raise VidsimError(f"There is no profile '{name}'. {hint}")
    return path


def load_profile(
    profile: str | Path | Profile, settings: Mapping[str, Any] | None = None
) -> Profile:
    """A profile by name or path, with `settings` such as {"motion.precision": "half"} on top."""
    if isinstance(profile, Profile):
        data, where = profile.model_dump(), profile.name
    else:
        path = profile_path(profile)
        data, where = _read(path, ()), str(profile)
    if settings:
        data = _merged(data, _nested(settings, where))
        where += " with " + ", ".join(f"{key}={value}" for key, value in settings.items())
    return validated(Profile, data, where)


def profile_files(name: str | Path) -> list[Path]:
    """The file of a profile that loads, and those that it extends."""
    files = [profile_path(name)]
    while (parent := read_yaml(files[-1]).get("extends")) is not None:
        files.append(profile_path(str(parent), files[-1].parent))
    return files


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """The values of `--set KEY=VALUE` flags."""
    settings = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise VidsimError(f"--set {assignment}: write KEY=VALUE, as in motion.precision=half.")
        settings[key.strip()] = parse_value(value)
    return settings


def _read(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    if path.resolve() in children:
        raise VidsimError(f"{path} extends itself. Remove one `extends` from the circle.")
    if len(children) >= MAX_EXTENDS:
        raise VidsimError(
            f"{path}: more than {MAX_EXTENDS} profiles extend each other. Merge some."
        )
    data = _nested(read_yaml(path), path)
    parent = data.pop("extends", None)
    if parent is not None:
        try:
            parent_path = profile_path(str(parent), path.parent)
        except VidsimError as error:
            raise VidsimError(f"{path}: extends: {error}") from None
        inherited = _read(parent_path, (*children, path.resolve()))
        data = _merged({**inherited, "name": path.stem, "description": ""}, data)
    data.setdefault("name", path.stem)
    if children:  # so that a fault is blamed on the file that has it
        validated(Profile, data, path)
    return data


def _nested(flat: Mapping[str, Any], where: object) -> dict[str, Any]:
    """Turn dotted keys into sections."""
    data: dict[str, Any] = {}
    for key, value in flat.items():
        *sections, name = str(key).split(".")
        for section in reversed(sections):
            name, value = section, {name: value}
        if name == "loop_filter" and not isinstance(value, Mapping):
            value = {"kind": value}
        if name in data:
            if not (isinstance(value, Mapping) and isinstance(data[name], Mapping)):
                raise VidsimError(f"{where}: {name} is given twice. Keep one.")
            if twice := set(value) & set(data[name]):
                raise VidsimError(f"{where}: {name}.{twice.pop()} is given twice. Keep one.")
        data = _merged(data, {name: value})
    return data


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged
