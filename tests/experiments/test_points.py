import json

import bjontegaard
import numpy as np
import pytest
from matplotlib.figure import Figure

import vidsim
from tests.experiments.helpers import read_csv, scene, vidsim as command, write_experiment
from vidsim import VidsimError
from vidsim.report import folder

PLOTS = folder._plots
HEADER = "sequence,kbps,psnr_y,psnr_u,psnr_v\n"
ROWS = [(45.25, 28.1, 33.5, 33.2), (110.5, 32.4, 36.2, 36.1), (1250.5, 43.3, 46.2, 46.6)]
TEXT = HEADER + "".join(f"scene,{','.join(map(str, row))}\n" for row in ROWS)
CURVE = [[kbps, (6 * y + u + v) / 8] for kbps, y, u, v in ROWS]
KBPS, Y, U, V = map(list, zip(*ROWS, strict=True))


@pytest.fixture
def run(tmp_path):
    def run(content, *others, name="p.csv", sequences=None, **keys):
        (path := tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        experiment = {"codecs": [{"points": str(path)}, *others], **keys}
        return vidsim.run(experiment, tmp_path / "out", sequences=sequences or scene(), jobs=1)

    return run


def compressai(**results):
    return json.dumps({"name": "ssf", "description": "Inference (ans)", "results": results})


def test_bd_rates_against_imported_points_are_the_bjontegaard_packages(run):
    results = run(TEXT, "h263")
    assert np.allclose(results.curve("p"), CURVE)
    for metric, ours in (
        ("psnr_yuv", results.bd_rate("h263")),
        ("psnr_y", results.compared("h263")["scene"].planes["y"]),
    ):
        anchor = np.array(CURVE).T if metric == "psnr_yuv" else (KBPS, Y)
        test = results.curve("h263", metric=metric).T
        theirs = bjontegaard.bd_rate(
            *anchor, *test, method="pchip", require_matching_points=False, min_overlap=0
        )
        assert ours.value == pytest.approx(theirs, rel=1e-6)


def test_every_table_plot_and_page_says_not_verified(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_plots", PLOTS)
    (tmp_path / "p.csv").write_text(TEXT.replace("scene", "synthetic"))
    keys = {"frames": 3, "scale": "64x48", "keep_streams": True}
    path = write_experiment(tmp_path, codecs=["h263", {"points": "p.csv"}], **keys)
    assert "not verified" in command("run", path, "--dry-run", "-o", tmp_path / "out").stdout
    printed = command("run", path, "-o", (out := tmp_path / "out"), "--jobs", 1)
    assert "not verified" in printed.stdout
    assert "3 imported" in printed.stderr
    for name in ("results.csv", "bd_rate.csv"):
        kinds = {row["codec"]: row["stream"] for row in read_csv(out / name)}
        assert kinds == {"h263": "look-alike", "p": "not verified"}
    for name in ("rd_synthetic.svg", "gap_synthetic.svg", "bd_rate.svg"):
        assert "p (not verified)" in (out / name).read_text()
    for name in ("report.html", "compressai/p.json"):
        assert "not verified" in (out / name).read_text()


def test_a_changed_file_changes_the_results_and_costs_no_encode(run, tmp_path):
    def digest():
        return json.loads((tmp_path / "out/run.json").read_text())["codecs"][0]["points"]["p.csv"]

    before, first = run(TEXT, "h263").bd_rate("h263").value, digest()
    after = run(TEXT.replace("110.5", "140.5"), "h263")
    assert after.encoded == 0
    assert after.bd_rate("h263").value < before - 1
    assert digest() != first


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        TEXT.replace("1250.5", '"1,250.5"').replace("\n", ",,\r"),
        "sep=;\nTable 2: rates\n\n" + TEXT.replace(",", " ; ") + ";;;;\n",
        TEXT.replace(HEADER, "Sequence,Bitrate (kbit/s),Y-PSNR (dB),U-PSNR,PSNR V\n"),
        TEXT.replace("scene", "Scene.y4m") + "Mean,1,2,3,4\n",
        TEXT.replace("psnr_v\n", "psnr_v,remarque écrite\n").encode("latin-1"),
        TEXT.replace("sequence,", "").replace("scene,", ""),
    ],
)
def test_csv_is_read_as_spreadsheets_save_it(run, content):
    assert np.allclose(run(content).curve("p"), CURVE)


