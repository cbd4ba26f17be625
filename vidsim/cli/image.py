"""`vidsim image`: the still-image codecs."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from typer import Argument, Typer

from vidsim.api import stills
from vidsim.cli import options
from vidsim.cli.options import flag, read_picture
from vidsim.cli.table import print_results, print_table
from vidsim.cli.watermark import watermark
from vidsim.codec.profiles import parse_settings
from vidsim.errors import VidsimError
from vidsim.experiments.publish import LOSSLESS_TABLE, protect_inputs, still_files
from vidsim.experiments.stills import picture_names
from vidsim.media.image import write_image
from vidsim.plugins.loading import load_installed
from vidsim.still import registry
from vidsim.support.output import atomic_output, check_output, output_suffix

image = Typer(help="Code still pictures.", no_args_is_help=True, rich_markup_mode=None)
image.add_typer(watermark, name="watermark")

_IMAGE_HELP = "A grey or colour picture: PNG, PGM, TIFF, BMP..."
_CODED_HELP = "What `image encode` wrote, or a TIFF, BMP, JPEG, JPEG 2000 or JBIG2 file."


@image.command()
def encode(
    source: Annotated[Path, Argument(metavar="IMAGE", help=_IMAGE_HELP)],
    output: Path = flag("--output -o FILE", "The standard's file, or .vsim.", default=...),
    codec: str | None = flag("--codec -c CODEC", "See `image codecs`. Default: by suffix."),
    bpp: float | None = flag("--bpp X", "Most bits per pixel, of the whole file."),
    quality: int | None = flag("--quality N", "1 to 100, as in JPEG. Default: 75."),
    settings: list[str] | None = flag(
        "--set KEY=VALUE", "An option of the codec. May be repeated."
    ),
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """Encode a picture, and measure what it decodes to."""
    check_output(output, [source])
    name = (codec or registry.codec_for_suffix(output.suffix)).lower()
    suffix, chosen = stills.file_suffix(name, output_suffix(output)), parse_settings(settings or [])
    pixels = read_picture(source)
    data, metrics = stills.encode_and_measure(
        pixels, name, bpp=bpp, quality=quality, options=chosen, suffix=suffix
    )
    with atomic_output(output, [source]) as file:
        file.write(data)
    height, width = pixels.shape[:2]
    record = {"codec": name, "width": width, "height": height, **metrics._asdict()}
    summary = (
        f"{output}: {name}, {metrics.bytes} bytes, {metrics.bpp:.4f} bits per pixel, "
        f"compression ratio {metrics.compression_ratio:.2f}, "
        + ("lossless" if metrics.exact else f"PSNR {metrics.psnr:.2f} dB")
    )
    with options.printing_beside(output):
        print(json.dumps(record) if as_json else summary)


@image.command()
def decode(
    source: Annotated[Path, Argument(metavar="FILE", help=_CODED_HELP)],
    output: Path = flag("--output -o IMAGE", "A .png, .pgm, .ppm, .tif or .bmp.", default=...),
    plugins: options.Plugins = None,
) -> None:
    """Decode a file, which is recognised by its first bytes."""
    check_output(output, [source])
    pixels, codec, notices, missing = stills.read_coded(source)
    options.notice(*(f"{source}: {text}" for text in notices))
    if missing:
        options.notice(
            f"{source} lacks its last {missing} bytes: the rest gives a coarser picture."
        )
    write_image(output, pixels, [source])
    kind = "grey" if pixels.ndim == 2 else "colour"
    with options.printing_beside(output):
        print(f"{output}: {pixels.shape[1]}x{pixels.shape[0]}, {kind}, from {codec}")


@image.command()
def tree(
    source: Annotated[Path, Argument(metavar="FILE", help="A file of the subband codec.")],
    output: Path = flag("--output -o IMAGE", "A .png or .svg.", default=...),
) -> None:
    """Draw how a subband file splits its picture, in frequency and in space."""
    check_output(output, [source])
    bands = stills.draw_tree(source, output)
    with options.printing_beside(output):
        print(f"{output}: {' + '.join(map(str, bands))} bands")


@image.command()
def compare(
    sources: Annotated[list[Path], Argument(metavar="IMAGE", help=_IMAGE_HELP)],
    codecs: list[str] | None = flag(
        "--codec -c CODEC", "NAME or NAME:KEY=VALUE,... May be repeated. Default: the lossy codecs."
    ),
    rates: list[float] | None = flag("--bpp X", "A rate. May be repeated. Default: 0.125 to 2."),
    sheet: float | None = flag("--sheet X", "The rate of the sheet. Default: the middle one."),
    output: Path = flag(
        "--output -o DIR", "For the plots and results.csv.", default=Path("results/images")
    ),
    lossless: bool = flag(
        "--lossless", "Tabulate the lossless codecs beside the entropy instead.", default=False
    ),
    jobs: options.Jobs = None,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """Plot rate-distortion curves, and show the errors at one rate."""
    if lossless and (rates or sheet is not None):
        raise VidsimError("A lossless codec has no rate to aim at. Leave out --bpp and --sheet.")
    pictures = dict(zip(picture_names(sources), map(read_picture, sources), strict=True))
    codecs = list(dict.fromkeys(codecs or []))
    if lossless:
        protect_inputs(output, [LOSSLESS_TABLE], sources)
        results, rows, tables = stills.compare_lossless(pictures, codecs, output, jobs)
        closing = f"The figures are in {output / LOSSLESS_TABLE}"
    else:
        protect_inputs(output, still_files(pictures), sources)
        results, rows, tables = stills.compare_lossy(
            pictures, codecs, rates or (), sheet, output, jobs
        )
        closing = f"Curves, sheets and results.csv are in {output}"
    if as_json and (rows or not results.failures):
        print(json.dumps(rows))
    print_results(results, [] if as_json else tables, closing)


@image.command("codecs")
def list_codecs(
    name: Annotated[str | None, Argument(metavar="CODEC", help="Show its options.")] = None,
    plugins: options.Plugins = None,
) -> None:
    """List the codecs, or one codec's options."""
    if name is None:
        load_installed()
        rows = [
            (n, stills.file_suffix(n, None), entry.summary) for n, entry in registry.CODECS.items()
        ]
        print_table(["codec", "file", "method"], rows)
    elif fields := registry.codec_class(name.lower()).Options.model_fields:
        for key, field in fields.items():
            default = "" if field.default is None else f" (default: {str(field.default).lower()})"
            print(f"{key}: {' | '.join(_values(field.annotation))}{default}")
            print(f"    {field.description or ''}".rstrip())
    else:
        print(f"{name} has no options.")


def _values(annotation: Any) -> list[str]:
    """What a user may write for a value of this type."""
    origin, members = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return [str(member) for member in members]
    if origin in (list, tuple):
        return ["[...]"]
    if members:
        members = members[:1] if origin is Annotated else members
        return [value for member in members for value in _values(member)]
    return {bool: ["true", "false"], int: ["N"], float: ["X"], str: ["TEXT"]}.get(annotation, [])
