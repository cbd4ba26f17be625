"""Wavelet packets that split in space too, and the picture of their tree."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import vidsim
from tests import footage
from tests.golden import corpus
from tests.still.packet_samples import with_random_trees
from tests.still.pictures import noise, photograph, psnr, round_trip
from tests.still.wavelet_helpers import count_refusals, scene
from vidsim import VidsimError, decode_image, encode_image
from vidsim.cli.main import app
from vidsim.errors import DamagedStreamError
from vidsim.report import packet_tree
from vidsim.report.style import new_figure
from vidsim.still import container
from vidsim.still.registry import decode_planes
from vidsim.still.tools.wavelets.packets import QUADRANTS, is_detail, splits_of
from vidsim.still.wavelet.subband_syntax import read_subbands

ADAPTIVE, PLAIN = {"packets": "space-frequency"}, {"packets": True}


def halves():
    """Smooth shapes on the left, and a texture on the right."""
    y, x = np.mgrid[:256, :256]
    smooth = 70 + x / 2 + 60 * (np.hypot(x - 64, y - 128) < 256 / 6)
    texture = 128 + 40 * np.sin(1.9 * x + 0.8 * y) + 30 * np.sin(0.7 * x - 2.2 * y)
    return (np.where(x < 128, smooth, texture) + noise(256, 256) % 3).astype(np.uint8)


def spatial_splits(data):
    _, layout, payload, _ = container.unpack(data)
    trees = map(splits_of, read_subbands(payload, layout.shapes).planes)
    return [path for tree in trees for path, letters in tree.items() if letters == QUADRANTS]


@pytest.mark.parametrize("bpp", [0.5, 1])
def test_half_texture_is_split_in_space_and_gains(bpp):
    (data, adaptive), (_, plain) = (
        round_trip(halves(), "subband", bpp=bpp, options=options) for options in (ADAPTIVE, PLAIN)
    )
    assert spatial_splits(data) and 8 * len(data) <= bpp * halves().size
    assert psnr(halves(), adaptive) > psnr(halves(), plain) + 0.5


@pytest.mark.parametrize("bpp", [0.1, 0.5, 3])
def test_it_is_never_worse_than_plain_packets(bpp):
    for pixels in (photograph()[:90, :110], scene(65, 70, colour=True), noise(70, 66)):
        adaptive, plain = (
            round_trip(pixels, "subband", bpp=bpp, options=options) for options in (ADAPTIVE, PLAIN)
        )
        assert 8 * len(adaptive[0]) <= bpp * pixels.shape[0] * pixels.shape[1]
        assert psnr(pixels, adaptive[1]) >= psnr(pixels, plain[1])


def test_at_a_quality_it_saves_bytes():
    adaptive, plain = (round_trip(halves(), "subband", options=each) for each in (ADAPTIVE, PLAIN))
    assert len(adaptive[0]) < 0.97 * len(plain[0])
    assert psnr(halves(), adaptive[1]) > psnr(halves(), plain[1]) - 0.1


def test_it_codes_a_videos_intra_pictures():
    settings = {"intra.coder": "subband", "intra.options": ADAPTIVE}
    clip = footage.clip(size=(64, 48), frames=2)
    assert vidsim.encode(clip, "mpeg2", qp=4, settings=settings, verify=True).psnr["y"] > 33


@pytest.mark.parametrize("wavelet", ["9/7", "haar", "sym8"])
@pytest.mark.parametrize("shape", [(32, 33), (65, 127), (131, 140)])
def test_any_tree_comes_back_at_a_fine_step(wavelet, shape):
    files = [with_random_trees(noise(*shape), wavelet, 0.25, seed) for seed in range(4)]
    assert any(map(spatial_splits, files))
    assert all(np.array_equal(decode_image(data), noise(*shape)) for data in files)


def test_the_golden_files_split_every_kind_of_band_in_space():
    files = [path.read_bytes() for path in corpus.FOLDER.glob("still/subband-sample-*")]
    assert files and all(map(spatial_splits, files))
    paths = [path for data in files for path in spatial_splits(data)]
    kinds = {(is_detail(path), any(map(str.isdigit, path))) for path in paths}
    assert len(kinds) == 4


@pytest.mark.filterwarnings("error")
def test_damage_is_refused_or_decodes():
    _, layout, payload, _ = container.unpack(with_random_trees(scene(65, 70), "9/7", 30, 0))
    assert count_refusals(lambda data: decode_planes("subband", data, layout), payload, 100) > 10


def test_the_embedded_codecs_refuse_the_flag():
    _, layout, payload, _ = container.unpack(encode_image(scene(), "spiht"))
    with pytest.raises(DamagedStreamError, match="levels"):
        decode_planes("spiht", payload[:1] + bytes([payload[1] + 128]) + payload[2:], layout)


def test_a_wrong_choice_is_told_all_three():
    with pytest.raises(VidsimError, match="true, false or space-frequency, not 'space'"):
        encode_image(scene(), "subband", options={"packets": "space"})


def test_each_split_is_drawn_across_its_own_square():
    paths = ["a", "v0", "v1", "v2a", "v2v", "v2h", "v2d", "v3", "h", "d"]
    axes = new_figure().subplots()
    packet_tree._draw_bands(axes, dict.fromkeys(paths, np.ones((2, 2), np.int32)))
    centres = {
        lines.get_label(): {tuple(line.mean(axis=0)) for line in lines.get_segments()}
        for lines in axes.collections
    }
    assert centres == {
        "Split in frequency": {(0.5, 0.5), (0.625, 0.375)},
        "Split in space": {(0.75, 0.25)},
    }


def test_the_command_draws_a_tree_or_names_the_cure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.vsim").write_bytes(encode_image(scene(9, 1, colour=True), "subband"))
    Path("b.vsim").write_bytes(encode_image(scene(), "spiht"))

    def run(line):
        return CliRunner().invoke(app, ["image", "tree", *line.split()])

    assert "1 + 1 + 1 bands" in run("a.vsim -o a.png").stdout
    assert Image.open("a.png").width > 1000
    assert "-c subband" in run("b.vsim -o b.png").stderr
    assert ".png or .svg" in run("a.vsim -o a.gif").stderr
    assert "no file" in run("c.vsim -o c.png").stderr
