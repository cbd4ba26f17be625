"""The flags that describe a channel."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import BadParameter

from vidsim.cli.options import flag


def share(text: str) -> float:
    """A number such as 0.05, or a percentage such as 5%."""
    number = str(text).strip()
    try:
        return float(number[:-1]) / 100 if number.endswith("%") else float(number)
    except ValueError:
        raise BadParameter(f"'{text}' is not one number. Give a share, as in 0.05 or 5%.") from None


@dataclass(frozen=True)
class ChannelFlags:
    """The keywords of `transmit`. None is a flag that was not given."""

    loss: float | None = flag("--loss P", "Share of packets lost, as in 0.05 or 5%.", parser=share)
    burst: float | None = flag("--burst N", "Lose them in runs of N on average.")
    ber: float | None = flag("--ber P", "Share of bits flipped, as in 1e-4.", parser=share)
    trace: Path | None = flag("--loss-trace FILE", "A 1 for each lost packet, a 0 for each other.")
    protect: int | None = flag("--protect N", "The first N pictures arrive unharmed.")
    seed: int | None = flag("--seed N", "Which of the channel's outcomes. [default: 0]")

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def harms(self) -> bool:
        return bool(self.given.keys() & {"loss", "ber", "trace"})
