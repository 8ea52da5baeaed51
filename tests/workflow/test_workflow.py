"""The workflow on small simulated archives."""

import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from hdf_edits import rewrite_hdf4, same_datasets
from projects import CENTRE, SIZE_KM, SMALL, SMALL_AREA, Project, agreement, fails, succeeds

from maia_cloudmask.core.grids.grid import equal_area_grid

METHODS = ["published", "revised", "tuned", "ml-maia"]
QUICK = SMALL | {"learning": {"max_samples": 4000}}


def swap_cloudy_and_clear(mask, rows=slice(None)):
    mask[0, rows] ^= 0b110
    return mask


def trained_files(project):
    return sorted([*project.area.glob("thresholds/*.h5"), *project.area.glob("models/*.h5")])


def test_nothing_in_a_held_out_scene_or_year_changes_what_is_learned(archive, tmp_path):
    scene = min(archive.glob("MOD03.A2018*")).name[7:19]
    granules = shutil.copytree(archive, tmp_path / "a" / "granules")
    holdout = {"years": [2019], "scenes": [scene]}
    first = Project(tmp_path / "a", QUICK, granules=["granules"], holdout=holdout, methods=METHODS)
    first.run("verify", "thresholds")
    second = first.copy(tmp_path / "b")
    for held_out in ("A2019", f"A{scene}"):
        for path in granules.glob(f"MOD35_L2.{held_out}*"):
            rewrite_hdf4(path, {"Cloud_Mask": swap_cloudy_and_clear})
        for path in granules.glob(f"MOD021KM.{held_out}*"):
            rewrite_hdf4(path, {"EV_250_Aggr1km_RefSB": lambda counts: counts // 2})
    first.run("verify", "thresholds")

    assert len(trained_files(first)) == len(METHODS)
    assert all(map(same_datasets, trained_files(first), trained_files(second)))
    changed, original = (project.table().set_index("split") for project in (first, second))
    assert changed.loc["train"].equals(original.loc["train"])
    assert agreement(changed.loc["holdout"]) < 50 < 80 < agreement(original.loc["holdout"])


def test_labels_in_held_out_rows_change_no_threshold(archive, tmp_path):
    granules = shutil.copytree(archive, tmp_path / "a" / "granules")
    native = {"areas": [{"name": "Swath", "native": True}], "holdout": {"row_blocks": 20}}
    first = Project(tmp_path / "a", QUICK, granules=["granules"], methods=METHODS, **native)
    first.run("thresholds")
    second = first.copy(tmp_path / "b")
    for path in granules.glob("MOD35*"):
        rewrite_hdf4(path, {"Cloud_Mask": lambda mask: swap_cloudy_and_clear(mask, slice(20, 40))})
    assert "thresholds/published/01" in first.run("thresholds")
    assert all(map(same_datasets, trained_files(first), trained_files(second)))


def test_a_grid_file_gives_what_its_centre_and_size_give(archive, tmp_path):
    grid = equal_area_grid(CENTRE, SIZE_KM)
    with h5py.File(tmp_path / "Grids.h5", "w") as file:
        file["Geolocation/Latitude"], file["Geolocation/Longitude"] = grid.latitude, grid.longitude
    areas = [SMALL_AREA, {"name": "Jpl", "grid_file": "Grids.h5"}]
    settings = {"granules": [str(archive)], "areas": areas, "methods": ["ml-maia"]}
    Project(tmp_path, QUICK, **settings).run("pixels", "results/Jpl/models/ml-maia.h5")
    command = ["mask", next(archive.glob("MOD021KM*")), "--model", "results/Jpl/models/ml-maia.h5"]
    assert "of 6,600 pixels" in succeeds(*command, "-o", "masks/", cwd=tmp_path).stdout
    assert "no effect on ml-maia" in fails(*command, "-n", 2, "-o", "masks", cwd=tmp_path)
    assert (tmp_path / "masks").is_dir()
    small, jpl = (pd.read_parquet(tmp_path / "results" / n / "pixels") for n in ("Small", "Jpl"))
    pd.testing.assert_frame_equal(small, jpl)
    assert (small.row.max(), small.col.max(), small.vis.dtype) == (59, 109, np.float32)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"granules": ["nowhere"]}, "nowhere does not exist"),
        ({"platform": "aqua"}, "found only 24 Terra files. Set `platform: terra`"),
        ({"areas": ["Rome"]}, "No granule is usable for Rome: 8 outside"),
        ({"threshold": {}}, "Did you mean 'thresholds'"),
    ],
)
def test_one_clear_message(archive, tmp_path, changes, message):
    project = Project(tmp_path, SMALL | {"granules": [str(archive)]}, **changes)
    assert project.error().count(message) == 1
