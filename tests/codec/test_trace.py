import io
import json
import re
import subprocess
from itertools import chain

import numpy as np
import pytest
from scipy.fft import idctn
from typer.testing import CliRunner

import vidsim
from tests.footage import clip, interlaced
from vidsim.cli.main import app
from vidsim.codec.decoder import Decoder, Selection
from vidsim.codec.profiles import load_profile, profile_names
from vidsim.codec.trace.derived import model_keys
from vidsim.codec.trace.lines import block_lines, picture_line
from vidsim.codec.trace.macroblocks import MACROBLOCK
from vidsim.codec.trace.pictures import stream_picture
from vidsim.media import ffmpeg

pytestmark = pytest.mark.filterwarnings("ignore:.*(cannot carry|departs from|out of reach)")
CLIP = clip(size=(72, 56), frames=6)
SECOND_VIEW = clip(size=(72, 56), frames=6, seed=1)


def layers_of(profile, **options):
    """The options of an encode, with the second view if it needs one; and each layer's number."""
    layers = load_profile(profile, options.get("settings")).layers
    return options | ({"view": SECOND_VIEW} if layers.views > 1 else {}), range(layers.count)


def area(plane, x, y, width, height):
    return plane[y : y + height, x : x + width].astype(int)


def encode(*arguments):
    flags = ["encode", "--frames", 5, "--scale", "64x48", *arguments]
    return CliRunner().invoke(app, list(map(str, flags)))


@pytest.mark.parametrize("profile", profile_names())
def test_trace_is_of_the_same_encode_and_its_blocks_tile_each_unit(profile):
    options, numbers = layers_of(profile)
    layers = [vidsim.trace(CLIP, profile, layer=layer, **options) for layer in numbers]
    sizes = [
        ({p.frame for p in same}, sum(p.bytes for p in same)) for same in zip(*layers, strict=True)
    ]
    assert sizes == [({p.frame}, p.bytes) for p in vidsim.encode(CLIP, profile, **options).pictures]
    for picture, source in zip(layers[-1], options.get("view", CLIP), strict=True):
        assert np.array_equal(picture.source.y, source.y)
    for picture in chain(*layers):
        mse = np.mean(picture.error[0].astype(float) ** 2)
        assert picture.psnr_y == pytest.approx(10 * np.log10(255**2 / mse))
        lines = [line for line in block_lines(picture) if "blocks" in line]
        sao = sum(line["sao"]["bits"] for line in block_lines(picture) if "sao" in line)
        for name in ("mode", "motion", "residual"):
            spent = sum(line["bits"][name] for line in lines) + sao * (name == "mode")
            spent += picture.side_bits.get(name, 0)
            assert spent == pytest.approx(picture.bits[name], abs=1.2)
        for line in lines:
            covered = np.zeros((line.get("size", 16),) * 2, int)
            for b in line["blocks"]:
                covered[b["y"] : b["y"] + b["height"], b["x"] : b["x"] + b["width"]] += 1
                assert bool(b["motion"]) == (line["type"] in ("skip", "direct", "merge", "inter"))
                assert all(m["reference"] in picture.references[m["list"]] for m in b["motion"])
            assert (covered == 1).all()


