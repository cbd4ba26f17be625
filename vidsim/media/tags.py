"""What samples mean: H.273's code points under FFmpeg's names. None stands for unspecified."""

from collections.abc import Mapping

UNSPECIFIED = 2  # in each of the three colour tables
PRIMARIES = {
    "bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "film": 8,
    "bt2020": 9, "smpte428": 10, "smpte431": 11, "smpte432": 12, "ebu3213": 22,
}  # fmt: skip
TRANSFERS = {
    "bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "linear": 8,
    "log100": 9, "log316": 10, "iec61966-2-4": 11, "bt1361e": 12, "iec61966-2-1": 13,
    "bt2020-10": 14, "bt2020-12": 15, "smpte2084": 16, "smpte428": 17, "arib-std-b67": 18,
}  # fmt: skip
MATRICES = {
    "bt709": 1, "fcc": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "ycgco": 8,
    "bt2020nc": 9, "bt2020c": 10, "smpte2085": 11, "chroma-derived-nc": 12,
    "chroma-derived-c": 13, "ictcp": 14, "ipt-c2": 15, "ycgco-re": 16, "ycgco-ro": 17,
}  # fmt: skip
# Chroma420SampleLocType, which H.264 calls chroma_sample_loc_type.
SITINGS = {"left": 0, "center": 1, "topleft": 2, "top": 3, "bottomleft": 4, "bottom": 5}
# By VideoFormat's field, in the order in which every syntax sends them.
COLOUR_TABLES = {"primaries": PRIMARIES, "transfer": TRANSFERS, "matrix": MATRICES}
TABLES = {**COLOUR_TABLES, "chroma_siting": SITINGS}
TITLES = {
    "primaries": "primaries",
    "transfer": "transfer",
    "matrix": "colour matrix",
    "chroma_siting": "chroma siting",
}
BT601 = "smpte170m"
# Code points that H.273 calls functionally the same as another.
_SYNONYMS = {
    "primaries": {"smpte240m": BT601},
    "transfer": dict.fromkeys((BT601, "bt2020-10", "bt2020-12"), "bt709"),
    "matrix": {"bt470bg": BT601},
}
# Of the first chroma sample from the first luma sample: across and down, in luma samples.
_OFFSETS = dict(
    zip(SITINGS, [(0, 0.5), (0.5, 0.5), (0, 0), (0.5, 0), (0, 1), (0.5, 1)], strict=True)
)


def name_of(code: int, table: Mapping[str, int]) -> str | None:
    return next((name for name, value in table.items() if value == code), None)


def meaning(field: str, name: str | None) -> str | None:
    """One name for all the tags that mean the same."""
    return name and _SYNONYMS.get(field, {}).get(name, name)


def siting_offset(siting: str | None) -> tuple[float, float]:
    """Unspecified chroma is taken to lie midway between its four luma samples."""
    return _OFFSETS[siting or "center"]


def siting_at(across: float, down: float) -> str | None:
    return next((name for name, offset in _OFFSETS.items() if offset == (across, down)), None)
