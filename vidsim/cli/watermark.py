"""`vidsim image watermark`. The marks are imported on use, since SciPy is slow to load."""

import json
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from vidsim.cli import options
from vidsim.cli.options import flag, read_picture
from vidsim.cli.table import print_table
from vidsim.errors import VidsimError
from vidsim.media.image import write_image
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.support.output import check_output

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
        "--method",
        "-m",
        metavar="|".join(Kind),
        case_sensitive=False,
        help="Blended in, in the low bits, or in the DCT.",
    ),
]
_FLAGS = {  # the first is required
    Kind.VISIBLE: ("mark", "alpha"),
    Kind.FRAGILE: ("mark",),
    Kind.ROBUST: ("key", "alpha", "count"),
}


@dataclass(frozen=True)
class MarkFlags:
    method: Method = Kind.ROBUST
    key: str | None = flag("--key TEXT", "The secret of a robust mark.")
    mark: Path | None = flag("--mark IMAGE", "The picture of a visible or fragile mark.")
    alpha: float | None = flag("--alpha X", "Strength. Default: visible 0.3, robust 0.1.")
    count: int | None = flag("--count K", "Coefficients of a robust mark. Default: 1000.")

    def make_mark(self) -> "Watermark":
        from vidsim.course.watermark.marks import FragileMark, RobustMark, VisibleMark

        given = {name: value for name, value in vars(self).items() if value is not None}
        method = given.pop("method")
        if unused := sorted(given.keys() - _FLAGS[method]):
            raise VidsimError(
                f"A {method} mark takes no --{unused[0]}. Leave it out, or change --method."
            )
        if _FLAGS[method][0] not in given:
            raise VidsimError(f"A {method} mark needs --{_FLAGS[method][0]}. Give one.")
        if self.mark:
            given["mark"] = read_picture(self.mark)
        return {"visible": VisibleMark, "fragile": FragileMark, "robust": RobustMark}[method](
            **given
        )


@watermark.command()
@options.flag_groups
def embed(
    *,
    source: Image,
    output: Path = flag("--output -o IMAGE", "A .png, .tif, .bmp...", default=...),
    flags: MarkFlags,
) -> None:
    """Write a marked copy of a picture."""
    check_output(output, [source, flags.mark])
    chosen = flags.make_mark()
    pixels = read_picture(source)
    marked = chosen.embed(pixels)
    write_image(output, marked, [source, flags.mark])
    decibels = psnr(squared_error(pixels, marked) / pixels.size)
    with options.printing_beside(output):
        print(f"{output}: {flags.method} mark, PSNR {decibels:.2f} dB")


@watermark.command()
@options.flag_groups
def detect(
    *,
    source: Image,
    original: Path | None = flag(
        "--original IMAGE", "The unmarked picture. A fragile mark needs none."
    ),
    flags: MarkFlags,
    output: Path | None = flag("--output -o IMAGE", "For what is left of a fragile mark."),
    as_json: options.Json = False,
) -> None:
    """Say whether a picture carries a mark."""
    from vidsim.course.watermark.marks import FragileMark

    if output and flags.method != Kind.FRAGILE:
        raise VidsimError("Only a fragile mark can be written as a picture. Leave out --output.")
    if not original and flags.method != Kind.FRAGILE:
        raise VidsimError(
            f"A {flags.method} mark is found by comparison. Give the --original picture."
        )
    chosen = flags.make_mark()
    pixels = read_picture(source)
    result = chosen.detect(pixels, read_picture(original) if original else None)
    if output:
        write_image(output, FragileMark.extract(pixels), [source, original, flags.mark])
    verdict = (
        f"{source}: mark {'found' if result.found else 'not found'} "
        f"(correlation {result.correlation:.4f}, threshold {result.threshold:.4f})"
    )
    with options.printing_beside(output):
        print(json.dumps(result._asdict()) if as_json else verdict)


@watermark.command()
@options.flag_groups
def attack(
    *,
    source: Annotated[Path, Argument(metavar="IMAGE", help="The unmarked picture.")],
    flags: MarkFlags,
    profiles: list[str] | None = flag(
        "--profile -p PROFILE", "To code with. May be repeated. Default: h264."
    ),
    qp: int | None = flag(
        "--qp N", "Default: a fine and a coarse quantiser.", parser=options.quantiser
    ),
    as_json: options.Json = False,
) -> None:
    """Mark a picture, then look for the mark after each attack."""
    from vidsim.api.watermark import run_attacks

    results = run_attacks(
        flags.make_mark(), read_picture(source), options.listed(profiles) or ["h264"], qp
    )
    if as_json:
        print(json.dumps([result._asdict() for result in results]))
        return
    print(f"{source}: {flags.method} mark, found from a correlation of {results[0].threshold:.3f}")
    rows = [(r.attack, r.psnr, f"{r.correlation:.3f}", "yes" if r.found else "no") for r in results]
    print_table(["attack", "PSNR", "correlation", "found"], rows)
