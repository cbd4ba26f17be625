"""Residual pictures and overlapped motion."""

import io
import random
import zlib
from typing import ClassVar

import numpy as np
import pytest
from scipy import ndimage

import vidsim
from tests import footage
from tests.golden import corpus
from vidsim.codec.decoder import Decoder
from vidsim.errors import DamagedStreamError
from vidsim.plugins.registry import PLUGINS
from vidsim.still.intra import intra_coder, intra_coder_names
from vidsim.syntax.plan import CLIPPED, HALVED, WRAPPED

OVERLAP = {"motion.overlapped": True}
SMALL = footage.clip(size=(41, 35), frames=4)


def encode(video, settings, profile="wavelet", **arguments):
    return vidsim.encode(video, profile, settings=settings, syntax="vsim", verify=True, **arguments)


def plans(result):
    return [decoded.plan for decoded in Decoder(io.BytesIO(result.data), "it").pictures()]


@pytest.fixture(scope="module")
def carphone():
    video = vidsim.open_video("carphone", start=60, frames=7)
    return vidsim.Video.from_frames(list(video), video.format)


@pytest.mark.parametrize("coder", intra_coder_names())
def test_every_still_codec_round_trips_and_improves_on_the_prediction(coder):
    settings = {"residual.coder": coder, "gop.b_frames": 1, "lookahead.frames": 0}
    assert encode(SMALL, settings, qp=2).verified
    predicted = vidsim.trace(SMALL, "wavelet", qp=2, settings=settings)[1:]
    assert {picture.coder for picture in predicted} == {coder}
    before, after = (
        sum(np.square(getattr(picture, name)[0].astype(int)).sum() for picture in predicted)
        for name in ("residual", "error")
    )
    assert after < 0.9 * before


@pytest.mark.parametrize("staged", [OVERLAP, {"residual.coder": "ezw"}])
@pytest.mark.parametrize(
    ("profile", "video", "settings"),
    [
        ("h261", SMALL, {}),
        ("mpeg2", footage.interlaced((48, 32), 4), {}),
        ("mpeg4", footage.clip("cuts", (48, 32), 6), {"lookahead.scene_cuts": False}),
        ("h264", footage.clip("fade", (48, 32), 5), {"motion.skip": False}),
        ("h264", footage.clip("noise", (1, 1), 3), {}),
        ("h264", SMALL, {"layers.spatial": 2, "layers.quality": 2, "layers.temporal": 2}),
        ("h264", footage.clip("fast", frames=3), {"motion.global": True}),
        ("model", SMALL, {}),
    ],
)
def test_each_tool_round_trips_with_the_others(staged, profile, video, settings):
    result = encode(video, settings | staged, profile)
    assert result.psnr["y"] > encode(video, settings, profile).psnr["y"] - 3
    assert all(min(picture.bits.values()) >= 0 for picture in result.pictures)


