"""What `vidsim image` does: encode or decode one picture, or compare codecs on several."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError
from vidsim.experiments import lossless, stills
from vidsim.experiments.job import Row
from vidsim.experiments.publish import LOSSLESS_TABLE
from vidsim.experiments.runner import execute
from vidsim.experiments.stills import ImageMetrics, StillPlan, StillResults, run_stills
from vidsim.media.colour import collapse_grey
from vidsim.media.frame import Plane
from vidsim.report.still_tables import lossless_table, psnr_table, write_rows
from vidsim.report.table import Table
from vidsim.still import container
from vidsim.still.api import (
    check_rate,
    decode_image,
    encode_image,
    file_suffix as file_suffix,
    read_coded as read_coded,
)
from vidsim.still.registry import decode_planes
from vidsim.support.output import atomic_output, output_suffix
from vidsim.support.progress import stopwatch

Compared = tuple[StillResults, list[Row], list[Table]]  # the rows are those of the CSV file


def encode_and_measure(pixels: Plane, codec: str, **keywords: Any) -> tuple[bytes, ImageMetrics]:
    """`keywords` are those of `encode_image`."""
    with stopwatch(f"coding with {codec}"):
        data = encode_image(pixels, codec, **keywords)
        return data, stills.measure_file(pixels, decode_image(data), len(data))


def draw_tree(source: Path, output: Path) -> list[int]:
    """Draw the trees of a `subband` file, and return the number of bands in each plane."""
    from vidsim.report.packet_tree import draw_trees  # matplotlib is slow to import
    from vidsim.still.wavelet.subband_syntax import read_subbands

    if (suffix := output_suffix(output)) not in (None, ".png", ".svg"):
        raise VidsimError(f"Cannot draw to {output}. End the name with .png or .svg.")
    if (codec := read_coded(source).codec) != "subband":
        raise VidsimError(f"{source} is coded with {codec}. Encode it with `-c subband`.")
    _, layout, payload, _ = container.unpack(source.read_bytes())
    bands = read_subbands(payload, layout.shapes).planes
    drawing = draw_trees(bands, decode_planes(codec, payload, layout), (suffix or ".png")[1:])
    with atomic_output(output, [source]) as file:
        file.write(drawing)
    return list(map(len, bands))


def compare_lossy(
    pictures: dict[str, Plane],
    codecs: list[str],
    rates: Sequence[float],
    sheet_rate: float | None,
    output: Path,
    jobs: int | None,
) -> Compared:
    from vidsim.report.images import write_comparison  # matplotlib is slow to import

    configs = [stills.parse_config(text) for text in codecs] or stills.lossy_configs()
    rates = sorted(
        {*(rates or stills.DEFAULT_RATES), *([] if sheet_rate is None else [sheet_rate])}
    )
    for rate in rates:
        check_rate(rate)
    sheet_rate = sheet_rate or rates[len(rates) // 2]
    plan = StillPlan(pictures, dict.fromkeys(pictures, configs), rates, sheet_rate)
    results = execute(partial(run_stills, plan), write_comparison, output, jobs)
    return results, results.rows(), [psnr_table(results, name) for name in pictures]


def compare_lossless(
    pictures: dict[str, Plane], codecs: list[str], output: Path, jobs: int | None
) -> Compared:
    chosen = [lossless.lossless_config(text) for text in codecs]
    pictures = {name: collapse_grey(pixels) for name, pixels in pictures.items()}
    sources = {name: lossless.statistics(pixels) for name, pixels in pictures.items()}
    configs = {name: chosen or lossless.default_configs(sources[name]) for name in pictures}

    def rows(results: StillResults, name: str | None = None) -> list[Row]:
        return [lossless.lossless_row(row, sources[row["image"]]) for row in results.rows(name)]

    def write(results: StillResults, folder: Path) -> None:
        write_rows(folder / LOSSLESS_TABLE, rows(results))

    results = execute(partial(run_stills, StillPlan(pictures, configs)), write, output, jobs)
    tables = [lossless_table(name, sources[name], rows(results, name)) for name in pictures]
    return results, rows(results), tables
