"""JBIG2 against PDFium, Group 4 and damage. test_lossless_codecs.py has its round trips."""

from itertools import product

import numpy as np
import pytest

from tests.still import jbig2_files as files
from tests.still.jbig2_files import FLAGS_AT, file_of, pdfium_reads, samples
from tests.still.pages import page
from tests.still.pictures import noise
from tests.still.variants import JBIG2_VARIANTS
from vidsim import decode_image, encode_image
from vidsim.errors import DamagedStreamError, VidsimError
from vidsim.experiments.stills import parse_config
from vidsim.still.api import read_coded
from vidsim.still.fields import u16, u32
from vidsim.still.jbig2 import limits
from vidsim.still.jbig2.coder import MqCoder
from vidsim.still.jbig2.regions import Region, region_information
from vidsim.still.jbig2.segments import Kind, Segment, read_segments


def coded(pixels, **options):
    return encode_image(pixels, "jbig2", options=options)


def pictures():
    yield from (page(300, 200), page(301, 200, grain=60), page(500, 300, 40, grain=60))
    yield from ((noise(*shape) > 160) * np.uint8(255) for shape in ((1, 1), (1, 70), (45, 33)))
    yield from (np.full((9, 200), value, np.uint8) for value in (0, 255))
    yield np.tile(np.pad(np.zeros((3, 3), np.uint8), 1, constant_values=255), (2, 3))  # one symbol
    wide = np.full((30, 9000), 255, np.uint8)  # steps in the longest range of integers
    wide[3:9, 2:7] = wide[3:9, 8800:8805] = wide[20:26, 8900:8905] = 0
    yield wide


@pytest.mark.parametrize("variant", JBIG2_VARIANTS)
def test_pdfium_reads_our_files_to_our_pixels(variant):
    config = parse_config(variant)
    for pixels in pictures():
        data = coded(pixels, **config.options)
        assert np.array_equal(pdfium_reads(data), decode_image(data))
        assert not config.lossless or np.array_equal(decode_image(data), pixels)


@pytest.mark.parametrize("template", range(4))
def test_pdfium_reads_typical_prediction_with_each_template(template):
    pixels = np.repeat((noise(150, 200) > 127) * np.uint8(255), [1, 2, 3] * 50, axis=0)
    plain = coded(pixels, regions="generic", template=template)
    data = coded(pixels, regions="generic", template=template, typical_prediction=True)
    assert np.array_equal(pdfium_reads(data), pixels) and len(data) < len(plain)


@pytest.mark.parametrize("grain", [0, 60])
def test_on_text_symbols_beat_a_generic_region_which_beats_group_4(grain):
    text = page(grain=grain)
    generic = len(coded(text, regions="generic"))
    assert len(coded(text)) < 0.75 * generic and generic < 0.6 * len(encode_image(text, "ccitt-g4"))


def test_a_lossy_file_is_smaller_says_so_and_has_the_symbol_codecs_pixels():
    scan = page(500, 600, 40, grain=60)
    exact, lossy = coded(scan), coded(scan, lossless=False)
    assert len(lossy) < 0.8 * len(exact)
    assert [next(read_segments(data))[1].data[16] & 1 for data in (exact, lossy)] == [1, 0]
    theirs = decode_image(encode_image(scan, "symbol", options={"lossless": False}))
    assert np.array_equal(decode_image(lossy), theirs) and (theirs != scan).any()


@pytest.mark.parametrize("name", samples())
def test_other_encoders_syntax_decodes_as_in_pdfium(name):
    pixels = read_coded(samples()[name]).pixels
    assert np.array_equal(pixels, pdfium_reads(samples()[name]))
    assert 0 < pixels.mean() < 255


def test_each_corner_direction_and_operator_of_a_text_region():
    pages = set()
    for corner, transposed, operator in product(range(4), range(2), range(4)):
        background = operator % 2  # AND and XNOR need a black one
        data = files.with_text_flags(
            corner << 4 | transposed << 6 | operator << 7 | background << 9
        )
        pixels = decode_image(data)
        assert np.array_equal(pixels, pdfium_reads(data))
        pages.add(pixels.tobytes())
    assert len(pages) >= 8


def test_the_first_of_several_pages_comes_with_a_notice():
    with pytest.warns(UserWarning, match="holds 2 pictures"):
        decode_image(samples()["random-access"])


def with_byte(segment, at, value):
    return segment._replace(data=segment.data[:at] + bytes([value]) + segment.data[at + 1 :])


def faulty_segments():
    dictionary, text, *_ = files.our_segments(regions="text")
    generic = files.generic(Region(files.words()))
    return {
        "halftone regions": [Segment(Kind.PATTERN_DICTIONARY)],
        "Huffman coding": [with_byte(dictionary, 1, 1)],
        "JBIG2's Huffman coding": [dictionary, with_byte(text, FLAGS_AT + 1, 1)],
        "extended templates": [with_byte(generic, FLAGS_AT, 16)],
        "colour extension": [with_byte(generic, FLAGS_AT - 1, 8)],
        "extension 0x80000001": [Segment(Kind.EXTENSION, u32(0x80000001))],
        "unknown type 9": [Segment(9)],
        "one that is missing": [text],
        "belongs to no page": [generic._replace(page=7)],
        "pixel that comes later": [with_byte(generic, FLAGS_AT + 2, 1)],
        "has the size 16777288x40": [with_byte(generic, 0, 1)],
        "coded data is damaged": [with_byte(generic, 7, 12)],
        "not retained": [with_byte(dictionary, 0, 1)],
        "more instances than": [dictionary, with_byte(text, FLAGS_AT + 9, 1)],
    }


@pytest.mark.parametrize(("fault", "parts"), faulty_segments().items())
def test_what_is_not_read_is_refused_by_name(fault, parts):
    with pytest.raises(DamagedStreamError, match=fault):
        decode_image(file_of(*parts))


def test_a_file_that_is_cut_off_is_refused():
    data = samples()["refined-instances"]
    for size in range(len(data) - 11):  # the end-of-file segment is optional
        with pytest.raises(DamagedStreamError):
            decode_image(data[:size])


def test_a_few_bytes_cannot_ask_for_endless_work(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BITMAPS", 1000)
    files.in_a_row(coder := MqCoder(None), [0] * 2000, 1)
    many = region_information(files.SHAPE) + u16(0) + u32(2000) + coder.finish()
    huge = region_information((8000, 8000)) + b"\4\2\xff"
    for segment in (Segment(files.TEXT_REGION, many, (1,)), Segment(files.GENERIC_REGION, huge)):
        with pytest.raises(DamagedStreamError, match="far more than its page can show"):
            decode_image(file_of(files.dictionary_of(files.letters()[:1]), segment))


def test_a_generic_region_cannot_be_lossy():
    options = {"regions": "generic", "lossless": False}
    with pytest.raises(VidsimError, match="a generic region is lossless"):
        encode_image(np.zeros((8, 8), np.uint8), "jbig2", options=options)


@pytest.mark.parametrize("suffix", [".jb2", ".vsim"])
def test_a_coded_file_as_input_names_the_way_to_decode_it(tmp_path, suffix):
    path = tmp_path / f"page{suffix}"
    path.write_bytes(encode_image(np.zeros((8, 8), np.uint8), "jbig2", suffix=suffix))
    with pytest.raises(VidsimError, match="vidsim image decode"):
        encode_image(path, "ccitt-g4")
