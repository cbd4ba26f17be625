"""The tables of still-image comparisons. They need no matplotlib, unlike the plots."""

from pathlib import Path

from vidsim.experiments.job import Row
from vidsim.experiments.lossless import Statistics
from vidsim.experiments.stills import StillResults
from vidsim.report.table import Table
from vidsim.support.csvfile import write_csv

_WELL_USED = 0.9  # a file with less of the allowed rate is marked
_DECIMALS = 5  # in CSV files


def write_rows(path: Path, rows: list[Row]) -> None:
    def rounded(value: object) -> object:
        return round(value, _DECIMALS) if isinstance(value, float) else value

    write_csv(path, [{key: rounded(value) for key, value in row.items()} for row in rows])


def psnr_table(results: StillResults, name: str) -> Table:
    rates, rows = results.plan.rates, results.rows(name)
    cells = {(row["codec"], row["target_bpp"]): _psnr_cell(row) for row in rows}
    lossy = [config.label for config in results.plan.configs[name] if not config.lossless]
    lossless = [row for row in rows if row["target_bpp"] is None]
    return Table(
        f"{name}: PSNR in dB. n/a: the codec cannot go so low. "
        f"*: under {_WELL_USED:.0%} of the rate used.",
        ["codec", *(f"{rate:g} bpp" for rate in rates)],
        [[label, *(cells.get((label, rate), "n/a") for rate in rates)] for label in lossy],
        [f"{name}: {row['codec']} is lossless in {row['bpp']:.3f} bpp" for row in lossless],
        compact=True,
    )


def lossless_table(name: str, source: Statistics, rows: list[Row]) -> Table:
    shares = ("relative_redundancy", "efficiency", "residual_efficiency")
    return Table(
        f"{name}: {source.raw_bpp} bpp uncoded; entropy {source.entropy:.3f} bpp, "
        f"of the prediction residual {source.residual_entropy:.3f} bpp",
        ["codec", "bytes", "bpp", "ratio", "redundancy", "efficiency", "of residual"],
        [
            [row["codec"], row["bytes"], f"{row['bpp']:.3f}", row["compression_ratio"]]
            + [f"{row[key]:.1%}" for key in shares]
            for row in sorted(rows, key=lambda row: row["bytes"])
        ],
        ["Efficiency is an entropy over the rate. Above 100%, neighbouring pixels were exploited."],
        compact=True,
    )


def _psnr_cell(row: Row) -> str:
    mark = "*" if row["bpp"] < _WELL_USED * (row["target_bpp"] or 0) else ""
    return f"{row['psnr']:.2f}{mark}"
