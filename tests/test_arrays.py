"""Whatever array the public API is given, it works or raises VidsimError."""

import warnings

import numpy as np
import pytest

import vidsim as v
from tests.still.pictures import noise
from vidsim.still.registry import CODECS, codec_class

GREY, RGB, CLIP, CHROMA = noise(16, 16), noise(16, 16, 3), noise(2, 16, 16), noise(8, 8)
ROW, COUNTS = noise(16) % 2, np.array([3, 1, 2])
CURVE = np.array([[100.0, 30], [200, 33], [400, 36], [800, 38]])
FORMAT = v.VideoFormat(16, 16)
JPEG = np.frombuffer(v.encode_image(CHROMA), np.uint8)


def marks(name, make, **more):
    return {
        f"{name}.embed": (GREY, lambda a: make().embed(a)),
        f"{name}.detect": (GREY, lambda a: make().detect(a, GREY)),
        f"{name}.detect original": (GREY, lambda a: make().detect(GREY, a)),
        **{f"{name}.{key}": (GREY, call) for key, call in more.items()},
    }


def robust():
    return v.RobustMark("key", count=100)


def study(source):
    v.study_motion(source, "hexagon", "16x16", precisions="integer", range=2)


def damaged(trace):
    return v.transmit(
        v.encode(CLIP, "h261", settings={"slices.macroblocks": 1}).data, trace=trace
    ).data


def still(codec):
    good = GREY // 128 * np.uint8(255) if codec_class(codec).bilevel else GREY
    return good[:8, :8], lambda a: v.encode_image(a, codec)


