"""`vidsim encode`, `decode` and `profiles`."""

import json
import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import vidsim
from tests.footage import clip
from vidsim.cli.main import app
from vidsim.codec.conditions import condition_names
from vidsim.codec.profiles import parse_settings, profile_names

SMALL = ("--frames", 7, "--scale", "qcif")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize("profile", profile_names())
def test_decode_equals_recon_byte_for_byte(profile, tmp_path):
    stream, recon, decoded = (tmp_path / name for name in ("a.vsim", "recon.y4m", "decoded.y4m"))
    stream = stream.with_suffix(".hevc") if profile == "hevc" else stream
    result = run("encode", *SMALL, "-p", profile, "-o", stream, "--recon", recon, "--json")
    figures = json.loads(result.stdout)
    assert figures["bytes"] == stream.stat().st_size
    assert (
        sum(figures[f"bits_{name}"] for name in ("header", "mode", "motion", "residual"))
        == 8 * figures["bytes"]
    )
    assert run("decode", stream, "-o", decoded).exit_code == 0
    assert decoded.read_bytes() == recon.read_bytes()


def test_the_summary_has_picture_types_bit_classes_and_the_syntax():
    text = run("encode", *SMALL, "-p", "mpeg2", "--verify").stdout
    starts = [line.split()[0] for line in text.splitlines() if line]
    assert {"I", "P", "B", "header", "mode", "motion", "residual"} <= set(starts)
    assert "real mpeg2 stream" in text
    assert "verified" in text


def test_a_stream_on_standard_output_is_kept_clear_of_the_summary():
    result = run("encode", *SMALL, "-p", "vc1", "-o", "-")
    assert len(list(vidsim.decode(result.stdout_bytes))) == 7
    assert "kbit/s" in result.stderr


def test_a_cut_off_stream_gives_its_good_frames_and_an_error(tmp_path):
    run("encode", *SMALL, "-p", "h261", "-o", tmp_path / "a.vsim")
    (tmp_path / "a.vsim").write_bytes((tmp_path / "a.vsim").read_bytes()[:-9])
    result = run("decode", tmp_path / "a.vsim", "-o", tmp_path / "a.y4m")
    assert result.exit_code == 1
    assert "frame 6" in result.stderr
    assert vidsim.open_video(tmp_path / "a.y4m").frame_count == 6


def test_a_failed_encode_leaves_older_files_alone(tmp_path):
    stream, recon = tmp_path / "a.h261", tmp_path / "a.y4m"
    run("encode", *SMALL, "-p", "h261", "-o", stream, "--recon", recon)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for flags in (("--bitrate", 10, "--buffer", 2), ("--recon", recon)):
        result = run("encode", recon, "-p", "h261", "-o", stream, *flags)
        assert result.exit_code == 1
        assert result.stderr.startswith("Error: ")
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_profiles_and_conditions_are_listed():
    listed = {line.split(" ")[0] for line in run("profiles").stdout.splitlines()}
    assert {*profile_names(), *condition_names()} <= listed
    assert "--set is not used" in run("profiles", "--set", "plain=true").stderr


@pytest.mark.parametrize(
    "name, settings",
    [
        *((name, []) for name in profile_names()),
        ("h264", ["plain=true"]),
        ("h264", ["plain=true", "gop.b_frames=4", "name=mine"]),
        ("mpeg2", ["motion.search=diamond", "quantiser.intra_rounding=0.1", "name=mine"]),
    ],
)
def test_a_printed_profile_encodes_as_its_original(tmp_path, name, settings):
    path, video = tmp_path / "copy.yaml", clip(size=(48, 32), frames=7)
    path.write_text(run("profiles", name, *(f"--set={each}" for each in settings)).stdout, "utf-8")
    for conditions in ("default", "random-access"):
        copy, original = (
            vidsim.encode(video, profile, conditions=conditions, preset="fast")
            for profile in (path, vidsim.load_profile(name, parse_settings(settings)))
        )
        assert (copy.profile, copy.data) == (original.profile, original.data)
        assert copy.notices == original.notices


def test_a_printed_profile_is_a_profile(tmp_path):
    (tmp_path / "copy.yaml").write_text(run("profiles", "h264").stdout)
    assert vidsim.load_profile(tmp_path / "copy.yaml") == vidsim.load_profile("h264")


def test_encoding_and_decoding_import_no_heavy_library(tmp_path):
    run("encode", *SMALL, "--recon", tmp_path / "a.y4m")
    script = (
        "import sys; from vidsim.cli.main import app\n"
        "y4m, stream = sys.argv[1] + '.y4m', sys.argv[1] + '.vsim'\n"
        "app(['encode', y4m, '-o', stream], standalone_mode=False)\n"
        "app(['decode', stream, '-o', y4m], standalone_mode=False)\n"
        "print('loaded:', [n for n in ('scipy', 'matplotlib', 'cv2', 'PIL') if n in sys.modules])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a"], capture_output=True, text=True
    )
    assert done.stdout.endswith("loaded: []\n")


def test_conditions_and_tune_take_effect_and_are_named_everywhere(tmp_path):
    flags = (*SMALL, "-p", "mpeg2", "--conditions", "random-access", "--tune", "psnr-y")
    video = vidsim.open_video(frames=7, scale="qcif")
    result = vidsim.encode(video, "mpeg2", conditions="random-access", tune="psnr-y")
    printed = run("encode", *flags, "-o", "-", "--trace", tmp_path / "t.jsonl")
    assert printed.stdout_bytes == result.data != vidsim.encode(video, "mpeg2").data
    words = "conditions random-access, tune psnr-y; IBBBP, open GOP 32; delay in frames: 3"
    assert words in printed.stderr
    assert re.search(r"PSNR Y [\d.]+ dB, PSNR 6:1:1 [\d.]+ dB", printed.stderr)
    named = {"conditions": "random-access", "tune": "psnr-y"}
    named |= {"structure": "IBBBP, open GOP 32", "delay": "3"}
    stream_line = json.loads((tmp_path / "t.jsonl").read_text().splitlines()[0])
    for keys in (result.summary(), json.loads(run("encode", *flags, "--json").stdout), stream_line):
        assert named.items() <= keys.items()


def test_help_points_to_the_textbook_conditions():
    assert "--conditions textbook" in " ".join(run("encode", "--help").stdout.split())