@pytest.mark.parametrize("profile, suffix", [("mpeg2", "m2v"), ("h264", "h264")])
def test_types_and_partitions_are_those_that_ffmpeg_reads(tmp_path, profile, suffix):
    video, stream = clip(size=(96, 64), frames=7), tmp_path / f"stream.{suffix}"
    vidsim.encode(video, profile, output=stream)
    command = [ffmpeg.executable(), "-loglevel", "repeat+debug", "-threads", "1"]
    command += ["-debug", "mb_type", "-i", stream, "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True).stderr.split("Stream mapping")[1]
    rows = re.findall(r"\] +(?:\d+ )?((?:[iIPSdD<>X][-+| ] ){6})$", log, re.MULTILINE)
    theirs = re.findall("(..) ", "".join(rows))
    ours = [line for p in vidsim.trace(video, profile) for line in block_lines(p)]
    assert len(theirs) >= 6 * 24 and len(set(theirs)) >= 4  # the last MPEG-2 frame is not logged
    letters = {"skip": "Sd", "direct": "D", "inter": "<>X", "intra16x16": "I", "pcm": "P"}
    shapes = {(16, 16): " ", (16, 8): "-", (8, 16): "|"}
    for (letter, split), line in zip(theirs, ours, strict=False):
        assert letter in letters.get(line["type"], "i")
        if line["type"] == "inter":
            first = line["blocks"][0]
            assert split == shapes.get((first["width"], first["height"]), "+")
            if split == " ":
                assert (
                    letter
                    == {(0,): ">", (1,): "<", (0, 1): "X"}[
                        tuple(motion["list"] for motion in first["motion"])
                    ]
                )


def test_vectors_point_at_the_prediction_in_the_frame_that_they_name():
    settings = {"motion.precision": "integer", "motion.explicit_weights": False}
    pictures = vidsim.trace(clip(size=(96, 64)), "h264", qp=20, settings=settings)
    sizes, distances = set(), set()
    for picture in pictures:
        for line in block_lines(picture):
            for block in (block for block in line["blocks"] if len(block["motion"]) == 1):
                (motion,), size = block["motion"], (block["width"], block["height"])
                x, y = 16 * line["column"] + block["x"], 16 * line["row"] + block["y"]
                dx, dy = map(int, motion["vector"])
                reference = np.pad(pictures[motion["reference"]].reconstruction.y, 99, "edge")
                expected = area(reference, 99 + x + dx, 99 + y + dy, *size)
                assert np.array_equal(area(picture.prediction.y, x, y, *size), expected)
                sizes.add(size)
                distances.add(picture.frame - motion["reference"])
    assert len(sizes) >= 4 and min(distances) < 0 < max(distances)


def test_field_vectors_count_lines_of_the_field_that_they_name():
    settings = {"motion.precision": "integer", "gop.b_frames": 0}
    pictures, checked = vidsim.trace(interlaced((128, 64)), "mpeg2", settings=settings), 0
    for picture in pictures:
        for line in block_lines(picture):
            for block in line["blocks"] if "field_motion" in line["flags"] else ():
                (motion,) = block["motion"]
                x, y, (dx, dy) = 16 * line["column"], 8 * line["row"], map(int, motion["vector"])
                field = picture.prediction.y[block["field"] == "bottom" :: 2]
                other = pictures[motion["reference"]].reconstruction.y
                other = other[motion["field"] == "bottom" :: 2]
                assert np.array_equal(area(field, x, y, 16, 8), area(other, x + dx, y + dy, 16, 8))
                checked += 1
    assert checked > 10


@pytest.mark.parametrize("fields", [False, True])
def test_levels_through_scipys_dct_give_the_reconstruction(fields):
    video, checked = interlaced() if fields else clip(), 0
    for picture in vidsim.trace(video, "h263", qp=3, settings={"transform.field": fields}):
        for (row, column), mb in np.ndenumerate(picture.macroblocks):
            if mb["type"] != "inter" or mb["field_transform"]:
                continue
            qp, levels, place = int(mb["qp"]), mb["levels"][1], (16 * column + 8, 16 * row, 8, 8)
            values = np.sign(levels) * (qp * (2 * abs(levels) + 1) - (qp + 1) % 2)  # H.263 6.2.1
            expected = area(picture.prediction.y, *place) + idctn(values, norm="ortho")
            assert abs(expected.clip(0, 255) - area(picture.reconstruction.y, *place)).max() <= 1
            checked += np.count_nonzero(levels) > 3
    assert checked > 3


def test_second_stage_levels_and_intra_modes_lie_the_right_way_round():
    stripes = np.tile(np.repeat(np.uint8([60, 200] * 4), 8), (48, 1))  # they vary along x alone
    frame = vidsim.Frame(stripes, stripes[::2, ::2], np.full((24, 32), 128, np.uint8))
    video = vidsim.Video.from_frames([frame], vidsim.VideoFormat(64, 48))
    (picture,) = vidsim.trace(video, "h264", settings={"intra.prediction": "16x16"})
    first, (u, v) = picture.macroblocks[0, 0], picture.macroblocks[0, 0]["chroma_dc"]
    assert first["luma_dc"][0, 1] < 0 and not first["luma_dc"][1:].any()
    assert u[0, 1] < 0 and not u[1].any() and not v.any()
    below = list(block_lines(picture))[5]
    assert below["blocks"][0]["mode"] == below["chroma_mode"] == "vertical"


def test_a_still_coded_picture_names_its_coder_and_predicts_nothing():
    first, second, *_ = vidsim.trace(CLIP, "mpeg2", settings={"intra.coder": "spiht"})
    assert (first.coder, second.coder) == ("spiht", "native")
    assert np.array_equal(first.residual[0], first.source.y.astype(int) - 128)


def test_file_has_a_header_then_pictures_in_coding_order_that_add_up_to_the_stream(tmp_path):
    path, stream = tmp_path / "t.jsonl", tmp_path / "s.h264"
    assert encode("--trace", path, "-o", stream, "--bitrate", 50, "--passes", 2).exit_code == 0
    header, *lines = map(json.loads, path.read_text().splitlines())
    assert (header["format"], header["version"]) == ("vidsim-trace", 1)
    assert [line["record"] for line in lines] == (["picture"] + 12 * ["macroblock"]) * 5
    assert [line["coding_order"] for line in lines[::13]] == list(range(5))
    assert sum(line["bytes"] for line in lines[::13]) == stream.stat().st_size
    assert set(lines[0]) >= {"frame", "type", "layer", "qp", "bits", "psnr_y", "references"}


def test_trace_may_have_standard_output_to_itself_but_not_another_outputs_file(tmp_path):
    assert len([json.loads(line) for line in encode("--trace", "-").stdout.splitlines()]) == 66
    refused = encode("--trace", tmp_path / "a.h264", "-o", tmp_path / "a.h264")
    assert refused.exit_code == 1 and "cannot both" in refused.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "video, profile, options",
    [
        *((CLIP, profile, {}) for profile in profile_names() if profile != "hevc"),
        (CLIP, "h264", {"conditions": "low-delay-b"}),
        (CLIP, "mpeg2", {"conditions": "textbook", "settings": {"gop.length": 3}, "qp": 25}),
        (clip("noise", frames=2), "h264", {"qp": 0, "settings": {"intra.pcm": True}}),
        (clip("flat"), "h263", {"bitrate": 300, "settings": {"rate.buffer": 40}}),  # stuffing
        (interlaced(), "mpeg2", {}),
        (CLIP, "h264", {"settings": {"motion.global": True, "layers.quality": 2}}),
        (CLIP, "svc", {"conditions": "low-delay-p", "settings": {"intra.coder": "jpeg"}}),
        (CLIP, "mvc", {"conditions": "low-delay-b", "settings": {"layers.prediction": False}}),
        (clip("flat"), "mpeg2-scalable", {"bitrate": 300, "settings": {"rate.buffer": 40}}),
        (CLIP, "model", {"settings": {"slices.macroblocks": 5}}),
    ],
)
def test_a_vsim_stream_gives_back_the_encoders_decisions_and_bits(video, profile, options):
    options, layers = layers_of(profile, syntax="vsim", **options)
    data = vidsim.encode(video, profile, **options).data
    for layer in layers:
        decoder = Decoder(io.BytesIO(data), "stream", True, selection=Selection(layer))
        check_same_decisions(decoder, vidsim.trace(video, profile, layer=layer, **options))


def check_same_decisions(decoder, traced):
    frames = []
    for order, (decoded, sizes) in enumerate(decoder.sized_pictures()):
        read = stream_picture(decoder, decoded, order, sizes)
        written = traced[read.frame]
        frames.append(read.frame)
        assert model_keys(read) == model_keys(written)
        for ours, theirs in zip(read.derived, written.derived, strict=True):
            assert all(map(np.array_equal, ours.pixels, theirs.pixels))
        for name, value in picture_line(read).items():
            expected = picture_line(written)[name]
            assert value == (pytest.approx(expected, abs=3) if name == "bits" else expected), name
        for name in MACROBLOCK.names:
            ours, theirs = read.macroblocks[name], written.macroblocks[name]
            # The range decoder's raw bits are counted by a rounded logarithm.
            same = np.allclose(ours, theirs, 0, 0.05) if name == "bits" else (ours == theirs).all()
            assert same, name
        for view in ("prediction", "reconstruction"):
            assert all(map(np.array_equal, getattr(read, view), getattr(written, view)))
    assert sorted(frames) == list(range(len(traced)))
