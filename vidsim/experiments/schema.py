"""The keys of an experiment file, and how it is found and read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import PydanticCustomError

from vidsim.core.profile import Profile
from vidsim.errors import VidsimError, suggest
from vidsim.media.open import DEFAULT_SEQUENCE
from vidsim.support.arguments import as_path
from vidsim.support.resources import shipped
from vidsim.support.validation import validated
from vidsim.support.yamlfile import read_yaml

VERSION = 1
MAX_CURVES = 500
MAX_JOBS = 10_000
MAX_SEQUENCES = 200
MAX_TRIALS = 10_000
TERMS = ("conditions", "tune")  # what a comparison of codecs holds equal
_LONGEST_NAME = 120


class ExperimentError(VidsimError):
    """Its text follows the file's name. `standalone` is for an experiment that has no file."""

    def __init__(self, text: str, standalone: str = "") -> None:
        super().__init__(text)
        self.standalone = standalone or text[0].upper() + text[1:]


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Give one.")
    return value


def _whole_quantiser(value: Any) -> Any:
    if isinstance(value, float) and not value.is_integer():
        raise PydanticCustomError(
            "whole_quantiser",
            "A quantiser is a whole number. Round it, or reach a rate between two with `bitrate`",
        )
    return value


def _percentage(value: Any) -> Any:
    """YAML reads 5% as text, and 1e-4 too."""
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(value.strip()[:-1]) / 100
        except ValueError:
            pass
    return value


def _one_or_more(item: Any) -> BeforeValidator:
    """Lets a single item stand for a list of one."""
    return BeforeValidator(
        lambda value: value if value is None or isinstance(value, list | tuple) else [value],
        json_schema_input_type=item | list[item],
    )


