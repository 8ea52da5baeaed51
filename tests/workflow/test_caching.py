"""What a change redoes, and what it keeps."""

import os
import shutil
from functools import partial

import h5py
import pandas as pd
import pytest
import warm
from hdf_edits import datasets, rewrite_hdf4, same_datasets
from projects import CENTRE, ROOT, SIZE_KM, SMALL, Project, succeeds

from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass

MASKS = {"masks/published/01", "masks/published/21", "confusion", "report"}
THRESHOLDS = {f"thresholds/published/{part}" for part in ("01", "21", "join")}
CONFIG = {"thresholds/config"}  # config.csv holds the `mask` settings
# All that follows a change to the granules of DOY bin 21.
BIN_21 = {"pixel_partition/21", "thresholds/published/21", "masks/published/21"} | {
    *("granule_table", "pixel_index", "thresholds/published/join", "confusion", "report")
}


@pytest.fixture(scope="module")
def finished(archive, tiles, tmp_path_factory):
    folder = tmp_path_factory.mktemp("caching")
    granules = shutil.copytree(archive, folder / "project" / "granules")
    for day in range(153, 161):  # these sixteen days make the water map
        for year in (2016, 2017):
            for path in archive.glob("*.A2018011*"):
                (granules / path.name.replace("2018011", f"{year}{day - 144:03d}")).symlink_to(path)
    settings = {"granules": ["granules"], "kernels": [str(tiles)]}
    project = Project(
        folder / "project", SMALL, surface={"source": "klid", "clusters": 4}, **settings
    )
    project.run()
    shutil.copytree(project.folder, folder / "saved", symlinks=True)
    return project


@pytest.fixture
def project(finished):
    """The finished run, restored in the same place, since its lists hold absolute paths."""
    shutil.rmtree(finished.folder)
    shutil.copytree(finished.folder.with_name("saved"), finished.folder, symlinks=True)
    return Project(finished.folder, finished.settings)


def kinds(jobs):
    return {job.partition("/")[0] for job in jobs}


def test_a_second_run_does_nothing(project):
    assert project.run() == set()


def test_an_activation_value_redoes_masks_only(project):
    before = project.table()
    assert project.change(mask={"activation": 30}).run() == MASKS | CONFIG
    assert project.table().fp.sum() < before.fp.sum()


def test_a_threshold_setting_keeps_pixels(project):
    assert project.change(thresholds={"min_samples": 60}).planned() == THRESHOLDS | MASKS


@pytest.mark.parametrize(
    "change",
    [
        {"surface": {"clusters": 3}},
        {"surface": {"hot_spot": True, "min_years": 2}},
        {"surface": {"source": "flags"}},
        {"mask": {"glint_angle": 30}},
    ],
)
def test_no_surface_setting_reopens_a_granule_or_a_tile(project, change):
    redone = kinds(project.change(**change).planned())
    assert "pixel_partition" in redone
    assert not {kind for kind in redone if kind.startswith(("ingest", "mosaic"))}


def test_a_thermal_method_adds_ingest_jobs_of_its_own(project):
    assert kinds(project.change(methods=["published", "hycma"]).planned()) == {
        *("ingest_thermal", "ingest_night", "granule_table", "masks", "confusion", "report")
    }


def test_an_added_granule_with_an_old_date_redoes_its_own_bin(project):
    overpass = Overpass("2019175.1830", 0)
    for path in simulate_granule(project.folder / "granules", overpass, CENTRE, SIZE_KM).values():
        os.utime(path, (1e9, 1e9))
    assert project.run() == BIN_21 | {"ingest_day/21"}
    assert overpass.scene in set(pd.read_parquet(project.area / "pixels").scene)


def test_an_added_granule_hides_no_changed_setting(project):
    simulate_granule(project.folder / "granules", Overpass("2019175.1830", 0), CENTRE, SIZE_KM)
    planned = project.change(thresholds={"min_samples": 77}).planned()
    assert any("01" in job and "thresholds" in job for job in planned), planned
    assert "ingest_water" not in planned


def test_a_replaced_or_removed_granule_redoes_its_own_bin(project):
    path = next(project.folder.glob("granules/MOD35_L2.A2019171*"))
    rewrite_hdf4(path, {"Cloud_Mask": lambda mask: mask | 0b110})
    os.utime(path, (1e9, 1e9))
    assert project.planned() == BIN_21 | {"ingest_day/21"}
    for path in project.folder.glob("granules/*.A2019171*"):
        path.unlink()
    assert project.planned() == BIN_21 | {"ingest_day/21"}


def assert_only(project, scenes):
    pixels = pd.read_parquet(project.area / "pixels")
    assert set(pixels.scene) == set(project.table("granules.csv").scene) == scenes
    assert project.table().iloc[:, 3:].sum().sum() == len(pixels)


def test_removing_a_bins_last_granule_leaves_nothing_stale(project):
    for path in project.folder.glob("granules/*.A201?17*"):
        path.unlink()
    winter = {scene for scene in project.table("granules.csv").scene if scene[4] == "0"}
    assert "ingest_day" not in kinds(project.run("verify", "thresholds"))
    assert_only(project, winter)
    with h5py.File(project.area / "thresholds" / "published.h5") as file:
        assert list(file) == ["009"]


