"""Colour, siting and field order: read from every input, kept by edits, and used for RGB."""

import io
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import vidsim
from tests.media.helpers import FORMAT, PATTERN, decoded, ffmpeg, noise, samples, write_y4m
from vidsim import Frame, Video, VideoFormat, VidsimError, open_video
from vidsim.media import tags, y4m
from vidsim.media.frame import frame_to_rgb
from vidsim.media.probe import probe

HDR = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"


def x264(path, *options):
    ffmpeg(*PATTERN, *options, "-c:v", "libx264", "-qp", 0, path)
    return path


def ramps(format):
    """Chroma that rises by 4 in a luma sample: U across, and V down."""
    across, down = tags.siting_offset(format.chroma_siting)
    rows, columns = np.indices(format.shapes[1])
    chroma = (4 * (2 * columns + across) + 20, 4 * (2 * rows + down) + 60)
    return Frame(np.full(format.shapes[0], 128, np.uint8), *(c.astype(np.uint8) for c in chroma))


@pytest.mark.parametrize("field", tags.COLOUR_TABLES)
def test_every_name_is_ffmpegs_for_its_code_point(tmp_path, field):
    option = {"primaries": "color_primaries", "transfer": "color_trc", "matrix": "colorspace"}
    for name, code in tags.COLOUR_TABLES[field].items():
        if field != "matrix" or code < 15:  # the later ones need FFmpeg 7.1
            tag = ("-vf", f"setparams={option[field]}={code}")
            ffmpeg(*PATTERN, "-frames:v", 1, *tag, "-c:v", "ffv1", path := tmp_path / "a.mkv")
            assert getattr(probe(path).format, field) == name


def test_an_unknown_name_is_refused():
    with pytest.raises(VidsimError, match=r"matrix cannot be 'rec709'.*bt709"):
        VideoFormat(16, 16, matrix="rec709")


@pytest.mark.parametrize("siting", [None, *tags.SITINGS])
def test_y4m_keeps_every_tag_in_a_header_that_ffmpeg_reads(tmp_path, siting):
    format = replace(
        FORMAT, matrix="ictcp", primaries="bt2020", transfer="smpte2084", chroma_siting=siting
    )
    path = write_y4m(tmp_path / "a.y4m", noise(), format)
    assert open_video(path).format == format
    assert probe(path).format.chroma_siting == (
        siting if siting in ("left", "topleft") else "center"
    )


def test_the_y4m_header_is_short_and_an_untagged_one_is_plain():
    long = VideoFormat(1920, 1080, Fraction(30000, 1001), Fraction(128, 117), False, "top-first")
    long = replace(long, matrix="ictcp", primaries="ebu3213", transfer="smpte2084")
    y4m.Y4mWriter(header := io.BytesIO(), replace(long, chroma_siting="bottom"))
    assert len(header.getvalue()) <= 96
    y4m.Y4mWriter(header := io.BytesIO(), FORMAT)
    assert header.getvalue() == b"YUV4MPEG2 W48 H32 F30:1 Ip A0:0 C420jpeg XCOLORRANGE=LIMITED\n"


@pytest.mark.parametrize(
    ("words", "siting"),
    [
        ("C420jpeg", None),
        ("C420mpeg2", "left"),
        ("XYSCSS=420MPEG2", "left"),
        ("C420paldv", "topleft"),
        ("C422", "left"),
        ("C444", "center"),
        ("Cmono", None),
    ],
)
def test_y4m_siting(words, siting):
    header = io.BytesIO(f"YUV4MPEG2 W2 H2 F1:1 {words}\n".encode())
    assert y4m.read_header(header, "a").format.chroma_siting == siting


@pytest.mark.parametrize("tag", ["1,1", "1,1,3", "1,1,1,6", "bt709"])
def test_a_damaged_colour_tag_is_refused(tag):
    with pytest.raises(VidsimError, match="XH273"):
        y4m.read_header(io.BytesIO(f"YUV4MPEG2 W2 H2 XH273={tag}\n".encode()), "a")


@pytest.mark.parametrize(
    ("pix_fmt", "siting"), [("yuv420p", "topleft"), ("yuv422p", "left"), ("yuv444p10le", "center")]
)
def test_tags_pass_through_conversion_trimming_and_scaling(tmp_path, pix_fmt, siting):
    path = tmp_path / "a.mkv"
    options = ("-pix_fmt", pix_fmt, "-chroma_sample_location", "topleft", "-c:v", "ffv1")
    ffmpeg(*PATTERN, "-vf", f"format={pix_fmt},{HDR}", *options, path)
    format = open_video(path, start=2, scale="32x24", fps=10).format
    assert (format.matrix, format.primaries, format.transfer) == ("bt2020nc", "bt2020", "smpte2084")
    assert format.chroma_siting == siting


def test_rgb_input_is_tagged_with_our_conversion(tmp_path):
    ffmpeg(*PATTERN, "-frames:v", 1, "-pix_fmt", "rgb24", picture := tmp_path / "a.png")
    ffmpeg("-i", picture, "-c:v", "png", movie := tmp_path / "a.mov")
    for source in (picture, movie, np.zeros((1, 16, 16, 3), np.uint8)):
        format = open_video(source).format
        assert (format.matrix, format.chroma_siting) == ("smpte170m", "center")
    assert open_video(np.zeros((1, 16, 16), np.uint8)).format.matrix is None


