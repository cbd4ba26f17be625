"""An experiment's results over its channels: as curves, as words and as tables."""

from collections.abc import Iterator
from typing import NamedTuple

from vidsim.codec.standard_streams import BY_FFMPEG, UNCONCEALED
from vidsim.experiments.deliveries import CONFIDENCE, Delivery
from vidsim.experiments.results import Results
from vidsim.report.table import Table
from vidsim.report.tables import METRIC_TITLES

USUAL_LOSS = 0.05  # the plot by frame is for the rate nearest to it
_EQUAL_RATES = 1.1  # rates within this ratio compare fairly
_EQUAL_PACKETS = 1.5  # and so do numbers of packets
_FEW_HARMED = 5  # with fewer harmed trials among unharmed ones, Student's t understates the error


class Series(NamedTuple):
    """One encode under one concealment, along the swept rate."""

    codec: str
    variant: int  # among the codec's series in the panel
    about: str  # what sets it apart besides the codec
    deliveries: list[Delivery]


class Panel(NamedTuple):
    """The encodes of one sequence at the first, or the second, ... of each curve's targets."""

    sequence: str
    rank: int
    title: str
    sweeps_ber: bool  # and not the loss rate
    series: list[Series]

    @property
    def axis(self) -> str:
        return "Bit error rate" if self.sweeps_ber else "Packet loss rate (%)"

    def x(self, delivery: Delivery) -> float:
        return delivery.channel.ber if self.sweeps_ber else 100 * delivery.loss

    def text(self, delivery: Delivery) -> str:
        return f"BER {self.x(delivery):g}" if self.sweeps_ber else f"{self.x(delivery):.3g}% loss"

    def typical(self, series: Series) -> Delivery:
        """The one that is shown frame by frame."""
        harmful = [one for one in series.deliveries if self.x(one)] or series.deliveries
        if self.sweeps_ber:
            return harmful[len(harmful) // 2]
        return min(harmful, key=lambda one: abs(one.loss - USUAL_LOSS))

    def cautions(self) -> Iterator[str]:
        every = [one for series in self.series for one in series.deliveries]
        rates, packets = [one.kbps for one in every], [one.packets for one in every]
        if max(rates) > _EQUAL_RATES * min(rates):
            yield (
                "The rates differ, so a gap is not resilience alone: "
                "give every codec one `bitrate`."
            )
        if max(packets) > _EQUAL_PACKETS * min(packets):
            yield (
                f"The streams have from {min(packets)} to {max(packets)} packets, "
                "so a gap is also one of slice sizes."
            )
        if rare := dict.fromkeys(self.text(one) for one in every if _is_rarely_harmed(one)):
            yield (
                f"At {' and '.join(rare)}, too few trials were harmed for an interval to hold: "
                "give more `trials`."
            )


def _is_rarely_harmed(delivery: Delivery) -> bool:
    count = len(delivery.trials)
    return count > 1 and delivery.harmed_trials < min(count, _FEW_HARMED)


def panels(results: Results, sequence: str) -> list[Panel]:
    own = [one for one in results.deliveries if one.identity["sequence"] == sequence]
    losses, bers = {one.loss for one in own}, {one.channel.ber for one in own}
    sweeps_ber = len(losses) == 1 and (len(bers) > 1 or not any(losses)) and any(bers)
    found = []
    for rank in sorted({one.rank for one in own}):
        chosen = [one for one in own if one.rank == rank]
        aims = dict.fromkeys(one.aim for one in chosen)
        title = f"{sequence}, {' or '.join(aims)}" if len(aims) < 4 else sequence
        series = list(_series(chosen, splits_ber=len(bers) > 1 and not sweeps_ber))
        found.append(Panel(sequence, rank, title, sweeps_ber, series))
    return found


def _series(deliveries: list[Delivery], splits_ber: bool) -> Iterator[Series]:
    names = {BY_FFMPEG: "FFmpeg's concealment", UNCONCEALED: "no concealment"}
    groups: dict[str, dict[str, list[Delivery]]] = {}
    for one in deliveries:
        how = names.get(one.conceal, one.conceal)
        about = how + (f", BER {one.channel.ber:g}" if splits_ber else "")
        groups.setdefault(one.identity["codec"], {}).setdefault(about, []).append(one)
    for codec, variants in groups.items():
        for variant, (about, some) in enumerate(variants.items()):
            yield Series(codec, variant, about, some)


def description(results: Results) -> str:
    """Of the channel and the trials."""
    assert results.plan.channel
    keys, trace = results.plan.channel.keys, results.plan.channel.trace
    parts = []
    if trace:
        parts.append(f"Losses follow {trace.name}")
    elif keys.loss:
        runs = f"in bursts of {keys.burst:g} on average" if keys.burst else "independently"
        parts.append(f"Slices are lost {runs}")
    if any(keys.ber):
        parts.append(f"Bits are flipped at {', '.join(f'{ber:g}' for ber in keys.ber)}")
    first = "picture is" if keys.protect == 1 else f"{keys.protect} pictures are"
    parts.append(f"The first {first} protected" if keys.protect else "No picture is protected")
    parts.append(f"Means of {keys.trials} trials, with {CONFIDENCE:.0%} confidence intervals")
    return ". ".join(parts) + "."


def loss_table(results: Results, panel: Panel, metric: str) -> Table:
    digits, rows = 4 if metric == "ssim_y" else 2, []
    for codec, _, about, deliveries in panel.series:
        cells = (one.quality(metric) for one in deliveries)
        texts = [f"{mean:.{digits}f} ±{margin:.{digits}f}" for mean, margin in cells]
        rows.append([codec, about, f"{deliveries[0].kbps:.1f}", *texts])
    longest = max((series.deliveries for series in panel.series), key=len)
    whole = [row for row in rows if len(row) == 3 + len(longest)]  # the others had failures
    header = ["codec", "concealment", "kbit/s", *map(panel.text, longest)]
    notes = [description(results), *panel.cautions()]
    return Table(f"{METRIC_TITLES[metric]} after the channel: {panel.title}", header, whole, notes)


def loss_tables(results: Results) -> list[Table]:
    metric = results.plan.experiment.metric
    every = (panel for name in results.sequences for panel in panels(results, name))
    return [loss_table(results, panel, metric) for panel in every]


def has_only_loss(results: Results) -> bool:
    """Whether each curve is one point for the channel, which has no BD-rate."""
    return bool(results.deliveries) and all(len(c.targets) == 1 for c in results.plan.configs)
