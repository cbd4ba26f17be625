"""The `channel` key of an experiment, its files and its pages."""

import csv
import json
from statistics import fmean

import matplotlib.pyplot as plt
import pytest
from scipy import stats

import vidsim
from tests.channel.helpers import clip, encoded, psnr
from vidsim.report.loss import loss_tables

CODEC = {"profile": "h264-baseline", "qp": 30}


def experiment(**changes):
    channel = {"loss": [0, "10%"], "conceal": ["copy", "motion"], "trials": 7, "seed": 3}
    return {
        "set": {"slices.macroblocks": 6},
        "codecs": [CODEC | {"label": "ours", "set": {"syntax": "vsim"}}, CODEC | {"label": "real"}],
        "matched_rate": False,
        "channel": channel | changes.pop("channel", {}),
    } | changes


def run(output=None, jobs=1, **changes):
    return vidsim.run(experiment(**changes), output, sequences={"clip": clip()}, jobs=jobs)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("channel")


@pytest.fixture(scope="module")
def results(folder):
    return run(folder)


def test_a_row_has_the_mean_and_interval_of_trials_that_transmit_repeats(results):
    data = encoded(clip(), qp=30, syntax="vsim")
    sent = [vidsim.transmit(data, loss=0.1, seed=seed) for seed in range(3, 10)]
    scores = [psnr(clip(), one.decode("copy")) for one in sent]
    _, row, *_ = results.loss_rows
    assert (row["codec"], row["conceal"], row["loss"], row["trials"]) == ("ours", "copy", 0.1, 7)
    low, high = stats.t.interval(0.95, 6, fmean(scores), stats.sem(scores))
    assert (row["psnr_y"], row["psnr_y_ci"]) == pytest.approx(((low + high) / 2, (high - low) / 2))
    assert row["measured_loss"] == pytest.approx(fmean(one.loss_rate for one in sent))
    frames = [one["psnr_y"] for one in results.loss_frame_rows[9:18]]
    assert fmean(frames) == pytest.approx(row["psnr_y"])


def test_each_stream_is_encoded_once_and_is_whole_without_loss(results):
    assert results.encoded == 2
    lossless = {row["codec"]: row["psnr_yuv"] for row in results.rows}
    for row in filter(lambda row: not row["loss"], results.loss_rows):
        assert (row["psnr_yuv"], row["psnr_yuv_ci"]) == (lossless[row["codec"]], 0)


def test_a_standard_stream_is_labelled_with_ffmpegs_concealment(results):
    assert {row["conceal"] for row in results.loss_rows if row["codec"] == "real"} == {"ffmpeg"}
    assert any(text.startswith("real: A standard's stream has FFmpeg") for text in results.notices)


def test_the_number_of_jobs_changes_nothing(results):
    assert run(jobs=2).loss_rows == results.loss_rows


def test_the_files_and_plots(results, folder):
    counts = {"loss": 6, "loss_trials": 24, "loss_frames": 54}
    for name, count in counts.items():
        assert len(list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))) == count
    described = json.loads((folder / "run.json").read_text())
    assert described["channel"]["loss"] == [0, 0.1]
    assert {"loss_clip.png", "decay_clip.svg"} <= set(described["files"])
    lines = results.plot_loss().get_legend_handles_labels()[0]
    assert list(lines[0].get_xdata()) == [0, 10]
    assert list(lines[0].get_ydata()) == [row["psnr_yuv"] for row in results.loss_rows[:2]]
    assert len(results.plot_loss(by_frame=True).lines[0].get_ydata()) == 9
    assert "after the channel" in results._repr_html_()
    plt.close("all")


def test_cautions_name_unlike_slices_and_rare_losses(results):
    assert not any("packets" in text or "too few" in text for text in loss_tables(results)[0].notes)
    codecs = [CODEC | {"label": "rows"}, CODEC | {"set": {"slices.macroblocks": 15}}]
    rare = run(codecs=codecs, channel={"loss": [0, 1e-6, 0.5], "trials": 2})
    assert rare.loss_rows[1]["psnr_y_ci"] == 0
    *_, slices, trials = loss_tables(rare)[0].notes
    assert "from 18 to 45 packets" in slices and trials.startswith("At 0.0001% loss, too few")


def test_a_trace_and_bit_errors(tmp_path):
    (tmp_path / "link.txt").write_text("0001")
    channel = {"loss": [], "trace": str(tmp_path / "link.txt"), "ber": ["1e-4", 0], "trials": 2}
    results = run(channel=channel | {"conceal": "copy"})
    assert [(row["loss"], row["ber"]) for row in results.loss_rows[:2]] == [(0.25, 0), (0.25, 1e-4)]
    assert any("so it was repeated" in text for text in results.notices)
    assert results.plot_loss().get_xlabel() == "Bit error rate"
    plt.close("all")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"set": {}}, "[Oo]urs has the vsim syntax and no slices"),
        ({"channel": {"loss": [5]}}, "channel.loss"),
        ({"channel": {"loss": []}}, "does nothing"),
        ({"channel": {"trials": 1}}, "channel.trials"),
        ({"channel": {"conceal": "moton"}}, "Did you mean 'motion'"),
        ({"channel": {"conceal": "ffmpeg"}}, "FFmpeg cannot decode"),
        ({"channel": {"loss": 0.9, "burst": 2}}, "burst length of 9"),
        ({"channel": {"trace": "link.txt"}}, "not both"),
    ],
)
def test_mistakes_are_found_before_any_encode(changes, words):
    with pytest.raises(vidsim.VidsimError, match=words):
        run(**changes)
