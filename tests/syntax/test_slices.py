"""Slices end where the keys say, in every syntax, and decoders agree with the encoder."""

import pytest

import vidsim
from tests import footage
from vidsim.syntax.slices import SliceRule, code_slices

ANYWHERE = ["h263p", "mpeg1", "mpeg2", "mpeg4", "h264-baseline", "h264", "vc1", "avs"]
QCIF = (176, 144)


def sizes_and_lengths(video, profile, **options):
    """Of each slice: its bytes, as the channel cuts the stream, and its macroblocks."""
    result = vidsim.encode(video, profile, verify=True, **options)
    pictures = vidsim.trace(video, profile, **options)
    numbers = [picture.macroblocks["slice"] for picture in pictures]
    packets = vidsim.transmit(result.data).packets
    assert len(packets) == sum(one.max() + 1 for one in numbers)
    return [(p.bytes, (numbers[p.frame] == p.slice).sum()) for p in packets], result


@pytest.mark.filterwarnings("ignore:.*slices")
@pytest.mark.parametrize("profile", ANYWHERE)
def test_no_slice_passes_its_bytes_unless_one_macroblock_does(profile):
    video = footage.clip("cuts", (96, 64), 7)
    found, result = sizes_and_lengths(video, profile, settings={"slices.bytes": 90})
    assert all(size <= 90 or length == 1 for size, length in found)
    assert any(size > 80 and length > 1 for size, length in found)
    oversized = sum(size > 90 for size, _ in found)
    notices = [text for text in result.notices if "exceed" in text]
    assert [int(text.split()[0]) for text in notices] == [oversized] * bool(oversized)


@pytest.mark.parametrize("profile", ANYWHERE)
def test_slices_have_their_macroblocks(profile):
    video = footage.clip(size=(96, 64), frames=5)
    found, _ = sizes_and_lengths(video, profile, settings={"slices.macroblocks": 5})
    lengths = [5, 1] * 4 if profile == "mpeg2" else [5, 5, 5, 5, 4]  # MPEG-2's end with each row
    assert [length for _, length in found] == lengths * 5


@pytest.mark.filterwarnings("ignore:.*slice")
@pytest.mark.parametrize(
    ("profile", "wanted", "length"), [("h261", 11, 33), ("h261", 99, 33), ("h263", 40, 33)]
)
def test_slices_are_whole_groups_of_blocks_with_a_notice(profile, wanted, length):
    video = footage.clip(size=QCIF, frames=3)
    found, result = sizes_and_lengths(video, profile, settings={"slices.macroblocks": wanted})
    assert {length for _, length in found} == {length}
    assert any(f"they have {length} and not {wanted}" in text for text in result.notices)


@pytest.mark.filterwarnings("ignore:.*slice")
def test_groups_of_blocks_are_packed_up_to_the_bytes():
    video = footage.clip(size=QCIF, frames=4)
    found, result = sizes_and_lengths(video, "h263", qp=12, settings={"slices.bytes": 300})
    assert all(size <= 300 or length == 11 for size, length in found)
    assert any(length > 11 for _, length in found)
    assert any("a group of 11 macroblocks" in text for text in result.notices)


@pytest.mark.parametrize("size", [(704, 576), (688, 576), (128, 96)])
def test_annex_k_addresses_at_the_edges_of_their_table(size):
    video, settings = footage.clip("flat", size, 2), {"slices.macroblocks": 37}
    assert vidsim.encode(video, "h263p", settings=settings, verify=True, preset="fast").real


def test_a_skipped_macroblock_is_coded_where_a_step_back_makes_it_the_last_in_mpeg():
    frames = list(footage.clip(size=(160, 32), frames=4))
    for frame in frames:
        frame.y[:, 16:48] = frame.y[:, 80:112] = frame.u[:] = frame.v[:] = 90
    video = vidsim.Video.from_frames(frames, vidsim.VideoFormat(160, 32))
    for limit in range(30, 100, 12):
        vidsim.encode(video, "mpeg1", settings={"slices.bytes": limit}, verify=True)


@pytest.mark.parametrize("coder", ["vlc", "arithmetic"])
def test_constrained_intra_prediction_in_h264(coder):
    settings = {"refresh.period": 2, "refresh.order": "random", "entropy.coder": coder}
    result = vidsim.encode(
        footage.clip(size=(96, 80)),
        "h264",
        conditions="low-delay-p",
        settings=settings,
        verify=True,
    )
    assert result.resolved.intra.constrained and result.real


def test_field_tools_and_a_constant_rate():
    settings = {"slices.bytes": 150, "refresh.period": 4, "decision.loss": 0.1, "rate.buffer": 60}
    video = footage.interlaced(frames=8)
    assert vidsim.encode(video, "mpeg2", bitrate=300, settings=settings, verify=True).real


def test_a_limit_that_ends_no_slice_is_told_about():
    result = vidsim.encode(footage.clip(frames=2), "h264", settings={"slices.bytes": 10**6})
    assert "needs a longer slice" in result.notices[0]


class Abacus:
    """A syntax whose units have given bytes, after a header of 2 and before an end of 1."""

    def __init__(self, sizes, rule):
        self.sizes, self.rule, self.written, self.decided = sizes, rule, 0, []

    def slice_rule(self):
        return self.rule

    def mark(self):
        return None

    def rewind(self, mark):
        pass

    def begin_slice(self, plan, units):
        self.written = 2

    def end_slice(self):
        return self.written + 1

    def code(self, units, decided, most_bits):
        ends = []
        for done, unit in enumerate(units):
            self.decided += [unit] * (done >= decided)
            self.written += self.sizes[unit]
            ends.append(8 * self.written)
            if 8 * (self.written - 2) > most_bits:
                break
        return ends


@pytest.mark.parametrize(
    ("rule", "starts"),
    [
        (SliceRule(), [0]),
        (SliceRule(most_units=3), [0, 3, 6]),
        (SliceRule(most_units=3, period=4), [0, 3, 4, 7]),
        (SliceRule(most_units=3, step=2), [0, 2, 4, 6]),
        (SliceRule(most_bytes=10), [0, 2, 3, 4]),
        (SliceRule(most_bytes=10, step=2), [0, 2, 4]),
    ],
)
def test_the_rule_knows_nothing_of_macroblocks(rule, starts):
    writer = Abacus([3, 4, 1, 20, 0, 0, 2, 5], rule)
    slices = code_slices(writer, None, 8, writer.code)
    assert [piece.units.start for piece in slices] == starts
    assert [piece.bytes for piece in slices] == [
        3 + sum(writer.sizes[u] for u in p.units) for p in slices
    ]
    assert len(writer.decided) <= 8 + 2 * (len(slices) - 1)  # only what a step back dropped
