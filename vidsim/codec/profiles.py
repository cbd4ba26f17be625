"""Profiles: YAML files that pick the tools, and how they are found, extended and overridden."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from vidsim.codec.plugins.filters import FILTERS
from vidsim.codec.plugins.masks import MASKS
from vidsim.codec.rate.schedules import SCHEDULES
from vidsim.core.profile import Origin, Profile
from vidsim.errors import VidsimError, suggest
from vidsim.plugins.serialised import KEYS
from vidsim.support.arguments import as_path
from vidsim.support.resources import shipped
from vidsim.support.validation import validated
from vidsim.support.yamlfile import parse_value, read_yaml
from vidsim.tools.motion.registry import SEARCHES

MAX_EXTENDS = 16
SECTIONS = [name for name, info in Profile.model_fields.items() if info.default_factory]
_LABELS = ("name", "description")
LADDER = "h261 mpeg1 mpeg2 h263 h263p mpeg4 vc1 avs h264-baseline h264 hevc"


def profile_names() -> list[str]:
    """The shipped profiles, the standards' ladder first."""
    ladder = LADDER.split()
    names = sorted(path.stem for path in (shipped("configs") / "profiles").glob("*.yaml"))
    return [name for name in ladder if name in names] + [n for n in names if n not in ladder]


def profile_path(name: str | Path, folder: Path | None = None) -> Path:
    """A shipped profile's file, or else a file of the user's, relative to `folder`."""
    names = profile_names()
    if isinstance(name, str) and name.lower() in names:
        return shipped("configs") / "profiles" / f"{name.lower()}.yaml"
    path = (folder or Path()) / as_path(name, "A profile")
    if not path.is_file():
        if isinstance(name, str) and "," in name:
            raise VidsimError(
                f"'{name}' lists several profiles, and one is needed here. `vidsim compare` takes "
                "several, and `vidsim inspect` two; in YAML, write a list as [mpeg2, h264]."
            )
        hint = "Check the path." if path.suffix in (".yaml", ".yml") else suggest(str(name), names)
        raise VidsimError(f"There is no profile '{name}'. {hint}")
    return path


def load_profile(
    profile: str | Path | Profile, settings: Mapping[str, Any] | None = None
) -> Profile:
    """A profile by name or path, with `settings` such as {"motion.precision": "half"} on top."""
    loaded = profile if isinstance(profile, Profile) else _read(profile_path(profile), ())
    where = profile.name if isinstance(profile, Profile) else str(profile)
    if settings:
        where += " with " + ", ".join(f"{key}={value}" for key, value in settings.items())
    return _on_top(loaded, _nested(settings or {}, where), where)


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


def read_keys(path: Path) -> dict[str, Any]:
    """The keys of a profile or of conditions, in sections."""
    return _nested(_without_blanks(read_yaml(path, may_be_blank=["loop_filter"])), path)


def dotted_keys(data: Mapping[str, Any]) -> list[str]:
    """The profile keys that data in sections gives."""
    return [
        f"{name}.{inner}" if inner else name
        for name, value in data.items()
        for inner in (value if isinstance(value, Mapping) else [""])
    ]


def _read(path: Path, children: tuple[Path, ...]) -> Profile:
    if path.resolve() in children:
        raise VidsimError(f"{path} extends itself. Remove one `extends` from the circle.")
    if len(children) >= MAX_EXTENDS:
        raise VidsimError(
            f"{path}: more than {MAX_EXTENDS} profiles extend each other. Merge some."
        )
    data = read_keys(path)
    parent, base = data.pop("extends", None), Profile()
    if parent is not None:
        try:
            parent_path = profile_path(str(parent), path.parent)
        except VidsimError as error:
            raise VidsimError(f"{path}: extends: {error}") from None
        base = _read(parent_path, (*children, path.resolve()))
    profile = _on_top(base, {"name": path.stem, "description": ""} | data, path)
    if path.resolve().is_relative_to(shipped("configs").resolve() / "profiles"):
        return profile.with_origin(Origin())
    origin = profile.origin
    if parent is None and _is_printout(data):
        origin = _edited_keys(profile)
    elif parent is None and not profile.plain:
        # A file that stands alone defines a profile as a shipped one does, so conditions bind it.
        origin = replace(origin, explicit=frozenset())
    notices = (*base.origin.notices, *_doubts(path, bool(data or parent)))
    return profile.with_origin(replace(origin, notices=notices))


