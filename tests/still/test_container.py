import numpy as np
import pytest

import vidsim
from tests.still.pictures import noise, round_trip
from vidsim import VidsimError, decode_image, encode_image
from vidsim.errors import DamagedStreamError
from vidsim.plugins.registry import PLUGINS
from vidsim.still import container
from vidsim.still.api import read_coded
from vidsim.still.intra import intra_coder


class Raw(vidsim.StillCodec):
    """The samples as they are; what is cut off is black."""

    embedded = lossless = True

    def encode_plane(self, plane, step):
        return plane.tobytes()

    @classmethod
    def decode_plane(cls, data, shape):
        return np.frombuffer(data.ljust(shape[0] * shape[1], b"\0"), np.uint8).reshape(shape)


@pytest.fixture
def register():
    yield lambda name, **members: vidsim.register_codec(name, type("Plugin", (Raw,), members))
    PLUGINS.clear()


def test_every_changed_byte_and_every_cut_is_noticed():
    data = encode_image(noise(6, 7), "dpcm")
    for at in range(len(data)):
        with pytest.raises(VidsimError):
            decode_image(data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :])
        with pytest.raises(DamagedStreamError):
            decode_image(data[:at])
    with pytest.raises(DamagedStreamError, match="other data"):
        decode_image(data + b"\0")


def test_a_cut_jpeg_is_refused():
    data = encode_image(noise(16, 16), options={"progressive": True})
    for at in range(len(data)):
        with pytest.raises(DamagedStreamError):
            decode_image(data[:at])


def test_other_files_are_named_for_what_they_are():
    data = encode_image(noise(6, 7), "dpcm")
    unknown = container.pack("later", *container.unpack(data)[1:3])
    cases = {
        b"VSIM\1": "vidsim decode",
        b"VSIS\2": "Upgrade",
        unknown: "plug-in",
        b"x": "no format",
    }
    for file, message in cases.items():
        with pytest.raises(VidsimError, match=message):
            decode_image(file)


def test_a_plug_in_codes_pictures_and_video(register):
    register("raw")
    assert np.array_equal(round_trip(noise(5, 4, 3), "raw")[1], noise(5, 4, 3))
    frame, coder = vidsim.Frame(noise(5, 4), noise(3, 2), noise(3, 2)), intra_coder("raw", {})
    decoded = coder.decode(coder.encode(frame, 8), vidsim.VideoFormat(4, 5))
    assert all(map(np.array_equal, decoded, frame))


def test_an_embedded_file_may_be_cut(register):
    register("raw")
    pixels, codec, _, missing = read_coded(encode_image(noise(5, 4), "raw")[:-4])
    assert (codec, missing) == ("raw", 4) and np.array_equal(pixels[:4], noise(5, 4)[:4])


def test_a_faulty_plug_in_is_named(register):
    register("raises", encode_plane=lambda *_: 1 / 0)
    register("misshapen", decode_plane=classmethod(lambda *_: noise(2, 2)))
    for name in ("raises", "misshapen"):
        with pytest.raises(VidsimError, match=f"plug-in codec '{name}'"):
            round_trip(noise(5, 4), name)
    with pytest.raises(VidsimError, match="built-in"):
        register("jpeg")


def test_a_bilevel_codec_takes_only_black_and_white(register):
    register("fax", bilevel=True)
    page = (noise(5, 4) > 128).astype(np.uint8) * 255
    assert np.array_equal(round_trip(np.dstack([page] * 3), "fax")[1], page)
    with pytest.raises(VidsimError, match="Threshold"):
        encode_image(noise(5, 4), "fax")
    with pytest.raises(VidsimError, match="cannot code video"):
        intra_coder("fax", {})
