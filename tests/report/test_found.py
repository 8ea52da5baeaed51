"""From made-up scenes with known cloud to cloud_fraction.csv and the report, in this process."""

import html
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from projects import succeeds
from reports import check_headings

from maia_cloudmask.archive.ingested import Store, write_manifest
from maia_cloudmask.archive.records import Record
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.containers.tables import write_table
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.typed.sections import Holdout, MaskSettings, Native, SceneTyping
from maia_cloudmask.methods import METHODS
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.planning.summary import confusion_matrix
from maia_cloudmask.report.maps import Frame
from maia_cloudmask.report.opening import most_telling, usage
from maia_cloudmask.sensors.scene_file.scene import read_stored
from maia_cloudmask.stages import masks, report, verify
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.verification.cover import Cover

ROWS, COLUMNS = 10, 20
# By day of January 2019: the cloudy columns from the west, and the rows with no data.
SKIES = {1: (0, 0), 2: (5, 0), 3: (10, 2), 10: (20, 0), 11: (0, 10)}


def scene(day, labelled=False, shift=0):
    cloudy_columns, empty_rows = SKIES[day]
    row, column = np.indices((ROWS, COLUMNS))
    bright = np.where(row < empty_rows, np.nan, np.where(column < cloudy_columns, 0.7, 0.05))
    images = dict.fromkeys(("red", "nir", "blue", "green", "swir"), bright)
    angles = {"solar_zenith": 40, "solar_azimuth": 150, "sensor_zenith": 5, "sensor_azimuth": 90}
    images |= {f"{name}_angle": np.full(row.shape, float(each)) for name, each in angles.items()}
    images |= {"surface": np.full(row.shape, 3), "longitude": -118.05 + shift + column / 100}
    images |= {"latitude": 34.05 - row / 100}
    images |= {"label": (column >= cloudy_columns).astype(int)} if labelled else {}
    described = {"time_coverage_start": f"2019-01-{day:02d}T18:30:00Z", "label_source": "a hand"}
    return xr.Dataset({name: (("y", "x"), each) for name, each in images.items()}, attrs=described)