def _short_for(key: str) -> BeforeValidator:
    """Lets a word stand for a mapping with just this key."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


_Number = BeforeValidator(_no_boolean)
Count = Annotated[int, Field(ge=1, lt=10**9), _Number]
Index = Annotated[int, Field(ge=0, lt=10**9), _Number]
Quantiser = Annotated[Index, BeforeValidator(_whole_quantiser)]
Rate = Annotated[float, Field(gt=0), _Number]
Share = Annotated[
    float,
    Field(ge=0, le=1),
    BeforeValidator(_percentage, json_schema_input_type=float | str),
    _Number,
]
Name = Annotated[str, Field(min_length=1, max_length=_LONGEST_NAME)]
Names = Annotated[list[Annotated[str, Field(min_length=1)]], _one_or_more(str)]
Metric = Literal[
    "psnr_yuv", "psnr_y", "psnr_u", "psnr_v", "pooled_psnr_yuv", "pooled_psnr_y", "ssim_y", "vmaf"
]


class _Strict(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_blanks(cls, data: Any) -> Any:
        """Commenting out the lines under a key leaves it with no value."""
        if not isinstance(data, dict):
            return data
        may_be_blank = ("description", "set", "sweep", "ablate", *TERMS)
        return {k: v for k, v in data.items() if v is not None or k not in may_be_blank}


class Sequence(_Strict):
    path: str = Field(description="A sequence's name, or a path relative to the experiment's file")
    name: Name | None = Field(None, description="Its name in the results")
    frames: Count | None = Field(None, description="Read at most this many frames")
    start: Index | None = Field(None, description="Skip this many frames")
    scale: str | None = Field(None, description="Resize to WxH, cif, qcif, 720p...")
    size: str | None = Field(None, description="Picture size of raw YUV")
    fps: str | float | None = Field(None, description="Frame rate, such as 25 or 30000/1001")
    pix_fmt: str | None = Field(None, description="Layout of raw YUV")
    view: str | None = Field(None, description="A second camera's clip, for profiles of two views")
    mask: str | None = Field(None, description="For sprites: a clip that is white on the object")


class Codec(_Strict):
    profile: str | SkipJsonSchema[InstanceOf[Profile]] | None = Field(
        None, description="A profile's name, or a path relative to the experiment's file"
    )
    reference: str | None = Field(
        None, description="One of FFmpeg's encoders, such as x264, or a plug-in encoder"
    )
    points: str | Annotated[dict[Name, str], Field(min_length=1)] | None = Field(
        None,
        description="A CSV or CompressAI JSON file of measured points, or one for each sequence",
    )
    label: Name | None = Field(None, description="Its name in the results")
    optional: bool = Field(
        False, description="Leave it out, with a notice, if it cannot take a sequence or a key"
    )
    qp: Annotated[list[Quantiser], _one_or_more(Index)] | None = Field(
        None, description="Quantisers, on the codec's own scale"
    )
    bitrate: Annotated[list[Rate], _one_or_more(Rate)] | None = Field(
        None, description="Target rates in kbit/s, in place of quantisers"
    )
    preset: str | None = Field(None, description="How hard to search")
    conditions: Names = Field([], description="In place of the experiment's; several are swept")
    tune: Names = Field([], description="In place of the experiment's; several are swept")
    set: dict[str, Any] = Field({}, description="Profile keys to override")
    sweep: dict[str, list[Any] | dict[str, Any]] = Field(
        {}, description="For each profile key a list of values, or labels and their values"
    )
    ablate: list[str | dict[str, Any]] | dict[str, Any] = Field(
        [], description="Profile keys to turn off in turn, or keys and their off values"
    )

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if [self.profile, self.reference, self.points].count(None) != 2:
            raise ValueError("give either `profile` or `reference`, or else `points`.")
        if self.points is not None:
            for key in ("qp", "bitrate", "preset", "set", "sweep", "ablate"):
                if getattr(self, key):
                    raise ValueError(f"imported points are not encoded. Leave `{key}` out.")
        if self.qp is not None and self.bitrate is not None:
            raise ValueError("give `qp` or `bitrate`, not both.")
        if [] in (self.qp, self.bitrate):
            raise ValueError("the list of quantisers or rates is empty. Fill it, or leave it out.")
        if self.sweep and self.ablate:
            raise ValueError("give `sweep` or `ablate`, not both. Use two entries.")
        profile_keys = self.set or self.ablate or set(self.sweep) - {"preset", *TERMS}
        if self.reference is not None and profile_keys:
            raise ValueError(
                "a reference encoder has no profile keys. "
                "Only `preset`, `conditions` and `tune` can vary."
            )
        for key in TERMS:
            if key in self.sweep and getattr(self, key):
                raise ValueError(f"`{key}` is both given and swept. Keep one.")
        for key, values in self.sweep.items():
            if not values:
                raise ValueError(f"the sweep over {key} has no values. List some.")
        return self


class ChannelKeys(_Strict):
    loss: Annotated[list[Share], _one_or_more(Share)] = Field(
        [], description="Shares of the packets that are lost, such as 0.05 or 5%"
    )
    burst: Annotated[float, Field(ge=1), _Number] | None = Field(
        None, description="Mean run of lost packets; by default each is lost on its own"
    )
    ber: Annotated[list[Share], _one_or_more(Share)] = Field(
        [], description="Shares of the bits that are flipped"
    )
    trace: str | None = Field(
        None,
        description="In place of `loss`: a file of 1 for each lost packet and 0 for each other",
    )
    protect: Index = Field(0, description="The first pictures that arrive unharmed")
    conceal: Names = Field(["motion"], description="Any of freeze, copy, spatial and motion")
    trials: Annotated[int, Field(ge=2, le=MAX_TRIALS), _Number] = Field(
        30, description="Transmissions of each stream through each channel"
    )
    seed: Index = Field(0, description="Of the first trial; the others count up from it")

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if not (self.loss or self.ber or self.trace):
            raise ValueError("the channel does nothing. Give `loss`, `ber` or `trace`.")
        if self.burst is not None and not self.loss:
            raise ValueError("`burst` is the mean run of a `loss` rate. Give one.")
        if self.trace and self.loss:
            raise ValueError("give `loss` or `trace`, not both.")
        if not self.conceal:
            raise ValueError("the list of concealments is empty. Fill it, or leave it out.")
        return self


_SequenceEntry = Annotated[Sequence, _short_for("path")]
_CodecEntry = Annotated[Codec, _short_for("profile")]


class Experiment(_Strict):
    """An experiment of vidsim: sequences x codecs x quantisers or bit rates."""

    version: int = Field(VERSION, ge=1, description="Version of this file's format")
    name: Name = Field("experiment", description="Defaults to the file's name")
    description: str = Field("", description="Shown under the report's title")
    sequences: Annotated[list[_SequenceEntry], _one_or_more(str | Sequence)] = Field(
        [Sequence(path=DEFAULT_SEQUENCE)], description="The clips to encode"
    )
    frames: Count | None = Field(None, description="For the sequences that give none")
    start: Index | None = Field(None, description="For the sequences that give none")
    scale: str | None = Field(None, description="For the sequences that give none")
    codecs: Annotated[list[_CodecEntry], _one_or_more(str | Codec)] = Field(
        description="Profiles, reference encoders and imported points"
    )
    preset: str = Field("medium", description="For the profiles that give none")
    conditions: Names = Field(
        [], description="A name, or a path relative to the experiment's file; several are swept"
    )
    tune: Names = Field([], description="What the encoders aim at; several are swept")
    set: dict[str, Any] = Field({}, description="Profile keys to override in every profile")
    channel: ChannelKeys | None = Field(
        None, description="Send every stream through lossy channels, and measure what is decoded"
    )
    anchor: str | None = Field(None, description="Label of the curve that BD-rates refer to")
    metric: Metric = Field("psnr_yuv", description="The quality in curves and BD-rates")
    vmaf: bool = Field(False, description="Measure VMAF too")
    verify: bool = Field(True, description="Decode each stream and compare it with the encoder")
    matched_rate: bool = Field(True, description="Show every codec's pictures at one rate")
    keep_streams: bool = Field(False, description="Put the coded streams in the results folder")

    @field_validator("sequences", "codecs")
    @classmethod
    def _refuse_empty(cls, entries: list[Any]) -> list[Any]:
        if not entries:
            raise ValueError("the list is empty. Name at least one.")
        return entries


def experiment_names() -> list[str]:
    return sorted(path.stem for path in (shipped("configs") / "experiments").glob("*.yaml"))


def experiment_path(name: str | Path) -> Path:
    """A shipped experiment's file, or else a file of the user's."""
    names, path = experiment_names(), as_path(name, "An experiment")
    if isinstance(name, str) and name.lower() in names:
        return shipped("configs") / "experiments" / f"{name.lower()}.yaml"
    if not path.is_file():
        hint = "Check the path." if path.suffix else suggest(str(name), names)
        raise VidsimError(f"There is no experiment '{name}'. {hint}")
    return path


def load_experiment(source: str | Path | Mapping[str, Any]) -> tuple[Experiment, Path | None]:
    """An experiment by name, by path or as a mapping; and its file, if it has one."""
    if isinstance(source, Mapping):
        path, data = None, dict(source)
    else:
        path = experiment_path(source)
        data = {"name": path.stem[:_LONGEST_NAME], **read_yaml(path)}
    where = path or "The experiment"
    if isinstance(data.get("version"), int) and data["version"] > VERSION:
        raise VidsimError(
            f"{where} has format version {data['version']}, and this vidsim reads up to "
            f"{VERSION}. Upgrade vidsim."
        )
    return validated(Experiment, data, where), path


def json_schema() -> dict[str, Any]:
    """For editors. configs/experiment.schema.json is a copy."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **Experiment.model_json_schema(),
    }
