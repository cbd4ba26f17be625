"""An FFmpeg that cannot do the job is refused before anything is encoded."""

import os

import imageio_ffmpeg
import pytest

import vidsim
from tests.experiments.helpers import scene, vidsim as command
from tests.media.helpers import PATTERN, ffmpeg as real_ffmpeg
from vidsim import VidsimError
from vidsim.codec.run import EncodeRun
from vidsim.experiments.reference_options import check_reference
from vidsim.experiments.references import REFERENCES
from vidsim.experiments.runner import Runner
from vidsim.media import ffmpeg
from vidsim.media.frame import VideoFormat
from vidsim.syntax.registry import SYNTAXES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")

# The real FFmpeg, but with a word left out of its listings, or failing on an argument.
STAND_IN = """#!/bin/sh
case "$*" in
    *-version) echo "ffmpeg version 5.1.9 Copyright";;
    *coders | *-filters | *-muxers | *"-h long")
        "{real}" "$@" | grep -vE "(^-|^ +[^ ]+ +){hidden}([^a-z_]|$)";;
    *{fails_on}*) {failure};;
    *) exec "{real}" "$@";;
esac
"""
CURE = r"\. Set IMAGEIO_FFMPEG_EXE to a recent, full build, or unset it"


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(script):
        (path := tmp_path / "stand-in").write_text(script)
        path.chmod(0o755)
        monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(path))
        ffmpeg.executable.cache_clear()

    yield install
    ffmpeg.executable.cache_clear()


@pytest.fixture
def stand_in(install, monkeypatch):
    """Also makes any encoding fail the test."""

    def stand_in(hidden="nonesuch", fails_on="nonesuch", failure="exit 1"):
        real = imageio_ffmpeg.get_ffmpeg_exe()
        install(STAND_IN.format(real=real, hidden=hidden, fails_on=fails_on, failure=failure))

    for owner, name in (EncodeRun, "_code"), (Runner, "complete"):
        monkeypatch.setattr(owner, name, lambda *_: pytest.fail("Encoding began."))
    return stand_in


def compare(*codecs, **keys):
    experiment = {"codecs": [{"profile": "mpeg2"}, *codecs], **keys}
    return vidsim.run(experiment, sequences=scene(), jobs=1)


def logs(text):
    return f'echo "[error] {text}" >&2; exit 1'


@pytest.mark.parametrize(
    ("hidden", "cause"),
    [
        ("stats_mux_pre", "has no option -stats_mux_pre, which came with FFmpeg 6.0"),
        ("fps_mode", "has no option -fps_mode, which came with FFmpeg 5.1"),
        ("libx265", "has no libx265 encoder"),
        ("hevc", "has no hevc decoder"),
        ("mpeg2video", "has no mpeg2video decoder"),
        ("libvmaf", "has no libvmaf filter"),
    ],
)
def test_an_experiment_names_what_is_missing(stand_in, hidden, cause):
    stand_in(hidden)
    with pytest.raises(VidsimError, match=rf"FFmpeg 5\.1\.9 at \S+stand-in {cause}{CURE}"):
        compare({"reference": "x265"}, vmaf=True)


@pytest.mark.parametrize(
    ("failure", "cause"),
    [(logs("could not load model"), "could not load model"), ("kill -TERM $$", "by signal 15")],
)
def test_a_libvmaf_that_is_listed_must_also_work(stand_in, failure, cause):
    stand_in(fails_on="libvmaf", failure=failure)
    for work in lambda: compare(vmaf=True), lambda: vidsim.measure(scene(), scene(), vmaf=True):
        with pytest.raises(VidsimError, match=f"libvmaf that does not work.*{cause}{CURE}"):
            work()


def test_an_encoder_that_fails_at_every_size_is_not_blamed_on_the_clip(stand_in):
    stand_in(fails_on="filter_units", failure=logs("Unknown bitstream filter"))
    with pytest.raises(VidsimError, match=f"cannot run x264.*Unknown bitstream filter{CURE}"):
        compare({"reference": "x264"})


@pytest.mark.parametrize(
    ("hidden", "arguments", "output"),
    [
        ("h264", "encode -p h264 --verify", "out.h264"),
        ("jpeg2000", "encode -p mj2 --verify", "out.j2c"),
        ("matroska", "encode -p h263", "out.mkv"),
        ("libx264", "inspect", "out.mp4"),
        ("gif", "inspect", "out.gif"),
    ],
)
def test_a_command_names_what_is_missing(stand_in, tmp_path, hidden, arguments, output):
    stand_in(hidden)
    result = command(*arguments.split(), "--frames", 2, "--scale", "qcif", "-o", tmp_path / output)
    assert result.exit_code and f"has no {hidden}" in result.output
    assert not (tmp_path / output).exists()


def test_an_old_ffmpeg_is_not_blamed_on_the_file(stand_in, tmp_path):
    real_ffmpeg(*PATTERN, path := tmp_path / "clip.avi")
    stand_in(fails_on="-fps_mode", failure=logs("Unrecognized option 'fps_mode'."))
    with pytest.raises(VidsimError, match=rf"-fps_mode, which came with FFmpeg 5\.1{CURE}"):
        list(vidsim.open_video(path))


@pytest.mark.parametrize(
    ("script", "cause"),
    [("#!/bin/sh\n", "is not FFmpeg"), ("#!/bin/sh\nexit 127", "could not start"), ("", "Cannot")],
)
def test_another_program_is_refused(install, script, cause):
    install(script)
    with pytest.raises(VidsimError, match=f"{cause}.*IMAGEIO_FFMPEG_EXE"):
        compare()


def test_work_that_needs_no_ffmpeg_runs_without_one(install, tmp_path):
    install("")
    assert vidsim.encode(scene(), "h264", output=tmp_path / "out.mp4").kbps
    assert compare(verify=False, matched_rate=False).rows


def test_the_packaged_ffmpeg_has_all_that_is_required():
    for reference in REFERENCES.values():
        check_reference(reference, VideoFormat(176, 144))
    for name, entry in SYNTAXES.items():
        if entry.demuxer:
            ffmpeg.require_decoding(name)
