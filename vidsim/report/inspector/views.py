"""The views and overlays, and the colours and scales that the page and the figures share."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from matplotlib import colormaps
from matplotlib.colors import to_hex

from vidsim.codec.derived import INHERITED, LOWER, MESH, UPSAMPLED, VIEW, WARPED
from vidsim.errors import VidsimError, suggest

VIEWS = ("source", "prediction", "residual", "reconstruction", "error")
SOURCELESS_VIEWS = ("prediction", "reconstruction")  # all that a stream alone can give
CHANNEL_VIEWS = ("received", "drift")  # after a channel
DERIVED_VIEWS = ("interlayer", "inherited", "warped", "warped1", "rendered", "sprite")
ALL_VIEWS = VIEWS + CHANNEL_VIEWS + DERIVED_VIEWS
# These colour the picture, so one shows at a time.
FILLS = ("type", "reference", "bits", "quantiser", "sao")
LINES = ("tree", "partitions", "transforms", "vectors", "slices", "mesh", "warp", "shape")
OVERLAYS = FILLS + LINES
KEYS = dict(
    zip((*ALL_VIEWS, "none", *OVERLAYS), "1234567ijwedg" + "ntrbqa" + "cpxvsmfh", strict=True)
)
LABELS = {name: name.capitalize() for name in KEYS}
LABELS |= {"sao": "SAO", "interlayer": "Inter-layer", "warped1": "Warped 1"}
# What the views and overlays need that most streams have nothing to show in.
NEEDS = {
    **dict.fromkeys(
        ("sao", "tree"),
        "coding trees, and these pictures have macroblocks. Leave it out, or encode with -p hevc",
    ),
    "interlayer": "a layer that predicts from another. Show the top layer of -p svc or -p mvc",
    "inherited": "a spatial or quality layer above another. Show the top layer of -p svc",
    **dict.fromkeys(
        ("warp", "warped", "warped1"), "global motion. Encode with --set motion.global=true"
    ),
    **dict.fromkeys(("mesh", "rendered"), "a mesh. Encode with -p model"),
    **dict.fromkeys(("shape", "sprite"), "a sprite. Encode with -p sprite"),
    "reference": "a derived reference or a sprite. Show an upper layer, or encode with -p model",
}
ABSENT_VIEW = "This picture has no such reference"
DERIVED_COLOUR = "#74e022"

# Warm for intra and cool for inter. An inter block goes by its direction.
TYPES = {
    "skip": ("Skip", "#b9c0c9"),
    "direct": ("Direct", "#d77fc0"),
    "merge": ("Merge", "#9b6bff"),
    "forward": ("Forward", "#1668dc"),
    "backward": ("Backward", "#00a572"),
    "bidirectional": ("Bidirectional", "#5fd0f5"),
    "derived": ("Derived", DERIVED_COLOUR),
    "mixed": ("Half derived", "#55701a"),
    "intra": ("Intra", "#e8590c"),
    "intra64x64": ("Intra 64×64", "#b09a5a"),
    "intra32x32": ("Intra 32×32", "#fff3c4"),
    "intra16x16": ("Intra 16×16", "#f5e642"),
    "intra8x8": ("Intra 8×8", "#f59f00"),
    "intra4x4": ("Intra 4×4", "#d6281e"),
    "pcm": ("PCM", "#5c2d0c"),
    "lost": ("Lost", "#101010"),
    "transparent": ("Transparent", "#43398a"),
}
# What a block is predicted from, whatever its type. A mixed one has two kinds of reference.
SOURCES = {
    "temporal": ("Temporal", "#1668dc"),
    LOWER: ("Layer below", "#d77fc0"),
    UPSAMPLED: ("Upsampled layer", "#d77fc0"),
    VIEW: ("Other view", "#d77fc0"),
    INHERITED: ("Inherited motion", "#9b6bff"),
    WARPED: ("Warped", "#00a572"),
    MESH: ("Rendered mesh", "#00a572"),
    "mixed": ("Two kinds", "#5fd0f5"),
    "intra": TYPES["intra"],
    "lost": TYPES["lost"],
    "transparent": ("Sprite", TYPES["transparent"][1]),
}
# An edge offset goes by its class, which is the direction of the two neighbours that it compares.
SAO_TYPES = {
    "off": ("No SAO", "#30343b"),
    "band": ("Band", "#f59f00"),
    "edge0": ("Edge 0°", "#1668dc"),
    "edge1": ("Edge 90°", "#00a572"),
    "edge2": ("Edge 135°", "#d77fc0"),
    "edge3": ("Edge 45°", "#5fd0f5"),
}
# Under the coding tree's white edges, partitions need a colour of their own.
PARTITION_COLOUR, TRANSFORM_COLOUR = "#35c4ff", "#7dff5c"
CODED_OPACITY = 0.25  # of the tint of a transform block that has levels
SLICE_COLOUR, LOST_COLOUR = "#4dffd2", "#ff3b30"
LIST_COLOURS = ("#ffe14d", "#ff7ad9")
MESH_COLOURS = ("#ffffff90", "#35e0ff", "#ff9f1a")  # edges at rest, moved edges, nodes' vectors
WARP_COLOURS, SHAPE_COLOUR = ("#ff9f1a", "#35e0ff"), "#ff5a4d"
FILL_OPACITY = 0.62
VECTOR_SCALES = (1, 2, 4, 8)
DIFFERENCE_SPAN = 32  # the difference that shows as white
# Bits are coloured by log(1 + bits) on a fixed scale, so that any two pictures compare.
BITS_TICKS = (0, 3, 10, 30, 100, 300, 1000)
RAMPS = {"bits": "inferno", "quantiser": "viridis"}
# The direction in which each intra mode copies its neighbours, as x and y.
INTRA_DIRECTIONS = {
    "vertical": (0, 1),
    "horizontal": (1, 0),
    "down-left": (-1, 1),
    "down-right": (1, 1),
    "vertical-right": (1, 2),
    "horizontal-down": (2, 1),
    "vertical-left": (-1, 2),
    "horizontal-up": (2, -1),
}
# intraPredAngle of the modes 2 to 18 (H.265 8.4.4.2.6). Those up to 34 mirror them in the diagonal.
_ANGLES = (32, 26, 21, 17, 13, 9, 5, 2, 0, -2, -5, -9, -13, -17, -21, -26, -32)
INTRA_DIRECTIONS |= {f"angular{2 + i}": (32, -angle) for i, angle in enumerate(_ANGLES)}
INTRA_DIRECTIONS |= {f"angular{34 - i}": (-angle, 32) for i, angle in enumerate(_ANGLES)}


@dataclass(frozen=True)
class Display:
    """A view, with overlays on it."""

    view: str = "reconstruction"
    overlays: tuple[str, ...] = ("tree", "partitions", "vectors", "mesh", "warp", "shape")
    vector_scale: int | None = None
    chosen: bool = False  # by the user; otherwise a figure shows every view and overlay

    def stretch(self, offered: Collection[str]) -> int:
        """The vector scale. A mesh or a camera moves too little in a frame to be seen at 1."""
        drawn = {name for name in self.overlays if name in offered or name not in NEEDS}
        is_small = "mesh" in drawn or ("warp" in drawn and "vectors" not in drawn)
        return self.vector_scale or (4 if is_small else 1)

    def shown_overlays(self, offered: Collection[str]) -> tuple[str, ...]:
        """By default a mesh replaces the partitions, whose grid would hide it."""
        has_mesh = not self.chosen and "mesh" in self.overlays and "mesh" in offered
        return tuple(name for name in self.overlays if not (has_mesh and name == "partitions"))


AFTER_CHANNEL = Display("received", ("slices",))
CONCEALED = Display(overlays=("slices",))


def choose_display(
    view: str | None,
    overlays: list[str],
    vector_scale: int | None = None,
    default: Display | None = None,
) -> Display:
    """The display that `--view`, `--overlay` and `--vector-scale` ask for."""
    default = default or Display()
    if vector_scale not in (None, *VECTOR_SCALES):
        raise VidsimError(f"--vector-scale is {vector_scale}. Give 1, 2, 4 or 8.")
    if view is None and not overlays:
        return replace(default, vector_scale=vector_scale)
    view = (view or default.view).lower()
    names = [name.strip().lower() for listed in overlays for name in listed.split(",")]
    if view not in ALL_VIEWS:
        raise VidsimError(
            f"There is no view '{view}'. {suggest(view, ALL_VIEWS)} "
            "For the clip of a second camera, give --second-view."
        )
    if view in CHANNEL_VIEWS and default != AFTER_CHANNEL:
        raise VidsimError(f"The view {view} needs a channel. Give --loss, --ber or --loss-trace.")
    for name in names:
        if name not in (*OVERLAYS, "none"):
            raise VidsimError(f"There is no overlay '{name}'. {suggest(name, OVERLAYS)}")
    if len(fills := [name for name in FILLS if name in names]) > 1:
        raise VidsimError(f"The overlays {' and '.join(fills)} would hide each other. Choose one.")
    return Display(view, tuple(name for name in OVERLAYS if name in names), vector_scale, True)


def check_display(display: Display, possible: Collection[str]) -> None:
    """Refuse a view or overlay that was asked for and that no side could show."""
    for name in (display.view, *display.overlays) if display.chosen else ():
        if name in NEEDS and name not in possible:
            kind = "view" if name == display.view else "overlay"
            raise VidsimError(f"The {kind} {name} needs {NEEDS[name]}.")


def type_labels(list_names: tuple[str, str]) -> dict[str, str]:
    labels = {key: label for key, (label, _) in TYPES.items()}
    return labels | dict(zip(("forward", "backward"), list_names, strict=True))


def page_palette() -> dict[str, Any]:
    ramps = {
        fill: [to_hex(colormaps[name](step / 63)) for step in range(64)]
        for fill, name in RAMPS.items()
    }
    return {
        "types": [[key, colour] for key, (_, colour) in TYPES.items()],
        "saoTypes": [[key, *style] for key, style in SAO_TYPES.items()],
        "sources": [[key, *style] for key, style in SOURCES.items()],
        "derived": DERIVED_COLOUR,
        "derivedViews": DERIVED_VIEWS,
        "absentView": ABSENT_VIEW,
        "partition": PARTITION_COLOUR,
        "transform": TRANSFORM_COLOUR,
        "codedOpacity": CODED_OPACITY,
        "lists": LIST_COLOURS,
        "slice": SLICE_COLOUR,
        "lost": LOST_COLOUR,
        "opacity": FILL_OPACITY,
        "bitsTicks": BITS_TICKS,
        "ramps": ramps,
        "intraDirections": INTRA_DIRECTIONS,
    }