def run(folder, scenes, holdout=None):
    """The stages after ingest, for `baseline` in a native area. Returns the page."""
    typing, method, holdout = (
        SceneTyping(area=Native()),
        Choice(name="baseline"),
        holdout or Holdout(),
    )
    manifests, counts, records = [], [], []
    (folder / "baseline").mkdir()
    (folder / "verification").mkdir()
    (folder / "report_data").mkdir()
    for doy_bin in sorted({(day - 1) // 8 for day in scenes}):
        results = []
        for day in (day for day in scenes if (day - 1) // 8 == doy_bin):
            scenes[day].to_netcdf(path := folder / f"{day}.nc")
            stored = read_stored(path)[0]
            files = {"radiance": str(path)}
            record = Record(scene=stored.name, status="used", platform=stored.platform, files=files)
            results.append((record, stored))
        made = Provenance({"label_sources": ["a hand"]})
        kept = Store(folder).append("scenes", f"2019_{doy_bin:02d}", results, made)
        records += [record.to_json() for record in kept]
        manifests.append(folder / f"{doy_bin:02d}.json")
        counts.append(folder / "baseline" / f"{doy_bin:02d}.h5")
        write_manifest(manifests[-1], kept, made)
        masks.count(Batches(typing, manifests[-1]), counts[-1], method, holdout)
    granules, confusion = folder / "granules.csv", folder / "verification/confusion.csv"
    write_table(granules, ["scene", "status", "reason"], records, Provenance())
    lost = confusion.with_name("unclassified.csv")
    verify.tables(counts, ["baseline"], confusion, None, folder / "cloud_fraction.csv", lost)
    page, data, tables = folder / "report.html", folder / "report_data", [granules, confusion]
    report.write(page, data, "Made up", [method], typing, holdout, counts, tables, manifests)
    check_headings(text := page.read_text(encoding="utf-8"))
    return text


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.fixture(scope="module")
def unlabelled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unlabelled")
    return folder, run(folder, {day: scene(day) for day in SKIES})


def test_every_scene_has_its_cloud_fraction(unlabelled):
    table = pd.read_csv(unlabelled[0] / "cloud_fraction.csv")
    classes = ["cloudy", "clear", "bad_data", "missing_data"]
    assert list(table) == ["method", "scene", "cloud_fraction", *classes, "time"]
    assert table.cloud_fraction.tolist() == pytest.approx([0, 0.25, 0.5, 1, np.nan], nan_ok=True)
    assert table.loc[2, classes].tolist() == [80, 80, 0, 40]
    assert table.time.tolist() == [f"2019-01-{day:02d}T18:30:00Z" for day in SKIES]
    assert "baseline,2019011.1830,,0,0," in (unlabelled[0] / "cloud_fraction.csv").read_text()


def test_the_map_adds_up_the_views_of_a_shared_grid(unlabelled):
    cells = pd.read_csv(unlabelled[0] / "report_data/clear_map.csv").set_index(["row", "col"])
    views = cells.loc[[(0, 0), (0, 7), (5, 7), (5, 19)], ["clear", "classified"]]
    assert views.to_numpy().tolist() == [[1, 3], [2, 3], [2, 4], [3, 4]]
    assert cells.loc[(5, 19), ["latitude", "longitude"]].tolist() == pytest.approx([34, -117.86])


def test_with_no_label_the_report_shows_what_was_found_and_no_score(unlabelled):
    page = unlabelled[1]
    assert re.findall(r"<h2[^>]*>([^<]*)", page) == [
        *("Mask a new scene", "Cloud fraction through time", "How often each cell is clear"),
        *("What to distrust", "The methods", "The first scene in detail"),
    ]
    assert page.index('id="first"') < page.index("<h2")
    for text in ("34°N", "118°W", "No daytime pixel has a label", "leaves 24.0 % of the daylit"):
        assert text in words(page)
    assert "greement" not in words(page)


def test_scenes_on_other_grids_are_left_off_the_map(tmp_path):
    page = run(tmp_path, {1: scene(1), 2: scene(2, shift=1), 10: scene(10)})
    assert "Only the 2 of 3 scenes on this grid count" in words(page)
    cells = pd.read_csv(tmp_path / "report_data/clear_map.csv")
    assert (set(cells.clear), set(cells.classified)) == ({1}, {2})


def test_one_labelled_scene_is_scored_by_one_rule_everywhere(tmp_path):
    scenes = {1: scene(1), 2: scene(2), 3: scene(3, labelled=True)}
    scenes[3]["label"][:2, :5] = 1  # so the 40 pixels with no data are 10 cloudy and 30 clear
    said = words(run(tmp_path, scenes, Holdout(scenes=["2019002.1830"])))
    by_hand = f"{100 * 160 / 200:.1f} % {100 * 30 / 110:.1f} % {100 * 80 / 90:.1f} %"
    for text in (said, words(confusion_matrix(tmp_path))):
        assert by_hand in text
        assert "An unclassified pixel counts as wrong" in text
    for text in ("in 1 of 3 scenes", "No labelled pixel is held out", "The thesis's figures"):
        assert text in said
    assert not [text for text in ("threshold tables", "recipe", "Figure 21") if text in said]
    (tmp_path / "verification/unclassified.csv").unlink()  # as an earlier release left it
    assert "80.0 % - -" in words(confusion_matrix(tmp_path))


def test_a_label_with_hardly_any_cloud_is_named_wherever_agreement_is(tmp_path):
    clear = scene(1, labelled=True)
    clear["label"][0, 0] = 0
    said = words(run(tmp_path, {1: clear}))
    assert "agreement says little" in said.partition("99.5 %")[2].partition("Training pixels")[0]
    for text in (said.partition("What to distrust")[2], confusion_matrix(tmp_path)):
        assert "only 1 of the 200 scored pixels cloudy" in text


def test_the_first_scene_is_held_out_and_has_cloud_ground_and_few_gaps():
    def chosen(held_out, **counts):
        covers = [
            Cover(
                f"{name[1:]}001.1200", cloudy, clear, 0, 100 - cloudy - clear, 100, cloudy + clear
            )
            for name, (cloudy, clear) in counts.items()
        ]
        return int(most_telling(covers, Holdout(years=held_out)).scene[:4])

    skies = {"y2015": (0, 100), "y2016": (30, 70), "y2017": (32, 32), "y2018": (5, 5)}
    assert [chosen(years, **skies) for years in ([], [2015, 2017], [2018])] == [2016, 2017, 2016]


def test_the_command_can_be_pasted(tmp_path):
    folder = tmp_path / "it's $(mine) & more"
    folder.mkdir()
    for day in (1, 2, 3):
        scene(day).to_netcdf(folder / f"{day}.nc")
    succeeds("train", folder, "-o", folder / "model.h5")
    told = usage(Choice(name="clear-sky"), folder / "model.h5", folder / "surface.h5")
    command = " ".join(told.command).replace("NEW_SCENE", shlex.quote(str(folder / "2.nc")))
    succeeds(*shlex.split(command)[1:], cwd=tmp_path)
    with xr.open_dataset(tmp_path / "mask.nc") as product:
        assert (product.cloud_mask == 0).sum() == 5 * ROWS
    assert not told.needs_settings


def test_the_command_has_what_the_method_needs(tmp_path):
    recipe = usage(Choice(name="tuned", mask=MaskSettings(min_tests=2)), tmp_path, tmp_path)
    assert {"--thresholds", "--surface"} < set(recipe.command)
    assert recipe.needs_settings
    assert usage(
        Choice(name="clear-sky", own={"restore_smoke": False}), tmp_path, None
    ).needs_settings
    assert "--method baseline" in " ".join(usage(Choice(name="baseline"), None, tmp_path).command)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_method_has_one_sentence(method):
    assert re.fullmatch(r"[A-Z][^.]{30,}\.", method.summary)


@pytest.mark.parametrize("turn", [np.s_[:, :], np.s_[::-1, :], np.s_[::-1, ::-1]])
def test_a_map_is_north_up_with_its_degrees_in_place_across_the_date_line(turn):
    latitude, longitude = np.meshgrid(
        np.linspace(0.95, -0.95, 20),
        (np.linspace(179.05, 180.95, 20) + 180) % 360 - 180,
        indexing="ij",
    )
    frame = Frame((20, 20), Grid(latitude[turn], longitude[turn]))
    assert np.array_equal(frame.shown(latitude[turn]), latitude)
    assert np.array_equal(frame.shown(longitude[turn]), longitude)
    places = {tick.text: tick.place for tick in (*frame.left, *frame.bottom)}
    assert places == pytest.approx(
        {"0.5°N": 0.25, "0°": 0.5, "0.5°S": 0.75, "179.5°E": 0.25, "180°": 0.5, "179.5°W": 0.75}
    )


def test_scattered_places_get_no_degrees():
    grid = Grid(*np.random.default_rng(0).uniform(-60, 60, (2, 30, 30)))
    assert Frame((30, 30), grid).left == Frame((30, 30), grid).bottom == []