@pytest.mark.parametrize("siting", tags.SITINGS)
@pytest.mark.parametrize("size", [(12, 8), (144, 96)])
def test_scaling_leaves_chroma_where_the_siting_says(siting, size):
    format = replace(FORMAT, chroma_siting=siting)
    (frame,) = open_video(Video.from_frames([ramps(format)], format), scale=size)
    factor, margin = 48 / size[0], size[1] // 8
    for plane, offset, base in zip(
        (frame.u, frame.v.T), tags.siting_offset(siting), (20, 60), strict=True
    ):
        place = (2 * np.arange(plane.shape[1]) + offset + 0.5) * factor - 0.5
        assert abs((plane - (4 * place + base))[:, margin:-margin].mean()) < 0.5


def test_scaling_that_blends_fields_says_so():
    video = Video.from_frames(noise(), replace(FORMAT, field_order="top-first"))
    assert "blends the fields" in open_video(video, scale="48x30").notices[0]


@pytest.mark.parametrize(
    ("degrees", "siting", "order"),
    [(90, "bottom", "progressive"), (-90, "top", "progressive"), (180, None, "bottom-first")],
)
def test_rotation_moves_the_chroma_and_the_fields(tmp_path, degrees, siting, order):
    upright = x264(tmp_path / "a.mp4", "-vf", "setfield=tff,setsar=2", "-flags", "+ildct")
    ffmpeg("-display_rotation", degrees, "-i", upright, "-c", "copy", path := tmp_path / "b.mp4")
    video = open_video(path)
    assert (video.format.chroma_siting, video.format.field_order) == (siting, order)
    assert video.format.aspect == (2 if degrees == 180 else Fraction(1, 2))
    assert ("counts as progressive" in video.notices[0]) == (degrees != 180)


def test_what_cannot_be_carried_is_named(tmp_path):
    path = x264(tmp_path / "a.mkv", "-x264-params", "cll=1000,400:frame-packing=3")
    assert open_video(path).notices == [
        "Not carried from the file: content light levels, stereo layout."
    ]
    assert not open_video(x264(tmp_path / "b.mkv", "-metadata", "title=spherical")).notices
    half = "format=rgba,colorchannelmixer=aa=0.5"
    ffmpeg(*PATTERN, "-vf", half, "-c:v", "png", path := tmp_path / "c.mov")
    list(video := open_video(path))
    assert "Transparent parts were laid over white." in video.notices


@pytest.mark.parametrize("change", ["colorspace=smpte170m", "colorspace=bt709:range=pc"])
def test_a_change_of_tags_is_noticed_and_no_sample_is_converted(tmp_path, change):
    parts = [
        x264(tmp_path / f"{index}.h264", "-vf", f"setparams={params}")
        for index, params in enumerate(["colorspace=bt709:range=tv", change])
    ]
    (path := tmp_path / "joined.h264").write_bytes(b"".join(p.read_bytes() for p in parts))
    assert samples(video := open_video(path)) == 2 * decoded(parts[0])
    assert "Frames 0 and 10 of the file differ" in video.notices[0]
    list(before := open_video(path, frames=10))
    list(after := open_video(path, start=12, frames=1))
    assert not before.notices and "Frames 0 and 12" in after.notices[0]


@pytest.mark.parametrize("full_range", [False, True])
@pytest.mark.parametrize("matrix", [None, "bt709", "fcc", "smpte240m", "bt2020nc"])
def test_rgb_agrees_with_ffmpeg(tmp_path, matrix, full_range):
    format = replace(FORMAT, matrix=matrix, full_range=full_range)
    frame = ramps(format)
    scale = f"scale=in_color_matrix={(matrix or 'bt601').removesuffix('nc')}"
    source = ("-i", write_y4m(tmp_path / "a.y4m", [frame], format))
    flags = ":flags=bilinear+full_chroma_int+accurate_rnd,format=rgb24"
    theirs = np.frombuffer(ffmpeg(*source, "-vf", scale + flags, "-f", "rawvideo", "-"), np.uint8)
    error = frame_to_rgb(frame, format).astype(int) - theirs.reshape(32, 48, 3)
    assert abs(error[2:-2, 2:-2]).max() <= 1


def test_ycgco_follows_its_equations():
    y, cg, co = (
        np.full(shape, n, np.uint8) for shape, n in zip(FORMAT.shapes, (100, 148, 98), strict=True)
    )
    format = replace(FORMAT, matrix="ycgco", full_range=True)
    assert frame_to_rgb(Frame(y, cg, co), format)[0, 0].tolist() == [50, 120, 110]


@pytest.mark.parametrize("siting", tags.SITINGS)
def test_one_scene_gives_one_rgb_picture_at_any_siting(siting):
    format = replace(FORMAT, chroma_siting=siting)
    ours, centred = frame_to_rgb(ramps(format), format), frame_to_rgb(ramps(FORMAT))
    assert (ours == centred)[2:-2, 2:-2].all()


def test_each_field_keeps_its_own_colour_in_rgb():
    y, u, v = (np.full(shape, 128, np.uint8) for shape in FORMAT.shapes)
    u[::2] = 200
    rgb = frame_to_rgb(Frame(y, u, v), replace(FORMAT, field_order="top-first"))
    assert (rgb[1::2] == 130).all() and (rgb[::2, :, 2] == 255).all()


def test_measure_says_when_tags_disagree():
    def notices(first, second):
        clips = (Video.from_frames(noise(1), replace(FORMAT, **own)) for own in (first, second))
        return vidsim.measure(*clips).notices

    assert "matrix (bt709 and bt470bg)" in notices({"matrix": "bt709"}, {"matrix": "bt470bg"})[0]
    assert "field order" in notices({"field_order": "top-first"}, {})[0]
    assert "(2:1 and 1:1)" in notices({"aspect": Fraction(2)}, {"aspect": Fraction(1)})[0]
    assert not notices({"matrix": "smpte170m", "transfer": "bt709"}, {"matrix": "bt470bg"})
