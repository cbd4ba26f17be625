"""Every registered codec as the coder of a video's I pictures."""

import numpy as np
import pytest

import vidsim
from tests.footage import clip
from tests.still.pictures import photograph, psnr
from vidsim.errors import DamagedStreamError
from vidsim.media.pixels import picture_to_frame
from vidsim.still.intra import intra_coder, intra_coder_names

NAMES = intra_coder_names()
PATTERN = {"gop.length": 4, "gop.b_frames": 1, "plain": True}


def encode(video, profile, folder, **arguments):
    """The result, once the stream has been seen to decode to the reconstruction."""
    stream, recon = folder / "a.vsim", folder / "a.y4m"
    result = vidsim.encode(video, profile, output=stream, recon=recon, preset="fast", **arguments)
    pairs = zip(vidsim.decode(stream), vidsim.open_video(recon), strict=True)
    assert all(np.array_equal(a, b) for pair in pairs for a, b in zip(*pair, strict=True))
    return result, stream.stat().st_size


@pytest.mark.parametrize("name", NAMES)
def test_a_clip_decodes_exactly_and_shrinks_as_qp_rises(name, tmp_path):
    video, settings = clip(size=(53, 37), frames=6), {**PATTERN, "intra.coder": name}
    runs = [encode(video, "mpeg2", tmp_path, qp=qp, settings=settings) for qp in (1, 3, 8, 16, 31)]
    sizes = [size for _, size in runs]
    if intra_coder(name, {}).codec.lossless:  # the quantiser reaches only the P and B pictures
        spent = [[p.bytes for p in result.pictures if p.type == "I"] for result, _ in runs]
        assert np.ptp(spent, axis=0).max() <= 2  # a header still carries it
        assert all(p.psnr_y == 100 for result, _ in runs for p in result.pictures if p.type == "I")
    assert sizes == sorted(set(sizes), reverse=True)
    assert {picture.type for picture in runs[0][0].pictures} == {"I", "P", "B"}
    encode(video, "h264", tmp_path, qp=30, settings=settings)


@pytest.mark.parametrize("name", NAMES)
def test_a_step_gives_about_the_native_quality(name, tmp_path):
    frame, format = picture_to_frame(photograph()[:96, :128]), vidsim.VideoFormat(128, 96)
    coder = intra_coder(name, {})
    decoded = coder.decode(coder.encode(frame, 20), format)
    if coder.codec.lossless:
        assert all(map(np.array_equal, decoded, frame))
        return
    video = vidsim.Video.from_frames([frame], format)
    encode(video, "h264", tmp_path, qp=30, settings={"plain": True})  # whose step is 20
    native = next(iter(vidsim.open_video(tmp_path / "a.y4m")))
    assert psnr(frame.y, decoded.y) == pytest.approx(psnr(frame.y, native.y), abs=3.5)


@pytest.mark.parametrize("name", NAMES)
def test_data_of_another_size_is_refused(name):
    frame, coder = next(iter(clip(size=(48, 32), frames=1))), intra_coder(name, {})
    data = coder.encode(frame, 12)
    for size in ((64, 32), (32, 32), (47, 32), (32, 48)):
        with pytest.raises(DamagedStreamError):
            coder.decode(data, vidsim.VideoFormat(*size))


def test_options_reach_the_encoder_and_the_decoder_needs_none():
    frame, format = next(iter(clip(frames=1))), vidsim.VideoFormat(64, 48)
    data = intra_coder("dpcm", {"lossless": True}).encode(frame, 40)
    assert all(map(np.array_equal, intra_coder("dpcm", {}).decode(data, format), frame))
    for name, options in (("jpg", {}), ("jpeg", {"colour": 1})):
        with pytest.raises(vidsim.VidsimError):
            intra_coder(name, options)


@pytest.mark.parametrize("profile", ["mjpeg", "mj2"])
def test_the_motion_profiles_are_all_intra(profile, tmp_path):
    result, _ = encode(clip(frames=3), profile, tmp_path, qp=5)
    assert [picture.type for picture in result.pictures] == ["I"] * 3
