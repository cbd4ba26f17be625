"""Each condition keeps its promise in every reference encoder, as the coded pictures show."""

import re
from fractions import Fraction
from itertools import accumulate

import pytest

import vidsim
from tests import footage
from vidsim.experiments.references import REFERENCES
from vidsim.media import ffmpeg

WITHOUT_B = ("x264-baseline", "ffmpeg-h261", "ffmpeg-h263", "ffmpeg-h263p", "ffmpeg-snow")
HIERARCHICAL = ("x264", "x265")
MJPEG = "ffmpeg-mjpeg"
PREDICTIVE = [name for name in REFERENCES if name != MJPEG]


def clip(name, kind="moving", frames=9, **format):
    # x265's bytes are not repeatable in a picture that is one CTU wide or high.
    size = (176, 144) if "h26" in name or name == "x265" else (64, 64)
    return footage.clip(kind, size, frames, **format)


class Coded:
    """One encode, and what FFmpeg's decoder and parser read from its stream."""

    def __init__(self, folder, name, video, conditions, **keys):
        self.reference = REFERENCES[name]
        codec = {"reference": name, "preset": "fast" if self.reference.has_presets else None}
        codec |= keys if "bitrate" in keys else {"qp": 20 if name[0] == "x" else 10} | keys
        experiment = {"codecs": [codec], "conditions": str(conditions), "keep_streams": True}
        results = vidsim.run(experiment | {"matched_rate": False}, folder, sequences=video, jobs=1)
        (self.row,), (point,) = results.rows, results.points
        self.stream, self.frames, self.notices = point.stream, results.frame_rows, results.notices
        assert self.row["verified"] and self.row["frames"] == video.frame_count

    def log(self, before, after, level="info"):
        source = ["-threads", 1, *before, "-f", self.reference.demuxer, "-i", self.stream]
        with ffmpeg.start([*source, *after, "-f", "null", "-"], level) as process:
            return "\n".join(message.text for message in process.finish()[1])

    @property
    def types(self):
        return "".join(re.findall(r" type:([IPB])", self.log([], ["-vf", "showinfo"])))

    @property
    def pictures(self):
        """Each picture's bytes, in coding order."""
        sizes = [row["bytes"] for row in sorted(self.frames, key=lambda row: row["coding_order"])]
        data, ends = self.stream.read_bytes(), accumulate(sizes)
        if self.reference.demuxer == "avi":
            data = ffmpeg.run(["-i", self.stream, "-c", "copy", "-f", "rawvideo", "-"])
        return [data[end - size : end] for size, end in zip(sizes, ends, strict=True)]

    def elements(self, name):
        log = self.log([], ["-c", "copy", "-bsf:v", "trace_headers"])
        return [int(value) for value in re.findall(rf" {name} +[01]+ = (-?\d+)", log)]

    @property
    def quantisers(self):
        """The set of those in each picture, in display order. The last may be missing."""
        if self.reference.syntax == "h265":
            assert not any(self.elements("cu_qp_delta_enabled_flag"))
            base, deltas = 26 + self.elements("init_qp_minus26")[0], self.elements("slice_qp_delta")
            return [{base + deltas[row["coding_order"]]} for row in self.frames]
        if self.reference.syntax == "snow":  # 32 steps an octave, of which 244 is the quantiser 1
            log = self.log(["-debug", "pict"], [], "debug").partition("Stream mapping")[2]
            return [{round(2 ** ((int(q) - 244) / 32))} for q in re.findall(r"qlog:(\d+)", log)]
        # MPEG-1 and MPEG-2 are logged by their step, which is twice the quantiser.
        scale = 2 if self.reference.demuxer == "mpegvideo" else 1
        return [
            {int(row[at : at + 2]) // scale for row in picture for at in range(0, len(row), 2)}
            for picture in self.logged_rows()
        ]

    def logged_rows(self):
        """Two digits for each macroblock. FFmpeg's other threads can break into a line of them."""
        width, height = 2 * self.row["width"] // 16, self.row["height"] // 16
        for _ in range(50):
            log = self.log(["-debug", "qp"], [], "debug").partition("Stream mapping")[2]
            pictures = [text.splitlines()[2 : 2 + height] for text in log.split("New frame")[1:]]
            if all(
                re.fullmatch(rf"\s*\d+ [ \d]{{{width - 1},{width}}}", row)
                for p in pictures
                for row in p
            ):
                return [[row[-width:] for row in picture] for picture in pictures]
        raise AssertionError(log)

    @property
    def qps(self):
        """Of pictures that have one quantiser each."""
        found = self.quantisers
        assert len(found) >= len(self.frames) - 1 and all(len(one) == 1 for one in found), found
        return [min(one) for one in found]


@pytest.fixture
def code(tmp_path):
    return lambda *arguments, **keys: Coded(tmp_path, *arguments, **keys)


@pytest.mark.parametrize("name", REFERENCES)
def test_all_intra(code, name):
    coded = code(name, clip(name, frames=3), "all-intra")
    assert (coded.types, coded.row["structure"], coded.row["delay"]) == ("III", "all I", "0")
    assert name == MJPEG or set(coded.qps) == {coded.row["qp"]}


@pytest.mark.parametrize("target", [{}, {"bitrate": 300}])
@pytest.mark.parametrize("conditions", ["low-delay-p", "low-delay-b"])
@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.sweep
def test_in_low_delay_no_picture_depends_on_a_later_frame(code, name, conditions, target):
    first, other = clip(name, frames=8), clip(name, "noise", 3)
    second = vidsim.Video.from_frames([*list(first)[:5], *other], first.format)
    one, two = (code(name, video, conditions, **target) for video in (first, second))
    assert one.pictures[:5] == two.pictures[:5] and one.pictures[5] != two.pictures[5]
    assert two.types == ("I" * 8 if name == MJPEG else "IPPPPPPP")
    assert (one.row["structure"], one.row["delay"]) == ("all I" if name == MJPEG else "IPPP", "0")


@pytest.mark.parametrize("name", ["x264-baseline", "x265"])
def test_by_default_a_picture_does_depend_on_later_frames(code, name):
    first, other = clip(name, frames=8), clip(name, "noise", 6)
    second = vidsim.Video.from_frames([*list(first)[:2], *other], first.format)
    one, two = (code(name, video, "default") for video in (first, second))
    assert one.pictures[0] != two.pictures[0] and "lookahead" in one.row["delay"]


@pytest.mark.parametrize("length", [1_000_000, 6])
@pytest.mark.parametrize("name", PREDICTIVE)
def test_low_delay_has_the_cascade_of_our_own_encoder(code, name, length, tmp_path):
    (conditions := tmp_path / "mine.yaml").write_text(
        f"gop: {{length: {length}, b_frames: 0}}\ncascade: {{i: -1, p: 1.5}}\n"
        "lookahead: {frames: 0, scene_cuts: false, propagation: false}"
    )
    video = clip(name, frames=11)
    coded = code(name, video, conditions)
    profile = "h264" if name[0] == "x" else "h263"
    ours = vidsim.encode(video, profile, conditions=conditions, qp=coded.row["qp"], preset="fast")
    assert coded.qps[:10] == pytest.approx([one.qp for one in ours.pictures[:10]], abs=0.01)


def test_low_delay_has_no_second_i_picture_in_a_long_clip(code):
    coded = code("ffmpeg-mpeg4", footage.clip(size=(16, 16), frames=620), "low-delay-p")
    assert coded.types.count("I") == 1


@pytest.mark.parametrize("name", REFERENCES)
def test_random_access(code, name):
    coded = code(name, clip(name, "cuts", 26, fps=Fraction(25)), "random-access")
    group = "PPPPPPPP" if name in WITHOUT_B else "BBBBBBBP" if name in HIERARCHICAL else "BBBPBBBP"
    assert coded.types == ("I" * 26 if name == MJPEG else f"I{group}{group}{group[:-1]}IP")
    if name not in (MJPEG, *WITHOUT_B):
        assert "open GOP 24" in coded.row["structure"]
        assert coded.frames[23]["coding_order"] > coded.frames[24]["coding_order"]


@pytest.mark.parametrize("name", PREDICTIVE)
def test_the_cascade_of_random_access_does_not_depend_on_the_pictures(code, name):
    kinds = ("moving", "cuts")
    fixed, other = (code(name, clip(name, kind, 10), "random-access").qps[:9] for kind in kinds)
    assert fixed == other and fixed[0] < fixed[8] < fixed[1]
    if name in HIERARCHICAL:
        assert fixed[8] < fixed[4] < fixed[1]


@pytest.mark.parametrize("name", REFERENCES)
def test_textbook(code, name):
    coded = code(name, clip(name, "cuts", 25), "textbook")
    pattern = "IPPPPPPPPPPP" if name in WITHOUT_B else "IBBPBBPBBPBB"
    assert coded.types == ("I" * 25 if name == MJPEG else 2 * pattern + "I")
    assert name == MJPEG or set(coded.qps) == {coded.row["qp"]}
    assert not coded.notices


@pytest.mark.parametrize("name", ["x264", "x265", "ffmpeg-mpeg1", "ffmpeg-mpeg2", "ffmpeg-mpeg4"])
@pytest.mark.parametrize(("open", "types"), [("false", "IBBPIBBPI"), ("true", "IBBBIBBBI")])
def test_conditions_of_the_users_open_and_close_the_gop(code, name, open, types, tmp_path):
    (conditions := tmp_path / "mine.yaml").write_text(
        f"gop: {{length: 4, b_frames: 3, open: {open}}}\n"
        "lookahead: {scene_cuts: false, adaptive_b: false}"
    )
    assert code(name, clip(name), conditions).types == types


@pytest.mark.parametrize("name", ["x264", "x265", "ffmpeg-mpeg2", MJPEG])
def test_conditions_can_turn_trellis_off(code, name, tmp_path):
    streams = []
    for trellis in ("true", "false"):
        (conditions := tmp_path / "mine.yaml").write_text(f"quantiser.trellis: {trellis}")
        streams.append(code(name, clip(name, frames=2), conditions).pictures)
    assert streams[0] != streams[1]


def test_a_key_that_an_encoder_lacks_gets_a_notice(code, tmp_path):
    (conditions := tmp_path / "mine.yaml").write_text("motion.limit: 4\ndecision.lambda: 2")
    assert code("x264", clip("x264", frames=2), conditions).notices == [
        "x264: The encoder cannot follow the conditions mine.yaml in decision.lambda=2.0, "
        "motion.limit=4."
    ]


@pytest.mark.parametrize(
    ("name", "element"), [("x264", "chroma_qp_index_offset"), ("x265", "pps_cb_qp_offset")]
)
def test_the_chroma_offset_serves_the_tune(code, name, element):
    def offset(conditions, **keys):
        return set(code(name, clip(name, frames=2), conditions, **keys).elements(element))

    # Without -tune psnr, x264's psychovisual tools would take 2 from each of these.
    assert offset("default") == {-6}
    assert offset("default", tune="psnr-y") == offset("textbook") == {0}


@pytest.mark.parametrize("name", ["x264", "x265"])
def test_the_ssim_tune_reaches_x264_and_x265(code, name):
    video = clip(name, frames=3)
    luma, ssim = (code(name, video, "default", tune=tune) for tune in ("psnr-y", "ssim"))
    assert luma.row["bytes"] != ssim.row["bytes"]
    assert "adaptive quantisation" not in " ".join(ssim.notices)


@pytest.mark.parametrize(
    ("name", "conditions"), [("x264", "random-access"), ("ffmpeg-mpeg2", "default")]
)
def test_an_encoder_that_cannot_follow_the_ssim_tune_says_so(code, name, conditions):
    coded = code(name, clip(name, frames=3), conditions, tune="ssim")
    assert "without the adaptive quantisation" in " ".join(coded.notices)


@pytest.mark.parametrize("name", ["x264", "x265", "ffmpeg-mpeg2"])
def test_a_bit_rate_gets_two_passes_unless_there_is_a_buffer(code, name, tmp_path):
    video = clip(name, frames=12)
    (one_pass := tmp_path / "one.yaml").write_text("rate.passes: 1")
    (buffered := tmp_path / "buffer.yaml").write_text("rate.buffer: 30")
    two, one, limited = (code(name, video, c, bitrate=100) for c in ("default", one_pass, buffered))
    assert [c.row["delay"] == "whole clip" for c in (two, one, limited)] == [True, False, False]
    assert "two failed" not in two.row["notices"]
    assert two.pictures != one.pictures != limited.pictures


def test_the_table_says_how_deep_each_pyramid_is(code):
    x264, x265 = (code(name, clip(name), "random-access") for name in HIERARCHICAL)
    assert x265.row["structure"].startswith("7 hierarchical B")
    assert max(x265.elements("nuh_temporal_id_plus1")) == 4
    assert x264.row["structure"].startswith("7 B in 2 layers")
    assert x264.elements("nal_ref_idc").count(0) == 6


def test_x265_on_a_picture_of_one_ctu_gets_a_notice(code):
    (notice,) = code("x265", footage.clip("moving", (128, 64), 2), "default").notices
    assert "from run to run" in notice
    assert code("x265", clip("x265", frames=2), "default").notices == []