def test_narrowing_years_leaves_nothing_stale(project):
    early = {scene for scene in project.table("granules.csv").scene if scene < "2018"}
    project.change(years=[2002, 2017], surface={"min_years": 1}).run("verify")
    assert_only(project, early)


def test_a_change_of_code_redoes_its_stage_and_what_follows(project, tmp_path, monkeypatch):
    for name in ("src", "workflow", "config", "profiles", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name, copy_function=shutil.copy)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    monkeypatch.setattr(warm, "environment", partial(warm.environment, tmp_path / "src"))

    def after_editing(name):
        path = tmp_path / "src" / "maia_cloudmask" / name
        path.write_bytes(path.read_bytes() + b"\n")
        return project.planned()

    assert after_editing("_version.py") == set()
    assert after_editing("report/page.html") == {"report"}
    assert after_editing("methods/thresholds/percentiles.py") == THRESHOLDS | MASKS | CONFIG
    for name in (
        "core/grids/regrid.py",
        "stages/ingest/granules.py",
        "sensors/modis/hdf4.py",
        "surface/maiac.py",
    ):
        assert kinds(after_editing(name)).isdisjoint({"ingest_day", "mosaic_kernels"})


def test_one_core_gives_the_numbers_of_two(archive, tiles, tmp_path, monkeypatch):
    settings = SMALL | {"granules": [str(archive)], "kernels": [str(tiles)], "years": [2014, 2018]}
    settings |= {"surface": {"clusters": 4}, "methods": ["tuned", "ml-maia"]}
    one, two = Project(tmp_path / "one", settings), Project(tmp_path / "two", settings)
    one.run("thresholds", "verify", cores=1)
    monkeypatch.setenv("MCM_TEST_COLD", "1")  # forks share one seed of hashes, and one thread
    two.run("thresholds", "verify", cores=2)
    pd.testing.assert_frame_equal(one.table(), two.table())
    for name in ("surface.h5", "thresholds/tuned.h5", "models/ml-maia.h5"):
        assert same_datasets(one.area / name, two.area / name)


def test_a_product_never_outlives_its_settings(project):
    product = "results/Small/products/published/2019171.1850.nc"
    project.run(product)
    first = datasets(project.folder / product)["cloud_mask"]
    project.change(mask={"activation": 50}, products="all").run(
        "results/Small/cache/products/published/21.json"
    )
    assert len(list(project.area.glob("products/published/*"))) == 4
    project.change(mask={"activation": 0}, products="none").run("verify")
    assert not list(project.area.glob("products/published/*"))
    project.run(product)
    assert (datasets(project.folder / product)["cloud_mask"] == first).all()


def test_without_snakemakes_record_a_half_applied_change_is_finished(project):
    before = project.table()
    project.change(mask={"activation": 50}).run("ingest", "--forcerun", "granule_table")
    shutil.rmtree(project.folder / ".snakemake")
    project.run("ingest")
    project.run("verify")
    assert project.table().fp.sum() < before.fp.sum()
    assert not project.planned("verify")


def test_moved_results_are_kept_until_something_changes(project):
    (project.folder / "results").rename(project.folder / "moved")
    assert not project.change(results="moved").planned()
    assert project.change(mask={"min_tests": 2}).planned() > MASKS


def test_deleted_and_damaged_files_are_made_anew(project):
    before, table = pd.read_parquet(project.area / "pixels"), project.table()
    (project.area / "pixels/doy_bin=01/pixels.parquet").unlink()
    (project.area / "kernels.csv.json").unlink()
    for name in ("pixels/doy_bin=21/pixels.parquet", "surface.h5", "cache/counts/published/01.h5"):
        os.truncate(project.area / name, 3000)
    assert "ingest_day" not in kinds(project.run("verify", "surface"))
    assert "Warning: Damaged files are made anew: 4" in project.done.stdout
    pd.testing.assert_frame_equal(pd.read_parquet(project.area / "pixels"), before)
    pd.testing.assert_frame_equal(project.table(), table)
    assert datasets(project.area / "surface.h5")["009/sfcid"].max() == 5


def test_damage_in_the_middle_of_a_file_is_named_with_the_remedy(project):
    with (project.area / "pixels/doy_bin=21/pixels.parquet").open("r+b") as file:
        file.seek(2000)
        file.write(bytes(50_000))
    message = project.change(thresholds={"min_samples": 60}).error("thresholds")
    assert "pixels.parquet is damaged or truncated. Delete it, and run again" in message


def test_what_the_settings_no_longer_make_is_set_aside_and_not_listed(project):
    project.change(surface={"source": "flags"}, methods=["revised"]).run("pixels")
    for name in ("surface.h5", "kernels.csv", "thresholds/published.h5"):
        assert not (project.area / name).exists()
        assert (project.area / "outdated" / name).exists()
    printed = succeeds("summary", cwd=project.folder).stdout
    assert "confusion.csv is outdated" in printed
    assert not [name for name in ("surface.h5", "report.html", "agreement") if name in printed]
