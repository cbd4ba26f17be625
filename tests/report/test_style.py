from vidsim.report import style
from vidsim.report.plots import MAX_CURVES


def test_no_two_of_twelve_curves_share_a_marker_nor_a_colour_and_a_dash():
    styles = [style.curve_style(index) for index in range(12)]
    assert len({one["marker"] for one in styles}) == 12
    assert len({(one["color"], one["linestyle"]) for one in styles}) == 12


def test_a_figure_is_saved_in_both_formats_with_its_text_as_typed(tmp_path):
    with style.print_style():
        figure = style.new_figure(2, 2)
        figure.subplots().set_title(r"$\cost$")
        svg = style.save_figure(figure, tmp_path / "clip.1")
    png = svg.with_suffix(".png")
    assert png.name == "clip.1.png"
    assert png.read_bytes().startswith(b"\x89PNG")
    assert r">$\cost$<" in svg.read_text()


def test_no_colour_repeats_in_a_plot():
    assert len({style.curve_style(index)["color"] for index in range(MAX_CURVES)}) == MAX_CURVES
