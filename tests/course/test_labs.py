"""Each lab runs in a real kernel, and what it tells the student to look for is there."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import vidsim

ROOT = Path(__file__).parents[2]
LABS = {path.stem: path for path in sorted((ROOT / "labs").glob("*.ipynb"))}
each_lab = pytest.mark.parametrize("name", LABS)


def motion_search(lab):
    assert abs(np.subtract(lab.found["bus"], lab.true["bus"])).max() < 1
    assert lab.found["bus"][0] < 0
    assert lab.surfaces["bus"].min() < np.median(lab.surfaces["bus"]) / 4
    assert abs(np.subtract(lab.found["sky"], lab.true["sky"])).max() > 2
    assert lab.surfaces["sky"].max() < lab.surfaces["bus"].max() / 8

    assert lab.rms["no motion"] / 2 > lab.rms["integer"] > lab.rms["half"] > lab.rms["quarter"]
    assert all(a["residual"] > b["residual"] for a, b in pairwise(lab.bits.values()))
    assert all(bits["motion"] < bits["residual"] / 5 for bits in lab.bits.values())
    for residual in lab.residuals.values():
        for part in (residual[208:216, 48:128], residual[256:, -16:]):  # the bus's roof; the edge
            assert part.std() > 1.5 * lab.rms["quarter"]

    full, three_step = lab.study["full"], lab.study["three-step"]
    assert 0.95 * 33**2 < full["candidates"] <= 33**2
    for fast in (lab.study["diamond"], lab.study["hexagon"]):
        assert fast["candidates"] < three_step["candidates"] < full["candidates"] / 20
        assert fast["psnr_y"] > max(full["psnr_y"] - 0.5, three_step["psnr_y"] + 1)


def prediction(lab):
    fixed, moving = (
        {coder: float(lab.results.bd_rate(coder, sequence=clip)) for coder in lab.coders}
        for clip in lab.clips
    )
    assert fixed["replenishment"] < -60 and -33 < moving["replenishment"] < 0
    assert moving["motion"] < -50 and moving["motion"] < moving["difference"]
    assert moving["difference"] < moving["replenishment"]
    assert min(fixed, key=fixed.get) == "motion"

    def share(clip, coder, mode, rows=None):
        return (lab.modes[f"{clip} camera", coder][:rows] == mode).mean()

    assert all(share("fixed", coder, "skip") > 0.75 for coder in list(lab.coders)[1:])
    assert share("moving", "replenishment", "intra") > 3 * share("fixed", "replenishment", "intra")
    assert share("moving", "replenishment", "skip", rows=4) > 0.5
    for clip in ("fixed", "moving"):
        assert share(clip, "motion", "intra") < 0.03
        sizes = {coder: n for (name, coder), n in lab.sizes.items() if name.startswith(clip)}
        assert min(sizes, key=sizes.get) == "motion"


def picture_types(lab):
    def values(encoding, name, types="IPB"):
        return np.array([getattr(one, name) for one in encoding.pictures if one.type in types])

    i, p, b = (values(lab.textbook, "bytes", kind) for kind in "IPB")
    assert i.min() > 2 * p.max() and p.min() > b.max()
    assert np.ptp(values(lab.textbook, "psnr_y")) < 2
    assert [f"{one.type}{one.frame}" for one in lab.in_stream[:4]] == ["I0", "P3", "B1", "B2"]

    rates, psnr = np.array(lab.points(lab.sweep)).T
    assert all(2 < loss < 6 for loss in -np.diff(psnr))
    assert all(0.4 < ratio < 0.6 for ratio in rates[1:3] / rates[:2])
    assert all(np.diff(np.diff(rates) / np.diff(psnr)) < 0)
    shares = [one.bits["residual"] / (8 * one.size) for one in lab.sweep.values()]
    assert shares[0] > 0.8 and all(np.diff(shares) < 0)

    flat, cascade = lab.sweep[8], lab.cascaded[8]
    assert np.ptp(values(cascade, "psnr_y")) > 1.5 * np.ptp(values(flat, "psnr_y"))
    assert values(cascade, "psnr_y", "I").min() > values(cascade, "psnr_y", "PB").max()
    assert values(cascade, "qp", "B").min() > 8
    assert values(cascade, "psnr_y", "B").mean() > values(flat, "psnr_y", "B").mean() - 0.5
    assert float(lab.gain) < -2


def h261_to_h264(lab):
    assert len(lab.results.rows) == 48 and len(lab.saving) == 10
    assert not [text for text in lab.results.notices if "take effect" in text]
    assert abs(float(lab.results.bd_rate("B pictures", anchor="H.264"))) < 12
    assert lab.needed["H.264"] < 50 and all(-2 < saving < 50 for saving in lab.saving.values())
    assert {"half pixels", "quarter pixels"} < set(sorted(lab.saving, key=lab.saving.get)[-3:])
    assert lab.saving["transform"] < 8 and lab.saving["deblocking"] < 8


def rate_control(lab):
    fixed, two_passes, constant = lab.encodings.values()
    mosaic, street = np.r_[31:60], np.r_[1:30, 61:90]
    assert all(abs(one.kbps / lab.target - 1) < 0.05 for one in lab.encodings.values())
    sizes = lab.kbit["fixed quantiser"]
    assert set(sizes.argsort()[-3:]) == {0, 30, 60}
    assert sizes[mosaic].mean() / 1.2 > lab.per_frame > 1.2 * sizes[street].mean()

    steady, swinging = (lab.by_frame(one, "qp") for one in (two_passes, constant))
    assert abs(steady - fixed.qp).mean() < min(1, abs(swinging - fixed.qp).mean() / 2)
    assert swinging[mosaic].mean() > fixed.qp > swinging[street].mean()
    even, uneven = (lab.by_frame(one, "psnr_y") for one in (fixed, constant))
    assert uneven[mosaic].mean() < even[mosaic].mean() - 0.5 and uneven.std() > 1.3 * even.std()
    assert abs(uneven.mean() - even.mean()) < 0.75

    *others, level = lab.levels.values()
    assert level == pytest.approx(lab.by_frame(constant, "buffer_kbit"), abs=0.1)
    assert level.min() >= 0 and level.max() <= lab.buffer
    assert all(one[:30].max() > lab.buffer and one[mosaic].min() < 0 for one in others)


def packet_loss(lab):
    rows = np.flatnonzero(lab.drift[5].any(axis=1))
    assert not lab.drift[:5].any() and 96 - 4 <= rows.min() <= rows.max() < 112 + 4
    assert lab.drift[-1, :92].any() or lab.drift[-1, 116:].any()
    assert sorted(lab.errors, key=lab.errors.get) == ["motion", "copy", "freeze", "spatial"]

    none, cyclic, scattered = lab.decay.values()
    assert none[-1] > none[5] / 4 and cyclic[8] and not cyclic[16:].any()
    assert 0 < scattered[16] < scattered[5] / 2
    assert all(lab.encodings[order].kbps > 1.3 * lab.plain.kbps for order in ("cyclic", "random"))

    def ranked(loss):
        return sorted(lab.encoders, key=lambda label: -lab.psnr[label, loss])

    assert ranked(0) == ["no refresh", "loss-aware", "refresh"]
    assert ranked(0.15)[-1] == "no refresh" and ranked(0.05)[0] == "loss-aware"
    rows = [row for row in lab.results.loss_frame_rows if row["loss"] == 0.05]
    fixed, refreshed, _ = np.reshape([row["psnr_y"] for row in rows], (3, 4, 8)).mean(axis=2)
    assert all(np.diff(fixed) < 0) and refreshed[-1] > refreshed[1] - 0.7


_IN_ORDER = motion_search, prediction, picture_types, h261_to_h264, rate_control, packet_loss
CLAIMS = dict(zip(LABS, _IN_ORDER, strict=True))


def checking_cell(claims):
    """Calls `claims` in the kernel, with the notebook's variables as its argument's attributes."""
    return nbformat.v4.new_code_cell(f"""\
import runpy, types
claims = runpy.run_path({__file__!r})[{claims.__name__!r}]
claims(types.SimpleNamespace(**globals()))""")


@each_lab
@pytest.mark.sweep
def test_a_lab_runs_and_its_claims_hold(name):
    notebook = nbformat.read(LABS[name], 4)
    notebook.cells.append(checking_cell(CLAIMS[name]))
    NotebookClient(notebook).execute(cwd=LABS[name].parent)
    for before, cell in pairwise(notebook.cells):
        outputs = before.get("outputs", [])
        assert not [one.text for one in outputs if one.get("name") == "stderr"]
        if cell.source.startswith("**What to look for**"):
            shown = [one.data for one in outputs if "data" in one]
            assert any("image/png" in one or "<img" in one.get("text/html", "") for one in shown)


@each_lab
def test_a_lab_is_stored_clean_and_uses_public_names(name):
    nbformat.validate(notebook := nbformat.read(LABS[name], 4))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    text = "\n".join(cell.source for cell in notebook.cells)
    assert set(re.findall(r"\bvidsim\.(\w+)", text)) <= set(vidsim.__all__)
    assert f"labs/{name}.ipynb" in (ROOT / "docs/guides/course.md").read_text("utf-8")
