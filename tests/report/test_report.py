"""A report with nothing held out, a recipe of the user's, and names that look like code."""

import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from projects import SMALL, SMALL_AREA, Project
from reports import check_in_a_browser, check_numbers

NAME = "=1+1 <img src=x onerror=alert(1)> & \"São\" 'Paulo' $(x)"
RECIPE = {
    "vis": {"surfaces": ["land", "coast", "water"], "rule": "above", "percentile": 95},
    "cirrus": {"surfaces": ["snow", "glint"], "rule": "above", "percentile": 99},
}


@pytest.fixture(scope="module")
def project(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    granules = shutil.copytree(archive, folder / "<b>granules")
    next(granules.glob("MOD03*")).write_text("")
    own = {"areas": [SMALL_AREA | {"name": NAME}], "recipes": {"mine": RECIPE}, "methods": ["mine"]}
    project = Project(folder, SMALL, granules=[str(granules)], **own)
    project.run()
    return project


def test_names_stay_text(project):
    page = (project.area / "report.html").read_text(encoding="utf-8")
    assert "<img src=x" not in page
    assert "&lt;b&gt;granules" in page
    check_numbers(project)
    check_in_a_browser(project)


def test_the_top_of_the_page_warns_of_training_figures_and_skipped_granules(project):
    page = (project.area / "report.html").read_text(encoding="utf-8")
    first_screen = " ".join(page.partition("<nav>")[0].split())
    assert "It is a training scene" in first_screen
    assert "all figures are training figures" in page.partition('id="methods"')[0]
    assert "7 used, 1 skipped (1 unreadable)" in first_screen
    assert "Surface classes" not in page


def test_a_users_recipe_sets_its_own_tests_and_percentiles(project):
    pixels = pd.read_parquet(project.area / "pixels").query("doy_bin == 1 and mod35 > 0")
    groups = pixels.query("scene_id == 17").groupby(["sza_bin", "vza_bin", "raa_bin", "scene_id"])
    key, values = max(groups.vis, key=lambda pair: pair[1].count())
    with h5py.File(project.area / "thresholds" / "mine.h5") as file:
        assert file["009/visRef_whole"][key] == np.percentile(values.dropna().astype(float), 95)
        assert (file["009/SVI"][()] == -999).all()
    tested = project.table("report_data/each_test.csv").query("clear_tested > 0")
    assert list(tested.observable) == ["vis", "cirrus"]
