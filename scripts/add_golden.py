"""Add the golden files that tests/golden lacks. An existing file or hash is never rewritten.

Run from the repository's root: python -m scripts.add_golden
"""

import json
import random
import sys
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count

import numpy as np

import vidsim
from tests.footage import UNWEIGHTED_P, in_stereo, inverting
from tests.golden import corpus
from tests.mixes import random_profile
from tests.still.jbig2_files import samples as jbig2_samples
from tests.still.packet_samples import packet_samples
from vidsim.core.scales import Scale
from vidsim.experiments.stills import parse_config
from vidsim.media.frame import frame_to_rgb
from vidsim.still.intra import intra_coder_names
from vidsim.support.resources import shipped
from vidsim.syntax.registry import find_syntax
from vidsim.syntax.vsim.headers import FIELD_ORDERS

SHIPPED = sorted(path.stem for path in (shipped("configs") / "profiles").glob("*.yaml"))
PROFILES = [name for name in SHIPPED if name != "hevc"]  # .vsim carries no coding trees
MOST_TRIES = 3000
LARGEST_MIX = 3000  # bytes
TAGS = {
    "matrix": "bt2020nc",
    "primaries": "smpte432",
    "transfer": "smpte2084",
    "chroma_siting": "topleft",
}
DST_7 = [[29, 55, 74, 84], [74, 74, 0, -74], [84, -29, -74, 55], [55, -84, 74, -29]]
SINES = np.sin(np.pi * np.outer(np.arange(1, 16, 2), np.arange(1, 9)) / 17)  # the 8-point one
OWN_TOOLS = {
    "basis-4": {"transform.basis": DST_7, "motion.taps": [-1, 5, 5, -1]},
    "basis-8": {
        "transform.basis": SINES,
        "transform.kind": "dct",
        "transform.sizes": "8x8,8x4,4x8,4x4",
        "motion.taps": [[-1, 4, -11, 40, 40, -11, 4, -1], [-1, 4, -10, 58, 17, -5, 1]],
        "motion.rounding_control": True,
    },
    "filters": {
        "transform.basis": DST_7,
        "motion.taps": [1, 1],
        "filters.loop": "golden-loop",
        "filters.post": "golden-post",
    },
}
SLICED: dict[str, tuple[str, dict[str, object]]] = {
    "arithmetic": (
        "h264",
        {"qp": 30, "settings": {"slices.macroblocks": 5, "gop.length": 5, "gop.open": True}},
    ),
    "refresh": ("h264-baseline", {"qp": 30, "settings": {"slices.bytes": 90, "refresh.period": 3}}),
    "avs": ("avs", {"qp": 38, "settings": {"slices.macroblocks": 7, "intra.constrained": True}}),
    "mpeg4": ("mpeg4", {"bitrate": 40, "settings": {"slices.macroblocks": 3, "rate.buffer": 8}}),
    "still": (
        "h263p",
        {
            "qp": 12,
            "settings": {
                "slices.macroblocks": 4,
                "intra.coder": "jpeg",
                "filters.loop": "golden-loop",
            },
        },
    ),
}
FROM_SCENES: dict[str, tuple[str, str, dict[str, object]]] = {
    "layers-all": ("synthetic", "svc", {"layers.spatial": 3, "layers.quality": 2}),
    "layers-simulcast": ("synthetic", "mpeg2-scalable", {"layers.prediction": False}),
    "layers-sliced": ("synthetic", "h263p", {"layers.temporal": 3, "slices.macroblocks": 6}),
    "global-motion": ("zoom", "h263", {"motion.global": True}),
    "mesh": ("zoom", "model", {"motion.mesh": 16, "cascade.rendered": 0}),
    "objects": ("flight", "sprite", {"sprite.frames": 6, "sprite.coder": "spiht"}),
}
STAGED: dict[str, tuple[str, dict[str, object]]] = {
    "overlapped": ("h264", {"motion.overlapped": True}),
    "ezw": ("h261", {"residual.coder": "ezw", "residual.options.wavelet": "5/3"}),
}


@cache
def street() -> list[vidsim.Frame]:
    return list(vidsim.open_video("synthetic"))