@pytest.mark.parametrize(
    ("cells", "kbps"), [("1.234;30.125", 1.234), ("1.234;30,125", 1234), ("1,234;30,5", 1.234)]
)
def test_the_other_cells_decide_a_decimal_mark(run, cells, kbps):
    assert run(f"kbps;psnr_yuv\n{cells}\n").rows[0]["kbps"] == kbps


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("kbps;psnr_yuv\n1,234;30\n", "line 2 is '1,234', which may be 1.234 or 1234"),
        (TEXT.replace("110.5", "110,5"), "line 3 has 6 cells"),
        (TEXT.replace("110.5", ""), "line 3 has no rate"),
        (TEXT.replace("110.5", "0"), "kbps on line 3 is '0'. Give a number above 0"),
        (TEXT.replace("32.4", "324"), "psnr_y on line 3 is '324'"),
        (TEXT.replace("32.4", "n/a"), "a point of scene has no psnr_yuv"),
        (TEXT.replace("kbps", "bitrate"), "A rate is `kbps`"),
        (TEXT.replace("psnr_u", "psnr_y"), "two columns for psnr_y"),
        (TEXT.replace("psnr_u", "other"), "set `metric` to one that is there: psnr_y, psnr_v"),
        (TEXT.replace("scene", "foreman"), "of foreman, and the experiment has scene"),
        (TEXT.replace("scene", "scène").encode("latin-1"), "line 2 is not UTF-8"),
        ("kbps,psnr\n100,30\n", "of unnamed planes"),
        ("kbps,psnr_yuv,width\n100,30,352\n", "width 352, and the sequence 64"),
        (HEADER, "has no points"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (compressai(bpp=[1], **{"psnr-rgb": [30]}), "A PSNR of RGB"),
        (compressai(bpp=[1], **{"psnr-yuv": [30]}), "with other weights"),
        (compressai(bpp=[1, 2], **{"psnr-y": [30]}), "2 of bpp, 1 of psnr_y"),
        (compressai(bpp=[None]), "`bpp` has None"),
        ('{"results": [1]}', "holds no keys"),
        ("{", "line 1 is not JSON"),
    ],
)
def test_what_could_be_misread_is_refused(run, content, message):
    with pytest.raises(VidsimError) as caught:
        run(content)
    assert message in str(caught.value)


def test_compressais_bpp_is_converted_and_its_planes_weighed_as_ours(run):
    format = scene().format
    bpp = [1000 * kbps / (64 * 48 * float(format.fps)) for kbps in KBPS]
    planes = {"psnr-y": Y, "psnr-u": U, "psnr-v": V}
    theirs = [(4 * y + u + v) / 6 for _, y, u, v in ROWS]
    text = compressai(bpp=bpp, q=["a", "b", "c"], **planes, **{"psnr-yuv": theirs})
    results = run(text, name="a.json")
    assert np.allclose(results.curve("ssf"), CURVE)
    for words in ("Not read from a.json: q, psnr-yuv", "is taken to be of scene", "pooled_psnr_y"):
        assert words in " ".join(results.notices)
    with pytest.raises(VidsimError, match="names no sequence, and the experiment has 2"):
        run(text, name="a.json", sequences={"a": scene(), "b": scene()})


