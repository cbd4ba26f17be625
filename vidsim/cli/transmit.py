"""`vidsim transmit`."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from vidsim.cli import options
from vidsim.cli.channel import ChannelFlags
from vidsim.cli.options import flag
from vidsim.errors import VidsimError

if TYPE_CHECKING:
    from vidsim.channel.transmission import Transmission

MOST_LISTED = 12  # frames


@options.flag_groups
def transmit(
    *,
    stream: Annotated[str, Argument(metavar="STREAM", help="A file that `vidsim encode` wrote.")],
    output: str = flag("--output -o DAMAGED", "A file of the same kind.", default=...),
    channel: ChannelFlags,
    plugins: options.Plugins = None,
) -> None:
    """Send a stream through a lossy channel, and say what was lost. Each slice is a packet.

    Encode it with --set slices.macroblocks=N or slices.bytes=N, and decode it with --conceal.
    """
    from vidsim.api import channel as api  # it imports PyAV, which --help should not wait for

    if not channel.harms:
        raise VidsimError("The channel does nothing. Give --loss, --ber or --loss-trace.")
    sent = api.transmit(stream, output=output, **channel.given)
    options.notice(*sent.notices)
    with options.printing_beside(output):
        print(*_summary(sent, channel), *_by_frame(sent), sep="\n")
        log = api.log_beside(output)
        print(f"Wrote {output}" + (f", and the fate of every packet to {log}." if log else "."))


def _summary(sent: "Transmission", channel: ChannelFlags) -> Iterator[str]:
    packets, frames = sent.packets, len({packet.frame for packet in sent.packets})
    lost = [packet for packet in packets if packet.lost]
    bursts = f", in bursts of {sent.mean_burst:.2f} on average" if lost else ""
    yield f"Lost {len(lost)} of {len(packets)} packets ({sent.loss_rate:.2%}){bursts}."
    if channel.ber is not None:
        errors = [packet.bit_errors for packet in packets if packet.bit_errors]
        yield f"Flipped {sum(errors)} bits, in {len(errors)} packets."
    harmed = {packet.frame for packet in packets if packet.lost or packet.bit_errors}
    yield f"Of {frames} pictures, {len(harmed)} are hit, and {len(sent.lost_frames)} wholly lost."


def _by_frame(sent: "Transmission") -> Iterator[str]:
    hits: defaultdict[int, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for packet in sent.packets:
        if packet.lost or packet.bit_errors:
            hits[packet.frame]["lost" if packet.lost else "bit errors in"].append(str(packet.slice))
    for frame in sorted(hits)[:MOST_LISTED]:
        parts = (
            f"{what} slice{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
            for what, numbers in hits[frame].items()
        )
        yield f"  frame {frame}: " + (
            "wholly lost" if frame in sent.lost_frames else "; ".join(parts)
        )
    if len(hits) > MOST_LISTED:
        yield f"  and {len(hits) - MOST_LISTED} more"
