"""Ingested scenes are data: they outlive their files, a move and an upgrade."""

import hashlib
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from hdf_edits import datasets, rewrite_hdf4, same_datasets, spoil_unseen
from manifests import ingest_folder
from projects import CENTRE, SIZE_KM, SMALL, SMALL_AREA, Project, succeeds
from released import run_released

from maia_cloudmask.archive.ingested import Manifest
from maia_cloudmask.archive.mosaics import read_kernels
from maia_cloudmask.archive.records import INGEST_VERSION
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.planning import guards
from maia_cloudmask.planning.plan import Plan
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass

SETTINGS = SMALL | {"granules": ["granules"], "kernels": ["tiles"]}
SETTINGS |= {"surface": {"source": "klid", "clusters": 4}}
TRACK = {"centre": [-27.4, -173.2], "size_km": [20, 200]}
FIELDS = ("height", "mod35", "solar_azimuth", "solar_zenith", "view_azimuth", "view_zenith")


def fill(folder, archive, tiles):
    shutil.copytree(archive, folder / "granules", ignore=shutil.ignore_patterns("*.A201?17*"))
    shutil.copytree(tiles, folder / "tiles", ignore=shutil.ignore_patterns("*169.h*"))


def segments(project):
    return {p.name: p.read_bytes() for p in project.area.glob("ingested/*/*/*.h5")}


@pytest.fixture(scope="module")
def finished(archive, tiles, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("keeping"), SETTINGS)
    fill(project.folder, archive, tiles)
    project.run("verify", "surface")
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")


def test_a_dropped_granule_is_counted_stays_stored_and_comes_back_with_keep(project, finished):
    next(project.folder.glob("granules/MOD03.A2019011*")).unlink()
    project.run("pixels")
    assert "Warning: 1 granule left Small's results" in project.done.stdout
    assert "`removed_granules: keep`" in project.done.stdout
    assert pd.read_parquet(project.area / "pixels").scene.nunique() == 3
    assert segments(project) == segments(finished)

    for name in ("granules", "tiles", ".snakemake", "results/Small/cache"):
        shutil.rmtree(project.folder / name)
    assert "`removed_granules: keep`" in project.error()
    project.change(removed_granules="keep", granules=[], kernels=[]).run("verify", "surface")
    pd.testing.assert_frame_equal(project.table(), finished.table())
    assert same_datasets(project.area / "surface.h5", finished.area / "surface.h5")
    assert project.table("granules.csv").reason.str.startswith("Kept").all()

    message = project.change(methods=["hycma"]).error("--dry-run")
    assert "thermal bands for hycma were never ingested for 4" in message


def test_a_move_reopens_nothing_and_an_added_granule_only_itself(project, finished):
    moved = (project.folder / "granules").rename(project.folder / "elsewhere")
    for path in moved.iterdir():
        path.touch()  # as a copy would
    shutil.rmtree(project.folder / ".snakemake")
    spoil_unseen(project.folder)
    simulate_granule(moved, Overpass("2019016.1830", 0), CENTRE, SIZE_KM)
    project.change(granules=["elsewhere"]).run("ingest", "surface")
    table = project.table("granules.csv")
    assert table.status.tolist() == ["used"] * 5
    assert table.radiance_file.str.startswith(str(moved)).all()
    assert (project.area / "logs/ingest_day/01.log").read_text().count("Read ") == 1
    assert "unreadable" not in set(project.table("kernels.csv").status)
    assert segments(finished).items() < segments(project).items()


def test_prune_lists_first_and_removes_only_what_is_not_in_use(project, finished):
    gone = sorted(project.table("granules.csv").scene)[-1]
    for path in project.folder.glob(f"granules/*.A{gone}*"):
        path.unlink()
    assert f"Small: scene {gone}, from" in succeeds("prune", cwd=project.folder, input="").stdout
    assert segments(project) == segments(finished)
    assert "Removed: 1." in succeeds("prune", "--yes", cwd=project.folder).stdout
    shutil.rmtree(project.folder / "granules")
    project.change(removed_granules="keep").run("pixels")
    before = pd.read_parquet(finished.area / "pixels").query("scene != @gone")
    assert np.array_equal(pd.read_parquet(project.area / "pixels").vis, before.vis, equal_nan=True)


