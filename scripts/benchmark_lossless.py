"""Rate and CPU time of the lossless codecs, beside libtiff through Pillow.

    OPENBLAS_NUM_THREADS=1 python -m scripts.benchmark_lossless PICTURE...

Prints Markdown: one table for the pictures and noise, one for rendered pages and black and white
noise. Each time is the best of several runs on one core, for the slowest column.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from scripts.benchmark_stills import Runner, our_runner, pillow_decode, pillow_encode, timed
from tests.still.pages import page
from vidsim.experiments.stills import parse_config
from vidsim.media.frame import Plane
from vidsim.media.image import read_image

GREY = (
    "huffman:predictor=none", "huffman", "golomb", "golomb:exponential=true",
    "arithmetic:model=static", "arithmetic:model=adaptive", "arithmetic", "lzw", "rle",
    "bitplane:code=binary", "bitplane",
)  # fmt: skip
BILEVEL = (
    "ccitt-g3:k=1", "ccitt-g3", "ccitt-g4", "symbol", "symbol:lossless=false",
    "jbig2:regions=generic", "jbig2", "jbig2:lossless=false",
)  # fmt: skip
PEERS = {"lzw": ("tiff_lzw", {317: 2}), "ccitt-g3:k=1": ("group3", {}), "ccitt-g4": ("group4", {})}


def libtiff(compression: str, tags: dict[int, int]) -> Runner:
    write = partial(pillow_encode, format="TIFF", compression=compression, tiffinfo=tags)
    # libtiff's fax coder takes 0 for white.
    encode = write if compression == "tiff_lzw" else lambda pixels: write(pixels == 0)
    return Runner(f"libtiff, {compression}", encode, None, pillow_decode)


def print_row(runner: Runner, pictures: dict[str, Plane], peer: np.ndarray | None) -> np.ndarray:
    rates, times = [], []
    for pixels in pictures.values():
        data, encoding = timed(runner.encode, pixels)
        rates.append(f"{8 * len(data) / pixels.size:.3f}")
        times.append([encoding, timed(runner.decode, data)[1]])
    seconds = np.max(times, axis=0)
    cells = [f"{1000 * value:.0f}" for value in seconds]
    if peer is not None:
        cells = [
            f"{cell} ({ratio:.0f}×)" for cell, ratio in zip(cells, seconds / peer, strict=True)
        ]
    print("|", " | ".join([runner.label, *rates, *cells]), "|", flush=True)
    return seconds


def report(pictures: dict[str, Plane], codecs: tuple[str, ...]) -> None:
    print("\n| Codec |", " | ".join(pictures), "| Encode, ms | Decode, ms |")
    print("|---" * (len(pictures) + 3) + "|")
    for text in codecs:
        peer = print_row(libtiff(*PEERS[text]), pictures, None) if text in PEERS else None
        print_row(our_runner(parse_config(text)), pictures, peer)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pictures", nargs="+", type=Path, help="grey pictures")
    pictures = {path.stem: read_image(path).pixels for path in parser.parse_args().pictures}
    noise = np.random.default_rng(0).integers(0, 256, (512, 512), np.uint8)
    report({**pictures, "noise": noise}, GREY)
    pages = {
        "text": page(),
        "rough text": page(grain=60),
        "large rough text": page(size=40, grain=60),
    }
    report({**pages, "noise": (noise > 127) * np.uint8(255)}, BILEVEL)


if __name__ == "__main__":
    main()
