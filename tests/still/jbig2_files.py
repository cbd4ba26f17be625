"""JBIG2 files with syntax that only other encoders write, and PDFium as the judge."""

import struct
from functools import cache

import numpy as np

import vidsim
from tests.still.pages import page
from vidsim.still.fields import u16, u32
from vidsim.still.jbig2 import segments
from vidsim.still.jbig2.coder import MqCoder
from vidsim.still.jbig2.dictionary import write_dictionary
from vidsim.still.jbig2.models import GENERIC, REFINEMENT
from vidsim.still.jbig2.regions import REPLACE, XOR, Region, region_information, write_generic
from vidsim.still.jbig2.segments import IMMEDIATE, MAGIC, UNKNOWN, Kind, Segment
from vidsim.still.lossless.fax import Group4
from vidsim.still.lossless.fax_rows import changes_of
from vidsim.still.tools.entropy.codewords import from_bits

SHAPE = (40, 72)
PAGE = segments.page_information(SHAPE, lossless=True)
GENERIC_REGION, TEXT_REGION = Kind.GENERIC_REGION + IMMEDIATE, Kind.TEXT_REGION + IMMEDIATE
FLAGS_AT = len(region_information(SHAPE))  # in a region's data


def pdfium_reads(data):
    """The first page of a file. A PDF holds its segments, without the header and the ends."""
    import pypdfium2

    first = segments.first_page(data)
    kept = [pair for pair in first.segments if pair[1].kind not in (49, 51)]
    stream, (height, width) = b"".join(header(*pair) + pair[1].data for pair in kept), first.shape
    if data[8:13] == b"\1\0\0\0\1" and len(kept) == len(first.segments) - 2:
        stream = data[13:-22]  # so that PDFium judges the segments' headers too
    draw = b"%d 0 0 %d 0 0 cm /I Do" % (width, height)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Count 1/Kids[3 0 R]>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 %d %d]" % (width, height)
        + b"/Contents 4 0 R/Resources<</XObject<</I 5 0 R>>>>>>",
        b"<</Length %d>>stream\n%s\nendstream" % (len(draw), draw),
        b"<</Subtype/Image/Width %d/Height %d/BitsPerComponent 1" % (width, height)
        + b"/ColorSpace/DeviceGray/Filter/JBIG2Decode"
        + b"/Length %d>>stream\n%s\nendstream" % (len(stream), stream),
    ]
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % pair for pair in enumerate(objects, 1))
    with pypdfium2.PdfDocument(b"%PDF-1.4\n" + body + b"trailer<</Root 1 0 R>>\n%%EOF") as pdf:
        (image,) = pdf[0].get_objects()
        return np.asarray(image.get_bitmap().to_pil().convert("L"))


