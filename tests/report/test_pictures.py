"""What the pictures hold, on numbers small enough to check by hand."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import CloudTest, Recipe
from maia_cloudmask.report import accuracy, cloudiness
from maia_cloudmask.report.maps import Frame, draw_shore, map_figure
from maia_cloudmask.report.thesis.histograms import bounds
from maia_cloudmask.report.tiles import value_tile
from maia_cloudmask.verification.cover import Cover


def test_a_reused_figure_holds_only_the_chosen_methods_numbers(monkeypatch):
    def drawn(figure):
        artists = (each for axes in figure.axes for each in (*axes.images, *axes.collections))
        held = [each.get_array() for each in artists if each.colorbar]
        return [np.ma.masked_invalid(values).compressed().tolist() for values in held]

    types = {name: np.zeros((10, 15, 12, 5, 6), int) for name in "ab"}
    types["a"][7, 2, 3, 0], types["a"][7, 4, 3, 1] = (3, 1, 0, 0, 2, 4), (0, 0, 0, 5, 0, 0)
    types["b"][7, 2, 3, 0], types["b"][7, 4, 3, 1] = (3, 2, 2, 3, 0, 0), (0, 0, 0, 0, 5, 0)
    # Agreed, classified and labelled. The third cell has no label, and is the only grey one.
    cells = {
        "a": np.array([[[1, 2, 0]], [[4, 2, 0]], [[4, 2, 0]]]),
        "b": np.array([[[0, 1, 0]], [[0, 2, 0]], [[4, 2, 0]]]),
    }
    evidence = SimpleNamespace(
        methods=["a", "b"],
        by_type=types.get,
        array=lambda method, what: cells[method] if what == "cells_JJA" else None,
        file_name=lambda stem, method: stem,
        basis="",
        grid=equal_area_grid((34, -118), (3, 1)),
    )
    monkeypatch.setattr(accuracy.Picture, "of", drawn)
    first = accuracy.by_geometry(SimpleNamespace(**vars(evidence) | {"methods": ["b", "a"]})).views
    after = accuracy.by_geometry(evidence).views
    assert first["b"].figures == after["b"].figures  # nothing of a is left in b's picture
    discs = [Image.open(io.BytesIO(after[m].figures[0].png)).crop((0, 50, 400, 480)) for m in "ab"]
    assert discs[0].tobytes() != discs[1].tobytes()
    monkeypatch.setattr(accuracy, "redrawing", lambda figure, _: lambda: drawn(figure))
    polar, maps = accuracy.by_geometry(evidence).views, accuracy.by_season(evidence).views
    assert polar["a"].figures[0].png == [[30, 100], [10, 5]]
    assert polar["b"].figures[0].png == [[60, 0], [10, 5]]
    assert [maps[method].figures for method in "ab"] == [[[[25, 100]]], [[[0, 50]]]]
    assert "Grey has no label" in accuracy.by_season(evidence).text


def test_a_map_fills_its_axes_with_the_shore_in_place():
    flags = np.tile([0, 0, 0, 3], (4, 1))
    frame = Frame((4, 4), equal_area_grid((34, -118), (4, 4)))
    figure, image = map_figure(np.ones((4, 4)), frame, "", "viridis", 0, 1)
    assert draw_shore(image.axes, flags, frame)
    figure.draw_without_rendering()
    assert [*image.axes.get_xlim(), *image.axes.get_ylim()] == list(image.get_extent())
    assert set(image.axes.collections[0].get_paths()[0].vertices[:, 0]) == {0.75}
    assert not draw_shore(image.axes, flags - 3, frame)  # unknown is no water


def test_a_long_record_gets_monthly_means_weighted_by_pixels():
    covers = [Cover(f"2019{day:03d}.1200", 10, 90, 0, 0) for day in range(1, 121)]
    covers[0] = Cover("2019001.1200", 1000, 0, 0, 0)
    evidence = SimpleNamespace(best="a", methods=["a"], covers=lambda method: covers)
    (figure,) = cloudiness.through_time(evidence).figures
    dots, months = figure.axes[0].lines
    assert len(dots.get_ydata()) == 120
    assert list(months.get_ydata()) == pytest.approx([100 * 1300 / 4000, 10, 10, 10])


@pytest.mark.parametrize(
    ("rule", "threshold", "scene_id", "expected"),
    [
        ("above", 0.3, 0, [0.3]),
        ("mode", -0.3, 0, [-0.3, 0.3]),
        ("between", 0.3, 0, [0.1, 0.3]),
        ("between", np.nan, 0, []),
        ("above", 1.0, 2, []),  # the operational layout's filler, over water
    ],
)
def test_lines_stand_where_the_test_turns(rule, threshold, scene_id, expected):
    shape = (10, 15, 12, 5)
    tables = {"ndvi": np.full(shape, threshold), "ndvi_lower": np.full(shape, 0.1)}
    recipe = Recipe("mine", {"ndvi": CloudTest(("land",), rule)})
    assert bounds(Thresholds(tables, recipe), "ndvi", (0, 0, 0, scene_id)) == expected


def test_a_tiles_colours_are_those_of_its_ramp_and_no_value_is_grey():
    tile = value_tile("", np.array([[-500, 0, 100, np.nan]]), "RdBu_r", -100, 100)
    pixels = np.asarray(Image.open(io.BytesIO(tile.png)).convert("RGB"))[0]
    colours = [f"#{pixel.tobytes().hex()}" for pixel in pixels]
    assert colours == ["#053061", tile.ramp[len(tile.ramp) // 2], "#67001f", "#8c8c8c"]
    assert tile.ends == ("-100", "100")
