"""Each property of a clip comes back from FFmpeg, or else its loss has a notice."""

from dataclasses import replace
from fractions import Fraction

import pytest

import vidsim
from tests import footage
from tests.media.helpers import write_y4m
from vidsim.experiments.clips import save_clip
from vidsim.media.probe import probe
from vidsim.media.tags import SITINGS
from vidsim.media.timing import NTSC
from vidsim.syntax.registry import SYNTAXES

PROFILES = ["h261", "h263", "h263p", "mpeg1", "mpeg2", "mpeg4", "h264", "hevc", "mjpeg", "mj2"]
BT709 = {"matrix": "bt709", "primaries": "bt709", "transfer": "bt709"}
AWKWARD = {
    "aspect": Fraction(2),
    "full_range": True,
    "field_order": "bottom-first",
    "matrix": "bt2020nc",
    "primaries": "bt470m",
    "transfer": "smpte2084",
    "chroma_siting": "topleft",
}
WORDS = {
    "aspect": "pixel aspect",
    "full_range": "full range",
    "field_order": "interlaced",
    "matrix": "colour matrix",
    "primaries": "primaries",
    "transfer": "transfer",
    "chroma_siting": "siting",
}


def clip(size=(176, 144), frames=3, **format):
    return footage.clip("flat", size=size, frames=frames, **({"fps": NTSC} | format))


def outputs():
    for profile in PROFILES:
        entry = SYNTAXES[profile.removesuffix("p")]
        yield from ((profile, suffix) for suffix in (entry.suffixes[0], *entry.containers))


@pytest.mark.parametrize(("profile", "suffix"), list(outputs()))
def test_carried_or_noticed(tmp_path, profile, suffix):
    path = tmp_path / f"a{suffix}"
    notices = " ".join(vidsim.encode(clip(**AWKWARD), profile, preset="fast", output=path).notices)
    played = probe(path).format
    for field, value in AWKWARD.items():
        is_carried, is_noticed = getattr(played, field) == value, WORDS[field] in notices
        # A container can state a field order that its stream does not.
        assert is_carried != is_noticed or (field == "field_order" and is_noticed), field
    assert not notices or profile != "h264"


@pytest.mark.parametrize("profile", ["mpeg2", "mpeg4", "h264", "hevc", "h264-baseline"])
def test_bt709_is_in_the_stream(profile):
    video = clip((64, 48), aspect=Fraction(1), chroma_siting="left", **BT709)
    result = vidsim.encode(video, profile, verify=profile != "hevc", settings={"gop.length": 2})
    assert vidsim.decode(result.data).format == video.format and not result.notices


def test_a_synonym_stands_in_for_a_code_point_that_mpeg2_lacks():
    result = vidsim.encode(clip(transfer="bt2020-10"), "mpeg2")
    assert vidsim.decode(result.data).format.transfer == "bt709" and not result.notices


@pytest.mark.parametrize("siting", [None, *SITINGS])
@pytest.mark.parametrize("syntax", ["h264", "vsim"])
def test_decode_gives_the_reconstruction_with_the_clips_tags(tmp_path, syntax, siting):
    video = clip((32, 32), **(AWKWARD | {"chroma_siting": siting}))
    result = vidsim.encode(video, "h264", syntax=syntax, recon=tmp_path / "recon.y4m")
    decoded = vidsim.decode(result.data)
    assert decoded.format == video.format
    written = write_y4m(tmp_path / "decoded.y4m", decoded, decoded.format)
    assert written.read_bytes() == (tmp_path / "recon.y4m").read_bytes()
    assert ["-colorspace bt2020nc" in text for text in result.notices] == [True]


@pytest.mark.parametrize(
    ("tags", "version"), [({}, 1), ({"transfer": "linear"}, 2), ({"chroma_siting": "left"}, 2)]
)
def test_only_tags_need_vsim_version_2(tags, version):
    assert vidsim.encode(clip((16, 16), **tags), "vc1").data[4] == version


@pytest.mark.parametrize("order", ["top-first", "bottom-first"])
@pytest.mark.parametrize("profile", ["h264", "h264-baseline", "mpeg2"])
def test_every_frame_has_its_field_order_without_field_tools(tmp_path, profile, order):
    video, path = footage.interlaced(frames=9, field_order=order), tmp_path / "a.mkv"
    settings = {"gop.length": 4, "motion.field": False, "transform.field": False}
    assert not vidsim.encode(video, profile, settings=settings, output=path, verify=True).notices
    list(played := vidsim.open_video(path))
    assert played.format.field_order == order and played.format.fps == 25 and not played.notices


def test_mpeg2_cannot_label_an_odd_number_of_progressive_rows():
    settings = {"motion.field": False, "transform.field": False}
    result = vidsim.encode(clip(field_order="top-first"), "mpeg2", settings=settings, verify=True)
    assert "interlaced" in result.notices[0]


def test_the_notice_has_the_aspect_that_ffmpeg_reads():
    result = vidsim.encode(clip(aspect=Fraction(2)), "mpeg1")
    assert vidsim.decode(result.data).format.aspect == Fraction(49, 33)
    assert "2:1, so players will show the pixels as 49:33" in result.notices[0]


@pytest.mark.parametrize("profile", [p for p in PROFILES if not p.startswith("mj")])
@pytest.mark.parametrize(
    "tags", [{}, {"aspect": Fraction(128, 117), "matrix": "bt470bg", "transfer": "smpte170m"}]
)
def test_an_ordinary_clip_has_no_notice(profile, tags):
    assert not vidsim.encode(clip(**tags), profile).notices


def test_an_experiments_copy_has_the_tags_and_a_digest_of_its_own(tmp_path):
    video = clip((16, 16))
    formats = [video.format, *(replace(video.format, **{k: v}) for k, v in AWKWARD.items())]
    digests = set()
    for format in formats:
        saved = save_clip("a", replace(video, format=format), tmp_path / "a.y4m")
        assert vidsim.open_video(saved.path).format == format
        digests.add(saved.digest)
    assert len(digests) == len(formats)


@pytest.mark.parametrize("name", ["x264", "x265", "ffmpeg-mpeg2", "ffmpeg-mjpeg"])
def test_reference_encoders_get_the_tags_and_the_same_samples(tmp_path, name):
    plain = footage.clip(frames=2)
    format = replace(plain.format, full_range=True, chroma_siting="left", **BT709)
    clips = [plain, replace(plain, format=format, name="tagged")]
    codecs = [{"reference": name, "qp": 10}]
    experiment = {"codecs": codecs, "matched_rate": False, "keep_streams": True}
    rows = vidsim.run(experiment, tmp_path, sequences=clips, jobs=1).rows
    assert rows[0]["psnr_yuv"] == rows[1]["psnr_yuv"]
    if name != "ffmpeg-mjpeg":
        played = probe(next((tmp_path / "streams" / "tagged").iterdir())).format
        assert (played.colour_codes, played.full_range) == ((1, 1, 1), name.startswith("x26"))