def clip(
    size: tuple[int, int],
    frames: int,
    corner: tuple[int, int] = (24, 196),
    fade: float = 0,
    field_order: str = "progressive",
) -> vidsim.Video:
    """A window on the synthetic scene. An interlaced frame has fields from two moments."""
    format = vidsim.VideoFormat(*size, Fraction(25), Fraction(12, 11), field_order=field_order)
    made = []
    for index in range(frames):
        planes = []
        for plane, (rows, columns) in enumerate(format.shapes):
            left, top = (side // (2 if plane else 1) for side in corner)
            now, later = (street()[index + t][plane][top:, left:][:rows, :columns] for t in (0, 2))
            woven = now.copy()
            if field_order != "progressive":
                second = int(field_order == "top-first")
                woven[second::2] = later[second::2]
            planes.append(woven)
        planes[0] = (planes[0] * (1 - fade * index / frames)).astype(np.uint8)
        made.append(vidsim.Frame(*planes))
    return in_stereo(vidsim.Video.from_frames(made, format))


def flickering(video: vidsim.Video) -> vidsim.Video:
    frames = [
        vidsim.Frame((f.y.astype(int) + 7 * t % 23 - 11).clip(0, 255).astype(np.uint8), f.u, f.v)
        for t, f in enumerate(video)
    ]
    return vidsim.Video.from_frames(frames, video.format)


def encoded(video: vidsim.Video, profile: object, **arguments: object) -> bytes:
    return vidsim.encode(video, profile, syntax="vsim", verify=True, **arguments).data


def still(variant: str, kind: str, suffix: str) -> bytes:
    pixels = frame_to_rgb(street()[0])[200:, 34:]
    if kind == "colour":
        pixels = pixels[:17, :21]
    elif kind == "grey":
        pixels = pixels[:27, :35, 1]
    else:
        pixels = (pixels[:60, :150, 1] > 110) * np.uint8(255)
    _, codec, options, _ = parse_config(variant)
    return vidsim.encode_image(pixels, codec, options=options, suffix=suffix)


def random_mix(seed: int) -> bytes:
    rng = random.Random(seed)
    video = clip(
        rng.choice([(32, 32), (48, 32), (41, 35), (17, 30), (48, 48)]),
        rng.choice([3, 5, 6]),
        corner=(2 * rng.randrange(100), 2 * rng.randrange(60, 118)),
        fade=rng.choice([0, 0, 0.6]),
        field_order=rng.choice([FIELD_ORDERS[0], *FIELD_ORDERS]),
    )
    profile = random_profile(rng, rng.choice(PROFILES), find_syntax("vsim"), video.format, 120)
    scale = Scale(profile.quantiser)
    qp = rng.choice([scale.lowest, *range(scale.lowest, scale.highest * 2 // 3)])
    return encoded(video, profile, qp=qp, preset="best")


def named_videos() -> Iterator[tuple[str, tuple[int, int], int, str, dict[str, object]]]:
    """Name, size, frames, profile, and further arguments of `encode`."""
    for profile in PROFILES:
        yield f"profile-{profile}", (48, 32), 5, profile, {}
    for coder in intra_coder_names():
        yield f"intra-{coder}", (18, 14), 2, "mpeg4", {"settings": {"intra.coder": coder}}
    yield (
        "open-gop",
        (32, 32),
        10,
        "h264",
        {"conditions": "random-access", "settings": {"gop.length": 4}},
    )
    yield "low-delay-b", (32, 32), 6, "h264", {"conditions": "low-delay-b"}
    yield "only-8x8", (32, 32), 4, "h263p", {"settings": {"motion.partitions": "8x8"}}
    for title, settings in OWN_TOOLS.items():
        yield f"own-{title}", (40, 32), 5, "h264", {"settings": settings, "qp": 20}
    for title, (profile, arguments) in SLICED.items():
        yield f"sliced-{title}", (64, 48), 8, profile, arguments
    for title, (profile, settings) in STAGED.items():
        yield f"staged-{title}", (41, 35), 5, profile, {"settings": settings}
    yield "one-pixel", (1, 1), 3, "h264", {}
    yield "stuffed", (16, 16), 4, "mpeg2", {"bitrate": 60, "settings": {"rate.buffer": 6}}


def scene_videos() -> Iterator[tuple[str, bytes]]:
    """Of layers and models, from scenes that have masks and a zoom."""
    for title, (name, profile, settings) in FROM_SCENES.items():
        video = vidsim.open_video(name, frames=9, scale=(56, 40))
        yield title, encoded(video, profile, settings=settings)
    data = encoded(clip((32, 32), 13), "svc", settings={"layers.temporal": 4, "layers.quality": 2})
    yield "extracted", vidsim.extract(data, temporal=2, layer=1)


def add(name: str, data: bytes) -> None:
    path, hashes = corpus.FOLDER / name, corpus.hashes()
    path.parent.mkdir(exist_ok=True)
    with path.open("xb") as file:
        file.write(data)
    hashes.setdefault(name, corpus.pixel_hash(name))
    corpus.HASHES.write_text(json.dumps(hashes, indent=2, sort_keys=True) + "\n")
    print(f"added {name}, {len(data)} bytes")


def add_mixes() -> None:
    """Draw mixes of tools, and keep each one that closes a gap in the coverage."""
    gaps = corpus.gaps(corpus.videos())
    for seed in count():
        if not gaps:
            return
        if seed == MOST_TRIES:
            sys.exit(f"No mix covers {gaps}. Add the tool to tests/mixes.py, or name a video here.")
        name = f"video/mix-{seed:04}.vsim"
        if name in corpus.hashes() or len(data := random_mix(seed)) > LARGEST_MIX:
            continue
        if (left := corpus.left_by([data], gaps)) != gaps:
            add(name, data)
            gaps = left


def main() -> None:
    for wanted in corpus.wanted_stills():
        if (name := corpus.still_name(*wanted)) not in corpus.hashes():
            add(name, still(*wanted))
    for title, data in jbig2_samples().items():
        if (name := f"still/jbig2-sample-{title}.jb2") not in corpus.hashes():
            add(name, data)
    for title, data in packet_samples().items():
        if (name := f"still/subband-sample-{title}.vsim") not in corpus.hashes():
            add(name, data)
    for title, size, frames, profile, arguments in named_videos():
        if (name := f"video/{title}.vsim") not in corpus.hashes():
            add(name, encoded(clip(size, frames), profile, **arguments))
    if (name := "video/tagged.vsim") not in corpus.hashes():
        video = clip((16, 16), 2)
        add(name, encoded(replace(video, format=replace(video.format, **TAGS)), "h264"))
    if (name := "video/b-offsets.vsim") not in corpus.hashes():
        add(name, encoded(flickering(clip((48, 32), 9)), "h264", conditions="random-access"))
    for title, data in scene_videos():
        if (name := f"video/{title}.vsim") not in corpus.hashes():
            add(name, data)
    for title, settings in {"halved": {}, "wrapped": {"residual.coder": "golomb"}}.items():
        if (name := f"video/staged-{title}.vsim") not in corpus.hashes():
            add(name, encoded(inverting(), "wavelet", settings=settings | UNWEIGHTED_P))
    add_mixes()


if __name__ == "__main__":
    with corpus.with_filters():
        main()