def _doubts(path: Path, has_keys: bool) -> Iterator[str]:
    """Notices about a file that loads, but may not say what its author meant."""
    if not has_keys:
        yield f"{path} has no keys, so each has its default. Start it with, say, `extends: h264`."
    if "loop_filter" in read_yaml(path).keys() - read_keys(path).keys():
        yield f"{path}: a blank loop_filter is passed over. For no filter, give it `none`."


def _without_blanks(data: Mapping[str, Any], section: str = "") -> dict[str, Any]:
    """Commenting out a section's keys leaves it null. But `loop_filter: null` is no filter."""
    may_be_blank = {*_LABELS, *SECTIONS, "intra.options", "sprite.options"} - {"loop_filter"}
    return {
        key: _without_blanks(value, f"{key}.")
        if key in ("intra", "sprite") and isinstance(value, dict)
        else value
        for key, value in data.items()
        if value is not None or f"{section}{key}" not in may_be_blank
    }


def _is_printout(data: Mapping[str, Any]) -> bool:
    """Whether a file has most keys, as one that any release's `vidsim profiles` printed has."""
    return 2 * len(dotted_keys(data)) > len(dotted_keys(Profile().model_dump()))


def _edited_keys(profile: Profile) -> Origin:
    """Take as the user's keys only those that differ from the nearest shipped profile."""
    names = profile_names()
    differences = (
        {key for key in profile.origin.explicit if profile.setting(key) != other.setting(key)}
        for other in map(load_profile, [profile.name] if profile.name in names else names)
    )
    edited = min(map(frozenset, differences), key=len)
    return Origin(edited, edited)


def _on_top(base: Profile, data: dict[str, Any], where: object) -> Profile:
    """`base` with the user's keys, which its origin then lists."""
    profile = _checked(_merged(base.model_dump(), data), where)
    given = set(dotted_keys(data)) - set(_LABELS)
    changed = {key for key in given if profile.setting(key) != base.setting(key)}
    old = base.origin
    origin = replace(old, explicit=old.explicit | given, changed=old.changed | changed)
    return profile.with_origin(origin)


def _nested(flat: Mapping[str, Any], where: object) -> dict[str, Any]:
    """Turn dotted keys into sections."""
    data: dict[str, Any] = {}
    for key, value in flat.items():
        *sections, name = str(key).split(".")
        for section in reversed(sections):
            name, value = section, {name: value}
        if name == "loop_filter" and not isinstance(value, Mapping):
            value = {"kind": value}
        if name in SECTIONS and value is None:
            raise VidsimError(f"{where}: {name} is a section. Give one of its keys a value.")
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


def _checked(data: dict[str, Any], where: object) -> Profile:
    """Validate the keys, and the names in them that a plug-in may supply."""
    profile = validated(Profile, data, where)
    tables = {table.kind: table for table in (SEARCHES, SCHEDULES, MASKS, FILTERS)}
    for key, kind in KEYS.items():
        if (table := tables.get(kind)) and not table.knows(name := profile.setting(key)):
            raise VidsimError(f"{where}: {key}: there is no '{name}'. {table.advice(name)}")
    for name, off in (("intra", "native"), ("residual", "native"), ("sprite", "none")):
        if (section := profile.setting(name)).coder != off:
            from vidsim.still.intra import intra_coder

            try:
                intra_coder(section.coder, section.options)
            except VidsimError as error:
                raise VidsimError(f"{where}: {name}.coder: {error}") from None
    return profile
