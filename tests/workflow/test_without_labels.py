"""clear-sky from scenes that have no label, with no kernels."""

import re

import pytest
from projects import Project, succeeds
from series import series

from maia_cloudmask.planning.summary import findings

AREA = {"name": "Own", "centre": [34.91, -117.84], "size_km": [26, 16]}
BAD = "2021184.1830"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unlabelled")
    series(days=7, start="2021-06-27T18:30")[0].drop_vars("label").to_netcdf(folder / "stack.nc")
    settings = {"scenes": ["stack.nc"], "areas": [AREA], "methods": ["clear-sky", "baseline"]}
    project = Project(folder, settings, products="all", exclude=BAD)
    project.run()
    return project


def test_only_what_the_methods_need_is_made(project):
    made = {path.name for path in project.area.iterdir()}
    assert {"models", "products", "report.html", "cloud_fraction.csv"} <= made
    assert made.isdisjoint({"surface.h5", "kernels.csv", "pixels"})
    products = [path.stem for path in project.area.glob("products/clear-sky/*.nc")]
    assert len(products) == 6
    assert BAD not in {*products, *project.table("cloud_fraction.csv").scene}


def test_the_ending_and_the_summary_give_cloud_fractions_and_no_scores(project):
    rows = project.table("cloud_fraction.csv").query("method == 'clear-sky'")
    share = 100 * rows.cloudy.sum() / (rows.cloudy + rows.clear).sum()
    assert 2 < share < 10  # the cloud covers 4 % of the stack
    for told in (project.done.stdout, succeeds("summary", cwd=project.folder).stdout):
        assert re.search(rf"clear-sky +6 +[\d,]+ +{share:.1f} %", told)
        assert "Own: 7 scenes: 6 used, 1 excluded" in told
        assert "--model results/Own/models/clear-sky.h5" in told
        assert "agreement" not in told
    assert "In each of 6 scenes, there is no cirrus band" in project.done.stdout


def test_the_promised_disk_is_near_what_is_taken(project):
    promised = int(re.search(r"about (\d+) MB of disk", project.done.stdout)[1])
    taken = sum(path.stat().st_size for path in project.area.rglob("*") if path.is_file()) / 1e6
    assert taken / 3 < promised < 3 * taken


def test_pixel_tables_that_come_after_the_results_do_not_outdate_them(project, tmp_path):
    later = project.copy(tmp_path)
    later.run("verify")
    assert "pixel_partition/22" in later.run("pixels")
    assert "cloud fraction" in findings(later.area)
    (later.area / "models" / "clear-sky.h5").touch()
    assert "outdated" in findings(later.area)
