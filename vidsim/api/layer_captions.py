"""The inspector's words on which layer it shows, and on that layer's rate."""

from collections.abc import Sequence

from vidsim.core.layer_keys import Layers


def layer_label(label: str, layers: Layers, layer: int) -> str:
    return label if layers.count == 1 else f"{label} {_noun(layers)} {layer}"


def layer_rates(layers: Layers, layer: int, rates: Sequence[float]) -> str:
    """`rates` has the kbit/s of each layer's sub-stream, which holds those below it too."""
    if layers.count == 1:
        return f"{rates[0]:.1f} kbit/s"
    noun, own = _noun(layers), rates[layer] - (rates[layer - 1] if layer else 0)
    below = f" ({rates[layer]:.1f} with those below)" if 0 < layer < layers.count - 1 else ""
    whole = f"{rates[-1]:.1f} kbit/s in {layers.count} {noun}s"
    return f"{whole}; this {noun} alone: {own:.1f} kbit/s{below}"


def _noun(layers: Layers) -> str:
    return "view" if layers.views > 1 else "layer"