def test_a_file_for_each_sequence(tmp_path):
    for name, factor in (("a", 1), ("b", 2)):
        early = {"bitrate": [factor * kbps for kbps in KBPS], "y_psnr": Y}
        (tmp_path / f"{name}.json").write_text(json.dumps(early))
    codec = {"points": {"one": "a.json", "two": "b.json"}, "conditions": "low-delay-p"}
    path = write_experiment(tmp_path, codecs=[codec], metric="pooled_psnr_y")
    results = vidsim.run(path, sequences=dict.fromkeys(["one", "two", "three"], scene()))
    assert results.curve("a", "two")[:, 0].tolist() == [2 * kbps for kbps in KBPS]
    assert {row["conditions"] for row in results.rows} == {"low-delay-p"}
    assert "a: There are no points of three." in results.notices


def test_other_weights_and_another_length_are_told(run):
    notices = " ".join(run("kbps,psnr_y,psnr_u,psnr_v,psnr_yuv,frames\n9,30,39,39,33,50").notices)
    assert "not the 6:1:1 mean" in notices
    assert "of 50 frames and the other curves of 4" in notices


def test_our_own_files_come_back_unchanged(tmp_path):
    first = vidsim.compare(scene(), ["h263", "mpeg1"], output=tmp_path, jobs=1)
    files = [tmp_path / "results.csv", tmp_path / "compressai/h263.json"]
    experiment = {"codecs": [{"points": str(file)} for file in files]}
    again = vidsim.run(experiment, sequences=scene())
    assert again.codecs == ["results h263", "results mpeg1", "h263"]
    assert again.bd_rate("results mpeg1").value == pytest.approx(first.bd_rate("mpeg1").value)
    assert np.allclose(again.curve("h263"), first.curve("h263"))
    with pytest.raises(VidsimError, match="is also an input"):
        vidsim.run(experiment, tmp_path, sequences=scene())


def test_points_take_no_encoder_settings():
    with pytest.raises(VidsimError, match="Leave `qp` out"):
        vidsim.run({"codecs": [{"points": "p.csv", "qp": [3]}]})


def test_what_a_file_lacks_is_named(run, tmp_path):
    text = "sequence,kbps,psnr_y\n" + "".join(f"a,{kbps},{y}\n" for kbps, y, _, _ in ROWS)
    keys = {"sequences": {"a": scene(), "b": scene()}, "metric": "psnr_y"}
    results = run(text, "h263", **keys)
    table = (tmp_path / "out/bd_rate.md").read_text()
    assert "a has no BD-rate for U and V: the file of p has no PSNR of the plane." in table
    assert "b: the file of p has no points here." in table
    assert table.count("includes the change") == 1
    assert "p has no ssim_y" in results.switched("ssim_y").bd_rate("h263", sequence="a").note
    legend = results.plot(metric="ssim_y", ax=Figure().subplots()).get_legend()
    assert legend.texts[0].get_text() == "p (not verified)\nhas no ssim_y"
    run(text, "h263", anchor="h263", **keys)
    assert "p has no BD-rate for U and V: the file" in (tmp_path / "out/bd_rate.md").read_text()


@pytest.mark.parametrize(("pixels", "is_told"), [(64 * 48, False), (1920 * 1080, True)])
def test_rates_that_are_of_another_size_are_told(run, pixels, is_told):
    bpp = [round(1000 * kbps / (pixels * 30), 2) or 0.001 for kbps in KBPS]
    text = compressai(bitrate=KBPS, bpp=bpp, **{"psnr-y": Y})
    notices = " ".join(run(text, name="a.json", metric="psnr_y").notices)
    assert ("may be of another clip" in notices) == is_told


def test_two_curves_in_one_file_are_not_joined(run):
    rows = [(name, k * gain, y + gain) for name, gain in (("fast", 1), ("slow", 1.1))
            for k, y, _, _ in ROWS]  # fmt: skip
    text = "preset,kbps,psnr_yuv\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)
    with pytest.raises(VidsimError, match="'preset' seems to set several curves apart"):
        run(text)
    assert run(text.replace("preset", "codec")).codecs == ["p fast", "p slow"]
    assert len(run(text.replace("slow", "fast")).curve("p")) == 6
