"""Imported curves: read from their files, and matched with an experiment's sequences."""

import math
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.experiments.job import Record, file_digest
from vidsim.experiments.outside import columns
from vidsim.experiments.outside.columns import PointsFile, Values
from vidsim.experiments.outside.compressai import read_compressai_points
from vidsim.experiments.outside.csv_points import read_csv_points
from vidsim.media.frame import VideoFormat
from vidsim.support.spreadsheet import read_text

IMPORTED = "imported"  # in place of a syntax
_LISTED = 8  # names in a message
_FPS_TOLERANCE = 0.002  # so that 30 passes for 29.97
_BPP_TOLERANCE = 0.1  # a table may give bpp with two digits
_SUFFIXES = (".y4m", ".yuv", ".mp4", ".mkv")
_OTHER_BPP = (
    "The file's kbit/s and bpp do not agree at the size and frame rate of {}, so its points may "
    "be of another clip. The kbit/s are used."
)


@dataclass(frozen=True, eq=False)
class ImportedCurve:
    name: str
    codec: str  # what sets it apart, where the file has several
    points: dict[str, list[Values]]  # by the sequence as the file spells it, or "" for none
    files: dict[Path, str]  # with their SHA-256
    notices: list[str]

    def on(self, sequence: str) -> list[Values]:
        names = [name for name in self.points if not name or _key(name) == _key(sequence)]
        return [values for name in names for values in self.points[name]]

    def check(self, formats: Mapping[str, VideoFormat], metric: str) -> list[str]:
        """Refuse points that cannot be of these sequences. Returns the notices."""
        if "" in self.points and len(formats) > 1:
            raise VidsimError(
                f"the file names no sequence, and the experiment has {len(formats)}. Add a column "
                f"`sequence`, or give a file for each: `points: {{{next(iter(formats))}: FILE}}`."
            )
        missing = [name for name in formats if not self.on(name)]
        if len(missing) == len(formats):
            raise VidsimError(
                f"the points are of {_listed(list(self.points))}, and the experiment has "
                f"{_listed(missing)}. Give a sequence the file's `name`."
            )
        for name, format in formats.items():
            for values in self.on(name):
                _check_format(values, name, format)
                if metric not in values:
                    raise VidsimError(f"a point of {name} has no {metric}. {_cure(values)}")
        unlike = [name for name, one in formats.items() if _has_other_bpp(self.on(name), one)]
        return [*self._notices(list(formats), missing), *map(_OTHER_BPP.format, unlike)]

    def _notices(self, sequences: list[str], missing: list[str]) -> Iterator[str]:
        yield (
            f"Not verified: the figures are those of {', '.join(f.name for f in self.files)}. "
            "A BD-rate holds only if they were measured on the same frames, in the same way."
        )
        if "" in self.points:
            yield (
                f"The file names no sequence, and is taken to be of {sequences[0]}. "
                "A mean over a data set cannot be compared with it."
            )
        keys = {"", *map(_key, sequences)}
        if others := [name for name in self.points if _key(name) not in keys]:
            yield f"The points of {_listed(others)} are left out: they are no sequences here."
        if missing:
            yield f"There are no points of {_listed(missing)}."
        yield from self.notices


def read_points(given: str | Mapping[str, str], folder: Path, metric: str) -> list[ImportedCurve]:
    """A curve for each codec in the files. A mapping has a file for each sequence."""
    curves: dict[str, dict[str, list[Values]]] = {}
    names, files, notices = [], {}, []
    for sequence, name in ({"": given} if isinstance(given, str) else given).items():
        file = _read(path := folder / Path(name).expanduser(), metric)
        named = {point.sequence for point in file.points}
        if sequence and len(named) > 1:
            raise VidsimError(f"{path} has several sequences. Give it alone, as `points: FILE`.")
        for point in file.points:
            points = curves.setdefault(point.codec, {}).setdefault(sequence or point.sequence, [])
            points.append(point.values)
        names.append(file.name or path.stem)
        files[path] = file_digest(path)
        notices += file.notices
    return [
        ImportedCurve(names[0], codec if len(curves) > 1 else "", points, files, notices)
        for codec, points in curves.items()
    ]


def imported_record(values: Values, format: VideoFormat, frames: int) -> Record:
    """What a job would have measured, as far as the file has it."""
    kbps_per_bpp = _kbps_per_bpp(format)
    kbps = values.get("kbps") or values["bpp"] * kbps_per_bpp
    summary = {name: value for name, value in values.items() if name in columns.METRICS}
    summary |= {"kbps": kbps, "bpp": values.get("bpp", kbps / kbps_per_bpp), "verified": False}
    notices = []
    if "frames" in values:
        summary["frames"] = round(values["frames"])
        if summary["frames"] != frames:
            notices.append(
                f"The points are of {summary['frames']} frames and the other curves of {frames}, "
                "so a gap is not the codec's alone. Set `frames`."
            )
    return {"summary": summary, "frames": [], "notices": notices}


def _read(path: Path, metric: str) -> PointsFile:
    text = read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        file = read_compressai_points(text) if is_json else read_csv_points(text)
    except VidsimError as error:
        raise VidsimError(f"{path}: {error}") from None
    if not file.points:
        raise VidsimError(f"{path} has no points. Add some.")
    points = [one._replace(values=columns.with_weighted_psnr(one.values)) for one in file.points]
    known = {name: value for point in points for name, value in point.values.items()}
    unread = f"Not read from {path.name}: {_listed(file.unread)}." if file.unread else ""
    if metric not in known:
        if any("psnr" in title.lower() for title in file.unread):
            unread += " A PSNR of RGB, of unnamed planes or with other weights is another measure."
        raise VidsimError(f"{path} has no {metric}. {_cure(known)} {unread}".strip())
    return file._replace(points=points, notices=file.notices + [unread] * bool(unread))


def _cure(values: Values) -> str:
    if others := [name for name in columns.METRICS if name in values]:
        return f"Add it, or set `metric` to one that is there: {', '.join(others)}."
    return "Give psnr_y, psnr_u and psnr_v, or the column that `metric` names."


def _check_format(values: Values, sequence: str, format: VideoFormat) -> None:
    for name, tolerance in (("width", 0), ("height", 0), ("fps", _FPS_TOLERANCE)):
        own = float(getattr(format, name))
        if not math.isclose(values.get(name, own), own, rel_tol=tolerance):
            raise VidsimError(
                f"the points of {sequence} have {name} {values[name]:g}, and the sequence {own:g}. "
                "Their rates cannot be compared: use the clip that they were measured on."
            )


def _kbps_per_bpp(format: VideoFormat) -> float:
    return float(format.width * format.height * format.fps / 1000)


def _has_other_bpp(points: list[Values], format: VideoFormat) -> bool:
    """At the highest rate, where rounding matters least."""
    both = [(one["kbps"], one["bpp"]) for one in points if "kbps" in one and "bpp" in one]
    kbps, bpp = max(both, default=(0, 0))
    return not math.isclose(kbps, bpp * _kbps_per_bpp(format), rel_tol=_BPP_TOLERANCE)


def _key(sequence: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", sequence).casefold().split()).rstrip(".")
    return name[:-4] if name.endswith(_SUFFIXES) else name


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
