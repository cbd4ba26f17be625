"""`vidsim image`: the still-image codecs."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from typer import Argument, Option, Typer

from vidsim.cli import options
from vidsim.cli.pictures import read_picture
from vidsim.cli.table import print_table
from vidsim.cli.watermark import watermark
from vidsim.codec.profiles import parse_settings
from vidsim.errors import VidsimError
from vidsim.media.image import write_image
from vidsim.plugins.loading import load_installed
from vidsim.still import api, compare as trials, registry
from vidsim.support.output import atomic_output, check_output, make_folder
from vidsim.support.progress import progress_bar, stopwatch

image = Typer(help="Code still pictures.", no_args_is_help=True, rich_markup_mode=None)
image.add_typer(watermark, name="watermark")

_IMAGE_HELP = "A grey or colour picture: PNG, PGM, TIFF, BMP..."


@image.command()
def encode(
    source: Annotated[Path, Argument(metavar="IMAGE", help=_IMAGE_HELP)],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The standard's file, or .vsim.")
    ],
    codec: Annotated[
        str | None,
        Option("--codec", "-c", metavar="CODEC", help="See `image codecs`. Default: by suffix."),
    ] = None,
    bpp: Annotated[
        float | None, Option("--bpp", metavar="X", help="Most bits per pixel, of the whole file.")
    ] = None,
    quality: Annotated[
        int | None, Option("--quality", metavar="N", help="1 to 100, as in JPEG. Default: 75.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="An option of the codec. May be repeated."),
    ] = None,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """Encode a picture, and measure what it decodes to."""
    check_output(output, [source])
    name = (codec or registry.codec_for_suffix(output.suffix)).lower()
    suffix, chosen = api.file_suffix(name, output.suffix), parse_settings(settings or [])
    pixels = read_picture(source)
    with stopwatch(f"coding with {name}"):
        data = api.encode_image(
            pixels, name, bpp=bpp, quality=quality, options=chosen, suffix=suffix
        )
        figures = trials.measure_file(pixels, api.decode_image(data), len(data))
    with atomic_output(output, [source]) as file:
        file.write(data)
    if as_json:
        height, width = pixels.shape[:2]
        print(json.dumps({"codec": name, "width": width, "height": height, **figures._asdict()}))
        return
    print(
        f"{output}: {name}, {figures.bytes} bytes, {figures.bpp:.4f} bits per pixel, "
        f"compression ratio {figures.compression_ratio:.2f}, "
        + ("lossless" if figures.exact else f"PSNR {figures.psnr:.2f} dB")
    )


@image.command()
def decode(
    source: Annotated[Path, Argument(metavar="FILE", help="What `image encode` wrote.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A .png, .pgm, .ppm, .tif or .bmp.")
    ],
    plugins: options.Plugins = None,
) -> None:
    """Decode a file, which is recognised by its first bytes."""
    check_output(output, [source])
    pixels, codec, missing = api.read_coded(source)
    if missing:
        options.notice(
            f"{source} lacks its last {missing} bytes: the rest gives a coarser picture."
        )
    write_image(output, pixels, [source])
    kind = "grey" if pixels.ndim == 2 else "colour"
    print(f"{output}: {pixels.shape[1]}x{pixels.shape[0]}, {kind}, from {codec}")


@image.command()
def compare(
    sources: Annotated[list[Path], Argument(metavar="IMAGE...", help=_IMAGE_HELP)],
    codecs: Annotated[
        list[str] | None,
        Option(
            "--codec",
            "-c",
            metavar="CODEC",
            help="NAME or NAME:KEY=VALUE,... May be repeated. Default: the lossy codecs.",
        ),
    ] = None,
    rates: Annotated[
        list[float] | None,
        Option("--bpp", metavar="X", help="A rate. May be repeated. Default: 0.125 to 2."),
    ] = None,
    sheet: Annotated[
        float | None,
        Option("--sheet", metavar="X", help="The rate of the sheet. Default: the middle one."),
    ] = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="For the plots and results.csv.")
    ] = Path("results/images"),
    lossless: Annotated[
        bool, Option("--lossless", help="Tabulate the lossless codecs beside the entropy instead.")
    ] = False,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
) -> None:
    """Plot rate-distortion curves, and show the errors at one rate."""
    if lossless:
        if rates or sheet is not None:
            raise VidsimError(
                "A lossless codec has no rate to aim at. Leave out --bpp and --sheet."
            )
        _compare_lossless(sources, codecs or [], output, as_json)
        return
    from vidsim.report.images import Comparison

    configs = [trials.parse_config(text) for text in dict.fromkeys(codecs or [])]
    rates = sorted({*(rates or trials.DEFAULT_RATES), *([] if sheet is None else [sheet])})
    for rate in rates:
        api.check_rate(rate)
    plan = Comparison(
        configs or trials.lossy_configs(), rates, sheet or rates[len(rates) // 2], output
    )
    pictures = dict(zip(_names(sources), map(read_picture, sources), strict=True))
    make_folder(output)
    check_output(output / "results.csv", sources)
    for name in pictures:
        for ending in ("rd.png", "rd.svg", "sheet.png"):
            check_output(output / f"{name}-{ending}", sources)
    with progress_bar(len(pictures) * len(plan.jobs), unit="file") as advance:
        results = [t for name, pixels in pictures.items() for t in plan.run(name, pixels, advance)]
    trials.write_trials(output / "results.csv", results)
    if as_json:
        print(json.dumps([trial.row() for trial in results]))
    else:
        for name in pictures:
            _print_trials(name, [t for t in results if t.image == name], plan.configs, rates)
    options.notice(f"Curves, sheets and results.csv are in {output}")


@image.command("codecs")
def list_codecs(
    name: Annotated[str | None, Argument(metavar="[CODEC]", help="Show its options.")] = None,
    plugins: options.Plugins = None,
) -> None:
    """List the codecs, or one codec's options."""
    if name is None:
        load_installed()
        rows = [
            (n, api.file_suffix(n, None), entry.summary) for n, entry in registry.CODECS.items()
        ]
        print_table(["codec", "file", "method"], rows)
    elif fields := registry.codec_class(name.lower()).Options.model_fields:
        for key, field in fields.items():
            default = "" if field.default is None else f" (default: {str(field.default).lower()})"
            print(f"{key}: {' | '.join(_values(field.annotation))}{default}")
            print(f"    {field.description or ''}".rstrip())
    else:
        print(f"{name} has no options.")


