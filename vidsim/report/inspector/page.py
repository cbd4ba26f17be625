"""The inspector's page: one file that holds its program, its pictures and the trace."""

import base64
import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from jinja2 import StrictUndefined, Template

from vidsim.codec.trace.lines import picture_line
from vidsim.codec.trace.pictures import PictureTrace, Traced
from vidsim.codec.trace.tree_lines import ctu_lines
from vidsim.media.colour import ycbcr_to_rgb_matrix
from vidsim.media.frame import Frame
from vidsim.report.inspector import views
from vidsim.report.inspector.derived import derived_uses, derived_views, warp_text
from vidsim.report.inspector.marks import marks_of
from vidsim.report.inspector.recording import Recording, too_large
from vidsim.report.inspector.units import (
    luma_transforms,
    reference_shares,
    slice_units,
    unit_grid,
    units_of,
)

MAX_PAGE_BYTES = 250_000_000
TEMPLATES = Path(__file__).with_name("templates")
SCRIPTS = ("data", "views", "overlays", "derived", "legend", "stage", "timeline", "details", "main")


def write_page(
    file: BinaryIO,
    encodes: Sequence[Recording],
    display: views.Display,
    frame: int,
    advance: Callable[[], object],
) -> None:
    """The page opens on `frame` with `display`. `advance` is called for each packed frame."""
    offered = {name for encode in encodes for name in encode.optional_names}
    offered |= {display.view, *display.overlays} if display.chosen else set()
    html = (TEMPLATES / "inspector.html").read_text("utf-8")
    page = Template(html, autoescape=True, undefined=StrictUndefined).generate(
        clip=_description(encodes, offered),
        opening={
            "frame": frame,
            "view": display.view,
            "overlays": display.shown_overlays(offered),
            "stretch": display.stretch(offered),
            "span": views.DIFFERENCE_SPAN,
        },
        views=views,
        style=(TEMPLATES / "inspector.css").read_text("utf-8"),
        script="\n".join((TEMPLATES / f"{name}.js").read_text("utf-8") for name in SCRIPTS),
        packets=_packets(encodes, advance),
    )
    for text in page:
        file.write(text.encode(errors="replace"))


def _description(encodes: Sequence[Recording], offered: set[str]) -> dict[str, Any]:
    """Of the names in `views.NEEDS`, only those `offered` get a button."""
    video = encodes[0].video
    return {
        "name": " and ".join(dict.fromkeys(encode.video.name for encode in encodes)),
        "width": video.format.width,
        "height": video.format.height,
        "black": 0 if video.format.full_range else 16,
        "toRgb": ycbcr_to_rgb_matrix(video.format.full_range, video.format.matrix).tolist(),
        "origin": encodes[0].origin,
        "views": [*encodes[0].views, *(view for view in views.DERIVED_VIEWS if view in offered)],
        "hiddenOverlays": [name for name in views.OVERLAYS if name in views.NEEDS.keys() - offered],
        "palette": views.page_palette(),
        "sides": [
            {
                "label": encode.label,
                "summary": encode.summary,
                "setup": encode.setup,
                "syntax": encode.syntax,
                "listNames": encode.list_names,
                "typeLabels": views.type_labels(encode.list_names),
                "treeSize": encode.tree_size,
                "grid": _grid(encode.pictures[0]),
                "qpRange": encode.qp_range,
                "pictures": [_picture(encode, picture) for picture in encode.pictures],
            }
            for encode in encodes
        ],
    }


def _grid(picture: Traced) -> dict[str, int]:
    units, side = unit_grid(picture)
    return {"side": side, "columns": units.shape[1], "rows": len(units)}


def _picture(encode: Recording, picture: Traced) -> dict[str, Any]:
    line, units = picture_line(picture) | {"uses": _uses(picture)}, slice_units(picture)
    line |= {"slices": int(units["slice"].max()) + 1, "hit": []}
    line |= _models(picture)
    if reception := encode.received.get(picture.frame):
        drift = reception.frame.y.astype(np.int32) - picture.reconstruction.y
        line |= {"hit": reception.hit, "received_psnr": reception.psnr_y}
        line |= {"drift": float(np.sqrt(np.mean(drift**2))), "drifted": float(np.mean(drift != 0))}
    return line | {"lost": int(encode.lost(picture, units).sum())}


def _models(picture: Traced) -> dict[str, Any]:
    """These replace the trace's keys. The mesh itself is in the frame's packet."""
    titles = {
        name: {"title": v.title, "legend": v.legend} for name, v in derived_views(picture).items()
    }
    keys: dict[str, Any] = {"views": titles, "derivedUses": derived_uses(picture)}
    if mesh := picture.mesh:
        keys["mesh"] = "{1}×{0}".format(*mesh.vectors.shape)
    if sprite := picture.sprite:
        keys["sprite"] = {"warp": warp_text(sprite.warp), "share": float(sprite.shape.mean())}
    return keys


def _uses(picture: Traced) -> list[dict[str, Any]]:
    return [
        {"list": ref_list, "frame": frame, "share": share}
        for ref_list in range(2)
        for frame, share in reference_shares(picture, ref_list).items()
    ]


def _packets(
    encodes: Sequence[Recording], advance: Callable[[], object]
) -> Iterator[tuple[str, str]]:
    """Names and contents of the page's data, which data.js unpacks a frame at a time."""
    size = 0
    for done, pictures in enumerate(zip(*(encode.pictures for encode in encodes), strict=True)):
        for name, data in _frame_data(pictures, encodes):
            text = base64.b64encode(zlib.compress(data, 4)).decode()
            if (size := size + len(text)) > MAX_PAGE_BYTES:
                raise too_large(encodes[0].video.format, len(encodes), done)
            yield f"{name}-{pictures[0].frame}", text
        advance()


def _frame_data(
    pictures: Sequence[Traced], encodes: Sequence[Recording]
) -> Iterator[tuple[str, bytes]]:
    """Pixels are lossless. Each set is a difference, modulo 256, from one that resembles it.

    The base is the first side's source or, where there is none, the reconstruction.
    """
    first = pictures[0]
    base = _samples(first.source if isinstance(first, PictureTrace) else first.reconstruction)
    yield "base", np.diff(base, prepend=np.uint8(0)).tobytes()
    for index, picture in enumerate(pictures):
        reconstruction = _samples(picture.reconstruction)
        if isinstance(picture, PictureTrace) and (other := _samples(picture.source) - base).any():
            yield f"source-{index}", other.tobytes()  # another view
        for name, view in derived_views(picture).items():
            yield f"{name}-{index}", (_samples(view.pixels) - reconstruction).tobytes()
        yield f"reconstruction-{index}", (reconstruction - base).tobytes()
        yield f"prediction-{index}", (_samples(picture.prediction) - reconstruction).tobytes()
        if reception := encodes[index].received.get(picture.frame):
            yield f"received-{index}", (_samples(reception.frame) - reconstruction).tobytes()
        ctus = list(ctu_lines(picture.frame, picture.trees)) if picture.trees else []
        marks = [one._asdict() | {"rows": one.rows.tolist()} for one in marks_of(picture)]
        lines = {"units": units_of(picture), "ctus": ctus, "marks": marks}
        yield f"lines-{index}", json.dumps(lines, separators=(",", ":")).encode()
        yield f"transforms-{index}", luma_transforms(picture).tobytes()


def _samples(frame: Frame) -> np.ndarray:
    return np.concatenate([plane.ravel() for plane in frame])
