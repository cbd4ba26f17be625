"""Gives each layer its quantiser step, or its share of a bit rate."""

import numpy as np

from vidsim.core.layer_keys import Layers

# Of the rate at one step: that of half the size, and a second view's beside the first.
HALF_SIZE_RATE, SECOND_VIEW_RATE = 0.35, 0.8


def layer_steps(layers: Layers, step: float) -> list[float]:
    """`step` is the top layer's."""
    coarsenings = map(layers.coarsenings, range(layers.count))
    return [step * 2 ** (layers.quality_step * count / 6) for count in coarsenings]


def layer_shares(layers: Layers) -> list[float]:
    """They add up to 1, and give about the steps of `layer_steps`."""
    if layers.views > 1:
        rates = np.array([1, SECOND_VIEW_RATE if layers.prediction else 1])
    else:
        halvings = np.array([layers.halvings(layer) for layer in range(layers.count)])
        alone = HALF_SIZE_RATE**halvings / np.array(layer_steps(layers, 1))
        rates = np.diff(alone, prepend=0) if layers.prediction else alone
    return list((rates / rates.sum()).tolist())