def overlapped(reference, vectors, side):
    """By the definition, for whole-pixel vectors of blocks of `side` pixels."""
    y, x = np.indices(reference.shape)
    total = np.zeros(reference.shape)
    (top, down), (left, across) = (np.divmod(at + 0.5 - side / 2, side) for at in (y, x))
    for row, row_weight in ((top, side - down), (top + 1, down)):
        for column, column_weight in ((left, side - across), (left + 1, across)):
            inside = (row >= 0) & (row < len(vectors)) & (column >= 0) & (column < vectors.shape[1])
            block = np.where(inside, [row, column], [y // side, x // side]).astype(int)
            dx, dy = vectors[block[0], block[1]].transpose(2, 0, 1)
            moved = ndimage.map_coordinates(reference, [y + dy, x + dx], order=1, mode="nearest")
            total += row_weight * column_weight * moved
    return np.floor(total / side**2 + 0.5)


@pytest.mark.parametrize("coder", ["native", "spiht"])
def test_the_prediction_is_the_bilinear_mean_of_four_blocks(coder):
    settings = {"motion.precision": "integer", "residual.coder": coder, "gop.b_frames": 0}
    first, second = vidsim.trace(footage.clip(frames=2), "wavelet", qp=3, settings=settings)
    assert "intra" not in second.macroblocks["type"]
    cells = second.macroblocks["vector"][:, :, 0, ::2, ::2]
    vectors = cells.swapaxes(1, 2).reshape(6, 8, 2)
    assert len(np.unique(vectors.reshape(-1, 2), axis=0)) > 2
    assert np.array_equal(second.prediction.y, overlapped(first.reconstruction.y, vectors, 8))
    chroma = overlapped(first.reconstruction.u, vectors / 2, 4)
    assert np.abs(second.prediction.u - chroma).max() <= 1  # half samples are rounded first


@pytest.mark.parametrize(("profile", "gain"), [("wavelet", 5), ("h263", 2)])
def test_overlap_helps(carphone, profile, gain):
    def cost(overlaps):
        settings = {"motion.overlapped": overlaps, "gop.b_frames": 0}
        pictures = encode(carphone, settings, profile, qp=6).pictures[1:]
        decibels = np.mean([picture.psnr_y for picture in pictures])
        return sum(picture.bytes for picture in pictures) / 1.2**decibels  # 20% more for each

    assert cost(True) < (1 - gain / 100) * cost(False)


@pytest.mark.parametrize(
    ("coder", "mapping", "most"),
    [("spiht", HALVED, 6), ("jpeg", HALVED, 8), ("golomb", WRAPPED, 0)],
)
def test_a_difference_of_255_is_not_lost(coder, mapping, most):
    settings = footage.UNWEIGHTED_P | {"residual.coder": coder, "motion.limit": 0}
    pictures = vidsim.trace(footage.inverting(), "wavelet", qp=1, settings=settings)
    assert pictures[1].residual[0].min() < -240 and pictures[1].residual[0].max() > 240
    assert np.abs(pictures[1].error[0]).max() <= most
    assert plans(encode(footage.inverting(), settings, qp=1))[1].residual.mapping == mapping


def test_an_intra_macroblock_predicts_its_mean_colour():
    last = vidsim.trace(footage.inverting(), "wavelet", settings=footage.UNWEIGHTED_P)[2]
    assert last.macroblocks["type"][0, 1] == "intra"
    assert np.unique(last.prediction.y[:, 20:]).tolist() == [252]
    assert np.unique(last.prediction.u[:, 10:]).tolist() == [100]


def test_a_residual_that_changes_nothing_is_not_sent():
    result = encode(footage.clip("flat", frames=3), {"residual.coder": "jpeg"}, qp=20)
    assert [plan.residual for plan in plans(result)[1:]] == [(CLIPPED, b"")] * 2


@pytest.mark.parametrize("settings", [{}, {"rate.passes": 2}, {"residual.coder": "ezw"}])
def test_an_embedded_coder_meets_the_rate_to_the_byte(settings):
    video = footage.clip(frames=6)
    result = encode(video, settings, bitrate=150)
    assert result.size == pytest.approx(150_000 / 8 * 6 / video.format.fps, abs=2)


def test_a_picture_keeps_its_weights_when_it_is_cut_after_a_trial_of_global_motion():
    settings = {"motion.global": True, "gop.b_frames": 0}
    result = encode(footage.clip("fade", frames=4), settings, bitrate=20)
    assert any(plan.weights and not plan.warps for plan in plans(result))


def test_with_a_buffer_an_embedded_coder_needs_no_stuffing():
    video = footage.clip("cuts", frames=9)
    result = encode(video, {"rate.buffer": 9}, bitrate=100, conditions="low-delay-p")
    assert min(picture.buffer_kbit for picture in result.pictures) >= 0
    assert len(corpus.records(result.data)) == 1 + 9


@pytest.mark.parametrize("options", [{}, {"wavelet": "haar", "levels": 2}, {"arithmetic": False}])
def test_every_prefix_of_a_residual_decodes(options):
    video = footage.clip(size=(16, 16), frames=1)
    (frame,), coder = video, intra_coder("spiht", options, for_residuals=True)
    code = coder.encode_planes(frame, 20)
    errors = [
        np.square(coder.decode_planes(code[:size], video.format).y.astype(int) - frame.y).mean()
        for size in (*range(16), len(code) // 2, len(code))
    ]
    assert errors[0] > errors[-2] > errors[-1] and errors[-1] < 20**2 / 6


@pytest.mark.parametrize(("profile", "settings"), [("wavelet", {}), ("h264", OVERLAP)])
def test_threads_do_not_change_the_bytes(profile, settings):
    one, four = (encode(SMALL, settings, profile, bitrate=90, threads=n).data for n in (1, 4))
    assert one == four


@pytest.mark.parametrize(("profile", "settings"), [("wavelet", {}), ("mpeg2", OVERLAP)])
def test_damage_behind_a_good_checksum_decodes_or_is_refused(profile, settings):
    data, rng, refused = encode(SMALL, settings, profile).data, random.Random(0), 0
    for _ in range(40):
        records = [bytearray(record) for record in corpus.records(data)]
        record = rng.choice(records[2:])
        record[rng.randrange(len(record))] = rng.randrange(256)
        try:
            frames = list(vidsim.decode(corpus.joined(map(bytes, records), 2)))
            assert len(frames) == 4
        except DamagedStreamError:
            refused += 1
    assert 0 < refused < 40


def test_a_plugin_codes_residuals_and_is_needed_to_decode_them():
    class Deflate(vidsim.StillCodec):
        subsampled: ClassVar[bool] = False

        def encode_plane(self, plane, step):
            return zlib.compress((plane & 254).tobytes())

        @classmethod
        def decode_plane(cls, data, shape):
            return np.frombuffer(zlib.decompress(data), np.uint8).reshape(shape)

    vidsim.register_codec("deflate", Deflate)
    try:
        result = encode(SMALL, {"residual.coder": "deflate"})
    finally:
        PLUGINS.clear()
    assert result.pictures[-1].psnr_y > 48
    with pytest.raises(vidsim.VidsimError, match="coded with 'deflate'"):
        vidsim.decode(result.data)


@pytest.mark.parametrize("staged", [OVERLAP, {"residual.coder": "spiht"}])
@pytest.mark.parametrize(
    "other",
    [
        {"slices.macroblocks": 4},
        {"refresh.period": 4},
        {"motion.residual": False},
        {"sprite.coder": "jpeg"},
    ],
)
def test_what_cannot_go_with_them_is_refused(staged, other):
    with pytest.raises(vidsim.VidsimError, match="cannot go with"):
        vidsim.load_profile("h264", staged | other)


def test_a_standard_gives_way_to_vsim():
    result = vidsim.encode(SMALL, "mpeg4", settings=OVERLAP)
    assert result.syntax == "vsim" and "cannot carry motion.overlapped" in result.notices[0]


def test_the_tune_ssim_is_told_that_a_picture_has_one_step():
    (notice,) = vidsim.encode(SMALL, "wavelet", tune="ssim").notices
    assert "has one step" in notice


@pytest.mark.parametrize("profile", ["vc1", "h264", "h263p"])
def test_a_loop_filter_sees_the_quantiser_that_a_bit_rate_ends_at(profile):
    settings = {"residual.coder": "spiht", "intra.coder": "spiht"}
    for bitrate in (30, 120):
        coding = {"preset": "fast", "conditions": "low-delay-p", "bitrate": bitrate}
        assert vidsim.encode(
            footage.clip(frames=6), profile, settings=settings, verify=True, **coding
        ).verified