# For each argument that takes an array: a good one, and the call.
CALLS = {
    "AdaptiveArithmetic": (ROW, lambda a: v.AdaptiveArithmetic(a).encode(ROW)),
    "AdaptiveArithmetic.encode": (ROW, lambda a: v.AdaptiveArithmetic().encode(a)),
    "Arithmetic": (COUNTS, lambda a: v.Arithmetic(a).entropy),
    "Arithmetic.encode": (ROW, lambda a: v.Arithmetic(COUNTS).encode(a)),
    "Arithmetic.intervals": (ROW, lambda a: v.Arithmetic(COUNTS).intervals(a)),
    "ExpGolomb.encode": (ROW, lambda a: v.ExpGolomb().encode(a)),
    "Golomb.encode": (ROW, lambda a: v.Golomb(3, signed=True).encode(a)),
    "Golomb.table": (ROW, lambda a: v.Golomb(3).table(a)),
    "Huffman": (COUNTS, lambda a: v.Huffman(a).table),
    "Huffman.encode": (ROW, lambda a: v.Huffman(COUNTS).encode(a)),
    "Lzw": (ROW, lambda a: v.Lzw(a).encode(ROW)),
    "Lzw.decode": (ROW, lambda a: v.Lzw().decode(a)),
    "Lzw.dictionary": (ROW, lambda a: v.Lzw().dictionary(a)),
    "VisibleMark": (GREY, lambda a: v.VisibleMark(a).embed(RGB)),
    "FragileMark": (GREY, lambda a: v.FragileMark(a).embed(RGB)),
    **marks("VisibleMark", lambda: v.VisibleMark(CHROMA)),
    **marks("FragileMark", lambda: v.FragileMark(CHROMA), extract=v.FragileMark.extract),
    **marks("RobustMark", robust, extract=lambda a: robust().extract(a, GREY)),
    "attack_watermark": (GREY, lambda a: v.attack_watermark(v.FragileMark(GREY), a, "h261", 8)),
    "Frame luma": (GREY, lambda a: v.encode([v.Frame(a, CHROMA, CHROMA)], "h261").data),
    "Frame chroma": (CHROMA, lambda a: v.encode([v.Frame(GREY, CHROMA, a)], "h261").data),
    "Video.from_frames": (GREY, lambda a: v.Video.from_frames([(a, CHROMA, CHROMA)], FORMAT).name),
    "bd_psnr": (CURVE, lambda a: v.bd_psnr(a, CURVE)),
    "bd_rate": (CURVE, lambda a: v.bd_rate(CURVE, a)),
    "bit_planes": (RGB, lambda a: v.bit_planes(a, gray=True)),
    "decode_image": (JPEG, v.decode_image),
    "delta_modulate": (GREY, lambda a: v.delta_modulate(a, 4)),
    "dwt": (GREY, lambda a: v.dwt(a, packets=True)),
    "encode": (CLIP, lambda a: v.encode(a, "mpeg2").data),
    "encode rgb": (RGB[None], lambda a: v.encode(a, "mpeg2").data),
    "encode_image rgb": (RGB, v.encode_image),
    **{f"encode_image {codec}": still(codec) for codec in CODECS},
    "entropy": (GREY.astype(np.int16), v.entropy),
    "ezw_passes": (CHROMA, v.ezw_passes),
    "fax_modes": (ROW, lambda a: v.fax_modes(a, ROW)),
    "fax_modes above": (ROW, lambda a: v.fax_modes(ROW, a)),
    "idwt": (CHROMA, lambda a: v.idwt(v.dwt(GREY) | {"d": a}, "9/7", (16, 16))),
    "jpeg_block": (CHROMA, v.jpeg_block),
    "keep_coefficients": (GREY, lambda a: v.keep_coefficients(a, 0.5)),
    "measure": (CLIP, lambda a: repr(v.measure(CLIP // 2, a))),
    "open_video": (CLIP, lambda a: v.open_video(a, scale=(8, 8)).arrays()),
    "open_video list": (GREY, lambda a: v.open_video([GREY, a]).arrays()),
    "optimal_predictor": (GREY, v.optimal_predictor),
    "prediction_errors": (GREY, v.prediction_errors),
    "run_lengths": (GREY, lambda a: [part.tolist() for part in v.run_lengths(a)]),
    "study_motion": (CLIP, study),
    "trace": (CLIP, lambda a: [picture.error for picture in v.trace(a, "mpeg2")]),
    "transmit": (ROW, damaged),
}
# These take something else where an array might be given by mistake.
NO_ARRAYS = {
    "Arithmetic.decode": lambda a: v.Arithmetic(COUNTS).decode(a, 3),
    "Arithmetic.message_at": lambda a: v.Arithmetic(COUNTS).message_at(a, 3),
    "ExpGolomb": v.ExpGolomb,
    "Golomb": v.Golomb,
    "Huffman.decode": lambda a: v.Huffman(COUNTS).decode(a),
    "RobustMark": v.RobustMark,
    "VideoFormat": lambda a: v.Video.from_frames([(GREY, CHROMA, CHROMA)], v.VideoFormat(a, 16)),
    "coding_measures": lambda a: v.coding_measures(8, a, 1),
    "compare": lambda a: v.compare(a, "h261", qp=8, jobs=1),
    "decode": v.decode,
    "extract": lambda a: v.extract(a, layer=0),
    "idwt": lambda a: v.idwt(a, "9/7", (16, 16)),
    "lloyd_max": v.lloyd_max,
    "inspect": lambda a: v.inspect(a, "h261"),
    "load_plugin": v.load_plugin,
    "load_profile": v.load_profile,
    "register_codec": lambda a: v.register_codec("array", a),
    "register_encoder": lambda a: v.register_encoder("array", a),
    "register_filter": lambda a: v.register_filter("array", a),
    "register_mode_mask": lambda a: v.register_mode_mask("array", a),
    "register_schedule": lambda a: v.register_schedule("array", a),
    "register_search": lambda a: v.register_search("array", a),
    "run": v.run,
    "transmit source": v.transmit,
    "transmit loss": lambda a: v.transmit(b"", loss=a),
    "wavelet_filters": v.wavelet_filters,
}
# Results, an exception, and the base classes of plug-ins: vidsim makes or calls these.
NOT_CALLED = {"CodecOptions", "Encoding", "PictureTrace", "Results", "StillCodec", "VidsimError"}
NOT_CALLED |= {  # types of results
    "AttackOutcome", "Components", "Delta", "Detection", "EzwPass", "FaxStep", "JpegBlock",
    "Layout", "LloydMax", "PictureResult", "Profile", "Quality", "Runs", "Transmission",
    "OperatingPoint",
}  # fmt: skip


def other_layouts(good):
    """The same values, laid out differently in memory."""
    frozen, unaligned = good.copy(), np.zeros(good.nbytes + 1, np.uint8)[1:].view(good.dtype)
    frozen.flags.writeable, unaligned[:] = False, good.ravel()
    return {
        "Fortran order": np.asfortranarray(good),
        "negative strides": np.flip(np.flip(good).copy()),
        "every other": np.repeat(good, 2, -1)[..., ::2],
        "read-only": frozen,
        "unaligned": unaligned.reshape(good.shape),
        "big-endian": good.astype(good.dtype.newbyteorder(">")),
    }


def misfits(good):
    types = ["?", "i1", "u2", ">i4", "u8", "f2", "f8", "c16", "O", "U3", "S3", "m8[s]", "u1,u1"]
    ragged = np.empty(2, object)
    ragged[:] = [good, good.ravel()[:1]]
    return {
        **{kind: good.astype(kind) for kind in types},
        **{str(value): np.full(good.shape, value) for value in (np.nan, np.inf, -1, 2**62, None)},
        "no axes": np.array(good.flat[0]),
        "flat": good.ravel(),
        "one value": good[(slice(1),) * good.ndim],
        "one axis less": np.asarray(good[0]),
        "axis in front": good[None],
        "axis behind": good[..., None],
        "four channels": np.stack([good] * 4, -1),
        "no rows": good[:0],
        "no columns": good[..., :0],
        "one column less": good[..., 1:],
        "zero strides": np.broadcast_to(good[:1], good.shape),
        "masked": np.ma.masked_array(good, good > 0),
        "list": good.tolist(),
        "ragged": ragged,
        "ragged list": [good.tolist(), [[1, 2], 3]],
    }


def escapes(call, arrays):
    """What each array raises, other than VidsimError."""
    found = {}
    for name, array in arrays.items():
        try:
            with warnings.catch_warnings(action="error"):
                call(array)
        except v.VidsimError:
            pass
        except Exception as error:
            found[name] = repr(error)
    return found


def test_every_public_name_is_listed():
    named = {key.replace(".", " ").split()[0] for key in (*CALLS, *NO_ARRAYS)}
    assert named | NOT_CALLED == set(v.__all__)


@pytest.mark.parametrize("name", CALLS)
def test_the_layout_in_memory_changes_nothing(name):
    good, call = CALLS[name]
    expected = call(good.copy())
    for layout, array in other_layouts(good).items():
        np.testing.assert_equal(call(array), expected, layout)
        assert np.array_equal(array, good), "the argument was changed"


@pytest.mark.parametrize("name", CALLS)
def test_other_types_and_shapes_work_or_are_refused(name):
    good, call = CALLS[name]
    assert not escapes(call, misfits(good))


@pytest.mark.parametrize("name", NO_ARRAYS)
def test_an_array_in_place_of_something_else_is_refused(name):
    for array in (GREY, ROW, GREY[:0], CURVE):
        with pytest.raises(v.VidsimError):
            NO_ARRAYS[name](array)
