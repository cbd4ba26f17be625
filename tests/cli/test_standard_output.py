"""An output that goes to standard output, by any name, has it to itself."""

import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from tests.media.helpers import noise, write_y4m

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the names are Linux's")


def vidsim(*arguments, stdout=subprocess.PIPE):
    command = [sys.executable, "-m", "vidsim", *map(str, arguments)]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    files = {"-o": folder / "a.h264", "--recon": folder / "a.y4m", "--trace": folder / "a.jsonl"}
    clip = write_y4m(folder / "clip.y4m", noise(2))
    assert b"kbit/s" in vidsim("encode", clip, *(w for pair in files.items() for w in pair)).stdout
    return files | {"clip": clip}


@pytest.mark.parametrize(
    ("flag", "name"),
    [("-o", "/dev/stdout"), ("--recon", "/dev/fd/1"), ("--trace", "/proc/self/fd/1")],
)
def test_into_a_pipe(files, flag, name):
    done = vidsim("encode", files["clip"], flag, name)
    assert done.stdout == files[flag].read_bytes() and b"kbit/s" in done.stderr


@pytest.mark.parametrize("name", ["/dev/stdout", "/proc/self/fd/1", "link", "out.h264"])
def test_into_a_file(files, tmp_path, name):
    (tmp_path / "link").symlink_to("/dev/stdout")
    with (tmp_path / "out.h264").open("w+b") as file:
        done = vidsim("encode", files["clip"], "-o", tmp_path / name, "--json", stdout=file)
        file.seek(0)
        assert file.read() == files["-o"].read_bytes() and b'"kbps"' in done.stderr


def test_a_container_through_a_link(files, tmp_path):
    (tmp_path / "link.mp4").symlink_to("/dev/stdout")
    (path := tmp_path / "a.mp4").write_bytes(
        vidsim("encode", files["clip"], "-o", tmp_path / "link.mp4").stdout
    )
    frames = vidsim("decode", path, "-o", "/dev/stdout").stdout.partition(b"\n")[2]
    assert frames == files["--recon"].read_bytes().partition(b"\n")[2]


@pytest.mark.parametrize("flag", ["--recon", "--trace"])
def test_two_outputs_cannot_share_it(files, flag):
    done = vidsim("encode", files["clip"], "-o", "-", flag, "/dev/stdout")
    assert (done.returncode, done.stdout) == (1, b"") and b"cannot both go to" in done.stderr


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_still_pictures(tmp_path, name):
    source, coded = tmp_path / "a.png", tmp_path / "a.tif"
    Image.fromarray(pixels := noise(1)[0].y).save(source)
    done = vidsim("image", "encode", source, "-c", "lzw", "-o", name)
    assert b"lossless" in done.stderr
    assert b"lossless" in vidsim("image", "encode", source, "-c", "lzw", "-o", coded).stdout
    assert done.stdout == coded.read_bytes()
    done = vidsim("image", "decode", coded, "-o", name)
    assert done.stdout.endswith(b"IEND\xaeB`\x82") and b"from lzw" in done.stderr
    assert np.array_equal(Image.open(io.BytesIO(done.stdout)), pixels)