def test_a_truncated_segment_is_left_alone_and_read_again(project):
    segment = next(project.area.glob("ingested/*/scenes/2019*"))
    os.truncate(segment, 3000)
    project.run("ingest")
    assert f"{segment.name} is damaged" in project.done.stdout
    assert segment.stat().st_size == 3000
    assert len(list(Manifest(project.area / "cache/ingest/scenes/01.json").scenes())) == 4


def test_cut_outputs_that_no_later_job_reads_are_made_anew(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    files = {"cache/products/published/01.json": '{"scenes": ["2018011.1850"]}'}
    files |= {"report.html": "</html>", "report_data/a.csv.json": "{}", "report_data/a.csv": "a,"}
    cut = ("config.csv", "cache/water.h5", "products/published/2018011.1850.nc")
    for age, (name, text) in enumerate((files | dict.fromkeys(cut, "cut\n")).items()):
        write_text(project.area / name, text)
        os.utime(project.area / name, (2e9 + age,) * 2)
    plan = Plan(load_settings(SETTINGS | {"surface": {"source": "flags"}, "products": "all"}))
    unsound = set(guards.unsound_files(plan))
    assert {f"results/Small/{name}" for name in (*cut, "report.html")} <= unsound
    assert "made anew: 4," in plan.warnings[-1]


def test_what_the_released_commit_ingested_is_adopted(version_1, archive, tiles, tmp_path):
    project = Project(tmp_path, SETTINGS, methods=["mod35-tests"])
    fill(tmp_path, archive, tiles)
    simulate_granule(tmp_path / "granules", Overpass("2019011.0610", 0), CENTRE, SIZE_KM)
    run_released(version_1, "-m", "maia_cloudmask", "run", "verify", "-c", 2, cwd=tmp_path)
    night, pixels = project.table("verification/confusion_night.csv"), project.area / "pixels"
    before = pd.read_parquet(pixels)
    spoil_unseen(tmp_path)
    project.run("verify")
    assert project.table("granules.csv").status.value_counts().to_dict() == {"used": 4, "night": 1}
    after = pd.read_parquet(pixels)
    same = ["scene", "row", "col", "vis", "nir", "svi", "mod35", "height"]
    pd.testing.assert_frame_equal(after[same], before[same])
    assert len(pd.read_csv(project.area / "granules.csv").merge(after, on="time")) == len(after)
    # Water and coast. That commit also looked at the night granule.
    assert (after.scene_id.clip(3) == before.scene_id.clip(3)).mean() > 0.99
    assert project.table("verification/confusion_night.csv").tn.sum() == night.tn.sum() > 0
    weights, _ = read_kernels(
        Manifest(project.area / "cache/ingest/kernels/01.json"), (60, 110), []
    )
    old = datasets(project.area / "cache/kernels/01.h5")["years/2014/weights"]
    assert np.array_equal(weights[0], old, equal_nan=True)


@pytest.mark.parametrize(("keep", "status"), [(False, "unreadable"), (True, "used")])
def test_a_failed_download_over_a_good_file(granule, tmp_path, keep, status):
    ingest_folder(tmp_path, SMALL_AREA, keep=keep)
    sound = granule["radiance"].read_bytes()
    granule["radiance"].write_text("<html>")
    assert ingest_folder(tmp_path, SMALL_AREA, keep=keep).records[0].status == status
    granule["radiance"].write_bytes(sound)
    assert ingest_folder(tmp_path, SMALL_AREA, keep=keep).records[0].status == "used"


def test_a_file_replaced_in_its_place_is_read_again(granule, tmp_path):
    assert (next(ingest_folder(tmp_path, SMALL_AREA).scenes()).fields["mod35"] & 6 != 6).any()
    rewrite_hdf4(granule["cloud_mask"], {"Cloud_Mask": lambda mask: mask | 0b110})
    assert (next(ingest_folder(tmp_path, SMALL_AREA).scenes()).fields["mod35"] & 6 == 6).all()


def test_the_stored_numbers_change_only_with_the_ingest_version(data, tmp_path):
    """The digest is of what commit e9c6d79 stores for this real granule."""
    for path in data.glob("orbit/**/*.A2007001.0130*"):
        (tmp_path / path.name).symlink_to(path)
    (scene,) = ingest_folder(tmp_path, TRACK, "aqua").scenes()
    arrays = [band.counts for _, band in sorted(scene.bands.items())]
    arrays += [scene.fields[name] for name in FIELDS]
    found = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]
    assert (INGEST_VERSION, found) == (1, "72cdee7251e33f25")