def _compare_lossless(sources: list[Path], codecs: list[str], output: Path, as_json: bool) -> None:
    from vidsim.cli.lossless import compare_lossless
    from vidsim.still.lossless.compare import lossless_config

    configs = [lossless_config(text) for text in dict.fromkeys(codecs)]
    pictures = dict(zip(_names(sources), map(read_picture, sources), strict=True))
    make_folder(output)
    check_output(output / "lossless.csv", sources)
    compare_lossless(pictures, configs, output / "lossless.csv", as_json)


def _names(paths: list[Path]) -> list[str]:
    """The files' stems, numbered where they are alike."""
    counts = Counter(path.stem for path in paths)
    return [p.stem if counts[p.stem] == 1 else f"{p.stem}-{i}" for i, p in enumerate(paths, 1)]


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


def _print_trials(
    name: str,
    results: list[trials.Trial],
    configs: Sequence[trials.ImageConfig],
    rates: list[float],
) -> None:
    found = {(trial.codec, trial.target_bpp): trial.figures for trial in results}
    lossy = [config.label for config in configs if not config.lossless]
    rows = [[label, *(_cell(found.get((label, rate)), rate) for rate in rates)] for label in lossy]
    if rows:
        print(
            f"{name}: PSNR in dB. n/a: the codec cannot go so low. *: under 90% of the rate used."
        )
        print_table(["codec", *(f"{rate:g} bpp" for rate in rates)], rows)
    for trial in results:
        if trial.target_bpp is None:
            print(f"{name}: {trial.codec} is lossless in {trial.figures.bpp:.3f} bpp")
    print()


def _cell(figures: trials.ImageMetrics | None, rate: float) -> str:
    return f"{figures.psnr:.2f}{'*' * (figures.bpp < 0.9 * rate)}" if figures else "n/a"
