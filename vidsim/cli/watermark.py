"""`vidsim image watermark`. The marks are imported on use, since SciPy is slow to load."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from vidsim.cli import options
from vidsim.cli.pictures import read_picture
from vidsim.cli.table import print_table
from vidsim.errors import VidsimError
from vidsim.media.image import write_image
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.support.output import check_output
from vidsim.support.progress import progress

if TYPE_CHECKING:
    from vidsim.course.watermark.marks import Watermark

watermark = Typer(
    help="Embed, detect and attack watermarks.", no_args_is_help=True, rich_markup_mode=None
)


class Kind(StrEnum):
    VISIBLE = "visible"
    FRAGILE = "fragile"
    ROBUST = "robust"


Image = Annotated[Path, Argument(metavar="IMAGE", help="A grey or colour picture.")]
Method = Annotated[
    Kind,
    Option(
        "--method", "-m", case_sensitive=False, help="Blended in, in the low bits, or in the DCT."
    ),
]
Key = Annotated[str | None, Option("--key", metavar="TEXT", help="The secret of a robust mark.")]
Mark = Annotated[
    Path | None, Option("--mark", metavar="IMAGE", help="The picture of a visible or fragile mark.")
]
Alpha = Annotated[
    float | None, Option("--alpha", metavar="X", help="Strength. Default: visible 0.3, robust 0.1.")
]
Count = Annotated[
    int | None, Option("--count", metavar="K", help="Coefficients of a robust mark. Default: 1000.")
]
_FLAGS = {  # the first is required
    Kind.VISIBLE: ("mark", "alpha"),
    Kind.FRAGILE: ("mark",),
    Kind.ROBUST: ("key", "alpha", "count"),
}


@watermark.command()
def embed(
    source: Image,
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A .png, .tif, .bmp...")
    ],
    method: Method = Kind.ROBUST,
    key: Key = None,
    mark: Mark = None,
    alpha: Alpha = None,
    count: Count = None,
) -> None:
    """Write a marked copy of a picture."""
    check_output(output, [source, mark])
    chosen = _make_mark(method, key=key, mark=mark, alpha=alpha, count=count)
    pixels = read_picture(source)
    marked = chosen.embed(pixels)
    write_image(output, marked, [source, mark])
    print(
        f"{output}: {method} mark, PSNR {psnr(squared_error(pixels, marked) / pixels.size):.2f} dB"
    )


@watermark.command()
def detect(
    source: Image,
    original: Annotated[
        Path | None,
        Option(
            "--original", metavar="IMAGE", help="The unmarked picture. A fragile mark needs none."
        ),
    ] = None,
    method: Method = Kind.ROBUST,
    key: Key = None,
    mark: Mark = None,
    alpha: Alpha = None,
    count: Count = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="IMAGE", help="For what is left of a fragile mark."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Say whether a picture carries a mark."""
    from vidsim.course.watermark.marks import FragileMark

    if output and method != Kind.FRAGILE:
        raise VidsimError("Only a fragile mark can be written as a picture. Leave out --output.")
    if not original and method != Kind.FRAGILE:
        raise VidsimError(f"A {method} mark is found by comparison. Give the --original picture.")
    chosen = _make_mark(method, key=key, mark=mark, alpha=alpha, count=count)
    pixels = read_picture(source)
    result = chosen.detect(pixels, read_picture(original) if original else None)
    if output:
        write_image(output, FragileMark.extract(pixels), [source, original, mark])
    if as_json:
        print(json.dumps(result._asdict()))
        return
    print(
        f"{source}: mark {'found' if result.found else 'not found'} "
        f"(correlation {result.correlation:.4f}, threshold {result.threshold:.4f})"
    )


@watermark.command()
def attack(
    source: Annotated[Path, Argument(metavar="IMAGE", help="The unmarked picture.")],
    method: Method = Kind.ROBUST,
    key: Key = None,
    mark: Mark = None,
    alpha: Alpha = None,
    count: Count = None,
    profiles: Annotated[
        list[str] | None,
        Option(
            "--profile",
            "-p",
            metavar="PROFILE",
            help="To code with. May be repeated. Default: h264.",
        ),
    ] = None,
    qp: Annotated[
        int | None, Option("--qp", metavar="N", help="Default: a fine and a coarse quantiser.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Mark a picture, then look for the mark after each attack."""
    from vidsim.course.watermark.attacks import PICTURE_ATTACKS, outcomes, video_attacks

    chosen = _make_mark(method, key=key, mark=mark, alpha=alpha, count=count)
    attacks = dict(PICTURE_ATTACKS)
    for profile in profiles or ["h264"]:
        attacks |= video_attacks(profile, qp)
    running = outcomes(chosen, read_picture(source), attacks)
    results = list(progress(running, len(attacks), unit="attack"))
    if as_json:
        print(json.dumps([result._asdict() for result in results]))
        return
    print(f"{source}: {method} mark, found from a correlation of {results[0].threshold:.3f}")
    rows = [(r.attack, r.psnr, f"{r.correlation:.3f}", "yes" if r.found else "no") for r in results]
    print_table(["attack", "PSNR", "correlation", "found"], rows)


def _make_mark(method: Kind, **flags: Any) -> "Watermark":
    from vidsim.course.watermark import marks

    given = {name: value for name, value in flags.items() if value is not None}
    if strays := sorted(given.keys() - _FLAGS[method]):
        raise VidsimError(
            f"A {method} mark takes no --{strays[0]}. Leave it out, or change --method."
        )
    if _FLAGS[method][0] not in given:
        raise VidsimError(f"A {method} mark needs --{_FLAGS[method][0]}. Give one.")
    if "mark" in given:
        given["mark"] = read_picture(given["mark"])
    kinds = {"visible": marks.VisibleMark, "fragile": marks.FragileMark, "robust": marks.RobustMark}
    return kinds[method](**given)