def header(number, segment, length=None):
    """In the long forms, which our writer never needs."""
    count, size = len(segment.refers_to), "B" if number <= 256 else "H"
    retention = (
        u32(7 << 29 | count) + b"\xff" * (count // 8 + 1) if count > 4 else bytes([count << 5])
    )
    rest = struct.pack(
        f">{count}{size}II", *segment.refers_to, segment.page, length or len(segment.data)
    )
    return u32(number) + bytes([64 | segment.kind]) + retention + rest


def file_of(*parts):
    return segments.write_file([PAGE, *parts])


def words():
    """The same letters twice, the second time with rough edges."""
    lines = [page(200, 80, 20, grain)[14:34, 8:80] for grain in (0, 70)]
    return np.vstack(lines) == 0


def our_segments(**options):
    data = vidsim.encode_image(~words() * np.uint8(255), "jbig2", options=options)
    return [segment for _, segment in segments.read_segments(data)][1:-2]


def with_text_flags(flags):
    """The same coded instances, placed and combined in another way."""
    dictionary, text, *rest = our_segments(regions="text")
    flags |= int.from_bytes(text.data[FLAGS_AT : FLAGS_AT + 2])
    assert flags & 2, "some instances should be refined"
    data = text.data[:FLAGS_AT] + u16(flags) + text.data[FLAGS_AT + 2 :]
    return file_of(dictionary, text._replace(data=data), *rest)


def moved(model, *places):
    neighbours = list(model.neighbours)
    for index, place in zip(model.adaptive, places, strict=False):
        neighbours[index] = (neighbours[index][0], *place)
    return model._replace(neighbours=neighbours)


def generic(region, model=GENERIC[0], kind=GENERIC_REGION):
    return Segment(kind, write_generic(region, model))


def mmr():
    rows = Group4(None).write_rows([changes_of(row) for row in words()], SHAPE[1])
    return Segment(GENERIC_REGION, region_information(SHAPE) + b"\1" + from_bits(rows))


def refined(model, intermediate, box=np.s_[:, :]):
    """A smeared page, and a region that restores the words."""
    rough, coder = words() | np.roll(words(), 1, axis=1), MqCoder(None)
    rough[20:30, 30:60] = True
    exact = np.where(np.indices(SHAPE)[0] < 16, words(), rough)[box]
    coder.bitmap(exact, model, rough[box])
    data = region_information(exact.shape, *(side.start or 0 for side in box), REPLACE)
    data += bytes([model.number | model.typical_prediction << 1]) + model.adaptive_fields()
    first = generic(Region(rough), kind=Kind.GENERIC_REGION if intermediate else GENERIC_REGION)
    refers_to = (1,) if intermediate else ()
    return file_of(
        first, Segment(Kind.REFINEMENT_REGION + IMMEDIATE, data + coder.finish(), refers_to)
    )


def letters():
    return [words()[4:16, left : left + 9] for left in range(2, 56, 9)]


def integers(coder, **values):
    for name, value in values.items():
        coder.integer_or_end(name, value)


def in_a_row(coder, ids, id_count, refinable=False):
    """One strip of a text region, at T = 0."""
    integers(coder, IADT=0)
    integers(coder, IADT=0, IAFS=0)
    for place, index in enumerate(ids, 1):
        coder.symbol_id(id_count, index)
        if refinable:
            integers(coder, IARI=0)
        integers(coder, IADS=None if place == len(ids) else 2)


def showing(count, refers_to):
    """A text region with each symbol once, placed by its top left corner."""
    in_a_row(coder := MqCoder(None), range(count), count)
    data = region_information(SHAPE) + u16(16) + u32(count) + coder.finish()
    return Segment(TEXT_REGION, data, refers_to)


def dictionary_of(symbols):
    return Segment(Kind.SYMBOL_DICTIONARY, write_dictionary(symbols, GENERIC[2]))


def aggregates():
    """A dictionary refines one input symbol, joins that to another, and exports three of four."""
    (a, b, c, *_), coder, model = letters(), MqCoder(None), REFINEMENT[1]
    integers(coder, IADH=12, IADW=9, IAAI=1)
    coder.symbol_id(4, 1)
    integers(coder, IARDX=1, IARDY=-2)
    coder.bitmap(c, model, b, (-2, 1))
    integers(coder, IADW=11, IAAI=2)
    in_a_row(coder, [2, 0], 4, refinable=True)
    integers(coder, IADW=None)
    for run in (0, 1, 1, 2):
        integers(coder, IAEX=run)
    data = u16(2 | 1 << 12) + GENERIC[0].adaptive_fields() + u32(3) + u32(2) + coder.finish()
    second = Segment(Kind.SYMBOL_DICTIONARY, data, (1,))
    return file_of(dictionary_of([a, b]), second, showing(3, (2,)))


def retained_contexts():
    """The second dictionary goes on with the first one's contexts."""
    parts, contexts = [], {}
    for index, (flags, symbol) in enumerate(zip((512, 256), letters(), strict=False)):
        coder = MqCoder(None)
        coder.contexts.update(contexts)
        integers(coder, IADH=12, IADW=9)
        coder.bitmap(symbol, GENERIC[0])
        integers(coder, IADW=None, IAEX=0)
        integers(coder, IAEX=index + 1)
        data = u16(flags) + GENERIC[0].adaptive_fields() + u32(index + 1) + u32(1) + coder.finish()
        parts.append(Segment(Kind.SYMBOL_DICTIONARY, data, (1,) * index))
        contexts = {"GB": coder.contexts["GB"]}
    return file_of(*parts, showing(2, (2,)))


def random_access():
    """Two pages, six global dictionaries, a comment, and numbers of two bytes."""
    parts = [dictionary_of([symbol])._replace(page=0) for symbol in letters()]
    parts += [PAGE, Segment(Kind.EXTENSION, b"\x20\0\0\0\0"), showing(6, tuple(range(300, 306)))]
    parts.append(Segment(Kind.END_OF_PAGE))
    parts += [part._replace(page=2) for part in (PAGE, mmr(), Segment(Kind.END_OF_PAGE))]
    parts.append(Segment(Kind.END_OF_FILE, page=0))
    headers = b"".join(header(*pair) for pair in enumerate(parts, 300))
    return MAGIC + b"\2" + headers + b"".join(part.data for part in parts)


def striped():
    """As a fax writes it, knowing neither the page's height nor a stripe's length beforehand."""
    information = struct.pack(">IIIIBH", SHAPE[1], UNKNOWN, 0, 0, 0, 0x8000 | 20)
    data = MAGIC + b"\1" + u32(1) + header(0, PAGE) + information
    for number, top in ((1, 0), (3, 20)):
        region = generic(Region(words()[top : top + 20], top))
        end = Segment(Kind.END_OF_STRIPE, u32(top + 19))
        data += header(number, region, UNKNOWN) + region.data + u32(20)
        data += header(number + 1, end) + end.data
    return data + header(5, Segment(Kind.END_OF_PAGE))


def operators():
    """On a black page, and partly off it."""
    black = PAGE._replace(data=PAGE.data[:16] + bytes([4 | 64, 0, 0]))
    regions = [Region(words()[:20, :30], 6 * n, 12 * n, (XOR + n) % 5) for n in range(5)]
    return segments.write_file([black, *map(generic, regions)])


@cache
def samples():
    typical = [model._replace(typical_prediction=True) for model in REFINEMENT]
    far = moved(GENERIC[0], (-9, 100), (0, -128), (-30, -1), (-1, 7))
    return {
        "adaptive-pixels": file_of(generic(Region(words()), far)),
        "mmr": file_of(mmr()),
        "operators": operators(),
        "striped": striped(),
        "random-access": random_access(),
        "aggregates": aggregates(),
        "retained-contexts": retained_contexts(),
        "refined-instances": with_text_flags(0),
        "transposed": with_text_flags(64 | 2 << 4 | XOR << 7 | 1 << 9 | 30 << 10),
        "refined-page": refined(typical[0], False, np.s_[3:, 8:]),
        "refined-region": refined(typical[1], True),
        "refined-adaptive": refined(moved(REFINEMENT[0], (-2, 3), (4, -5)), True),
    }
