"""The workflow on real Aqua data, held out in alternate blocks of 100 rows."""

import json

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from projects import ORBIT, Project, agreement

WATER, SNOW = 17, 19
METHODS = ["published", "revised"]


@pytest.fixture(scope="module")
def orbit(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("orbit")
    project = Project(folder, ORBIT, granules=[str(data / "orbit")], methods=METHODS)
    project.run()
    return project


@pytest.fixture(scope="module")
def pixels(orbit):
    return pd.read_parquet(orbit.area / "pixels")


def held_out(orbit, method, *scene_ids):
    rows = orbit.table()
    return rows[(rows.method == method) & (rows.split == "holdout") & rows.scene_id.isin(scene_ids)]


def test_published_agreement(orbit):
    assert agreement(held_out(orbit, "published", WATER)) == pytest.approx(95.7, abs=0.5)
    assert agreement(held_out(orbit, "published", SNOW)) >= 90


def test_every_granule_and_pixel_is_accounted_for(orbit, pixels):
    assert orbit.table("granules.csv").status.value_counts().to_dict() == {"night": 8, "used": 7}
    assert len(pixels) == 140_329
    assert pixels.scene_id.value_counts()[[WATER, SNOW]].tolist() == [124_999, 13_924]
    counted = orbit.table().groupby(["method", "split"]).sum().drop(columns="scene_id").sum(axis=1)
    for method in METHODS:
        assert counted[method].sum() == len(pixels)
        assert counted[method, "holdout"] == (pixels.row // 100 % 2).sum()


@pytest.mark.parametrize(
    ("scene", "row", "expected"),
    [
        (
            "2007001.0130",
            1000,
            {"vis": 0.03341, "nir": 0.01717, "cirrus": 0.001249, "svi": 0.00741, "wi": 1.4196}
            | {"ndvi": -0.3211, "ndsi": 0.7452, "mod35": 3, "scene_id": WATER},
        ),
        (
            "2007001.0110",
            1800,
            {"vis": 0.7750, "nir": 0.7865, "cirrus": 0.01700, "wi": 0.1113, "ndvi": 0.00734}
            | {"ndsi": 0.8461, "mod35": 3, "scene_id": SNOW},
        ),
    ],
)
def test_spot_values(pixels, scene, row, expected):
    pixel = pixels[(pixels.scene == scene) & (pixels.row == row) & (pixels.col == 5)].iloc[0]
    assert pixel[list(expected)].to_dict() == pytest.approx(expected, rel=0.01)


def test_stored_thresholds_are_percentiles_of_the_training_pixels(orbit, pixels):
    training = pixels[
        (pixels.row // 100 % 2 == 0) & (pixels.mod35 > 0) & (pixels.scene_id == WATER)
    ]
    groups = training.groupby(["sza_bin", "vza_bin", "raa_bin", "scene_id"]).nir
    full = {key: values.dropna() for key, values in groups if values.count() >= 500}
    with h5py.File(orbit.area / "thresholds" / "published.h5") as file:
        table = file["001/nirRef"][()]
        assert file["001/nirRef_derived"][()].sum() == len(full) > 3
        assert (table[..., SNOW] > 0).all()  # not applied
        assert (file["001/visRef"][..., 5] == -999).all()  # applied, but never seen
    for key, values in full.items():
        assert table[key] == np.percentile(values.astype(float), 99)


def test_files_say_what_made_them(orbit):
    with h5py.File(orbit.area / "thresholds" / "published.h5") as file:
        described = dict(file.attrs)
    assert (described["format_version"], described["input_data"]) == (1, "real")
    assert json.loads(described["settings"])["min_samples"] == 500
    parquet = pq.read_schema(next(orbit.area.glob("pixels/*/*.parquet"))).metadata
    assert (parquet[b"format_version"], parquet[b"input_data"]) == (b"1", b"real")
