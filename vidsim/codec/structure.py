"""A profile's picture structure and delay, in the words that tables use."""

from vidsim.core.layer_keys import Layers
from vidsim.core.profile import Profile

ENDLESS = 1_000_000  # a gop.length that stands for no second I picture


def picture_structure(profile: Profile) -> str:
    """Such as "IBBP, closed GOP 12". The profile must be resolved."""
    return ", ".join([*_layers(profile.layers), _types(profile)])


def _layers(layers: Layers) -> list[str]:
    counts = {"views": layers.views, "sizes": layers.spatial, "qualities": layers.quality}
    words = [f"{count} {name}" for name, count in counts.items() if count > 1]
    if words and not layers.prediction:
        words[-1] += " in simulcast"
    return words + [f"{layers.temporal} frame rates"] * (layers.temporal > 1)


def _types(profile: Profile) -> str:
    gop = profile.gop
    if gop.length == 1:
        return "all I"
    b_frames = gop.longest_b_run
    most = "up to " if profile.lookahead.adaptive_b else ""
    if not b_frames:
        flat = "IPPP" if profile.layers.temporal == 1 else "hierarchical P"
        pattern = "low-delay B" if gop.low_delay_b else flat
    elif gop.pyramid and b_frames > 1:
        pattern = f"{most}{b_frames} hierarchical B"
    else:
        pattern = f"{most}{b_frames} B" if most or b_frames > 3 else f"I{'B' * b_frames}P"
    kind = "" if not b_frames else "open " if gop.open else "closed "
    return f"{pattern}, {kind}GOP {gop.length}" if gop.length < ENDLESS else pattern


def delay(profile: Profile, has_bitrate: bool) -> str:
    """In frames: how long a picture waits for later ones, by reordering and in the lookahead."""
    if has_bitrate and (profile.rate.passes > 1 or profile.sprite.is_on):
        return "whole clip"
    if profile.sprite.is_on:
        return f"up to {profile.sprite.frames} for the sprite"
    reordering, ahead = profile.gop.longest_b_run, profile.lookahead_frames(has_bitrate)
    return f"{reordering} + {ahead} lookahead" if ahead else str(reordering)
