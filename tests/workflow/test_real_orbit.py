"""The workflow on real Aqua data, held out in alternate blocks of 100 rows."""

import json

import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from projects import ORBIT, Project, agreement, false_alarms, succeeds
from reports import check_in_a_browser, check_numbers

from maia_cloudmask.core.typed.sections import Holdout, Native, SceneTyping
from maia_cloudmask.methods import method_named
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.stages import masks, thresholds, tuning
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.verification.counts import read_counts

WATER, SNOW = 17, 19
METHODS = ["published", "revised", "tuned", "ml-maia", "ml-modis", "hycma", "mod35-tests"]
METHODS += ["all-angles"]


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


def test_hycma_agreement_with_band_6_restored(orbit):
    assert agreement(held_out(orbit, "hycma", WATER)) >= 76
    assert agreement(held_out(orbit, "hycma", SNOW)) >= 89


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


@pytest.mark.parametrize(
    ("method", "required", "alarms"),
    [("tuned", 95.9, 8), ("ml-maia", 96.3, 5.6), ("ml-modis", 97.2, 4)],
)
def test_the_better_methods(orbit, method, required, alarms):
    """The guarded methods forgo what would hold only in other rows of the same granules."""
    assert agreement(held_out(orbit, method, WATER, SNOW)) >= required
    assert false_alarms(held_out(orbit, method, WATER, SNOW)) <= alarms


def test_tuning_lowers_the_cost_of_the_training_pixels(orbit):
    sums = orbit.table().query("split == 'train'").groupby("method").sum()
    cost = sums.fn + 2 * sums.fp + 2 * sums.unclassified
    assert cost["tuned"] < (sums.fn + 2 * sums.fp + sums.unclassified)["published"]


def held_out_counts(orbit, folder, method, holdout, false_alarm_cost=2):
    """tp, fp, fn and tn over water and snow, by the workflow's stages on its own pixels."""
    trained, counts = folder / "thresholds.h5", folder / "counts.h5"
    settings = {"pixels": next(orbit.area.glob("pixels/*/*.parquet")), "thresholds": trained}
    settings |= {"doy_bin": 0, "recipe": method_named(method).recipe, "min_samples": 500}
    if method == "tuned":
        tuned = {"pool": [], "false_alarm_cost": false_alarm_cost, "seed": 0}
        tuning.derive(holdout=holdout, **tuned, **settings)
    else:
        thresholds.derive(holdout=holdout, **settings)
    batches = Batches(SceneTyping(area=Native()), orbit.area / "cache/ingest/scenes/00.json")
    masks.count(batches, counts, Choice(name=method), holdout, trained)
    by_type = read_counts([counts])[method].arrays["holdout/types"].reshape(-1, 20, 6)
    return pd.Series(by_type[:, [WATER, SNOW], :4].sum(axis=(0, 1)), ["tp", "fp", "fn", "tn"])


def test_tuned_beats_published_by_three_points_on_granules_left_out(orbit, pixels, tmp_path):
    published, tuned = (
        pd.DataFrame(
            held_out_counts(orbit, tmp_path, method, Holdout(scenes=[scene]))
            for scene in pixels.scene.unique()
        )
        for method in ("published", "tuned")
    )
    assert agreement(tuned) >= agreement(published) + 3


def test_a_higher_false_alarm_cost_lowers_false_alarms(orbit, tmp_path):
    alarms = [
        held_out_counts(orbit, tmp_path, "tuned", Holdout(row_blocks=100), cost).fp
        for cost in (1, 2, 4, 8)
    ]
    assert (np.diff(alarms) < 0).all()


def test_agreement_with_nasas_own_bits(orbit):
    rows = orbit.table("verification/mod35_tests.csv")
    required = {13: 99.8, 14: 99.8, 15: 99.8, 16: 99, 18: 97, 20: 96.5, 21: 94, 24: 98.8}
    for bit, percent in required.items():
        assert agreement(rows[rows.bit == bit]) >= percent, bit
        assert rows[rows.bit == bit].not_run.sum() < 3000
    assert agreement(rows.query("bit == 18 and surface == 'water'")) >= 98
    absent = rows[rows.bit.isin([17, 19])]
    assert absent[["tp", "fp", "fn", "tn"]].sum().sum() == 0 < absent.not_run.min()


def test_night_is_verified_apart(orbit):
    night = orbit.table("verification/confusion_night.csv").drop(columns=["split", "scene_id"])
    counted = night.groupby("method").sum().sum(axis=1)
    assert counted.to_dict() == {"hycma": 335_060 - 140_329, "mod35-tests": 335_060 - 140_329}


def test_the_model_records_that_band_20_stood_in(orbit):
    with h5py.File(orbit.area / "models" / "ml-modis.h5") as file:
        assert json.loads(file.attrs["settings"])["shortwave_bands"] == ["20"]


@pytest.mark.parametrize("method", METHODS)
def test_mcm_mask_gives_the_workflows_counts(orbit, data, tmp_path, method):
    trained = list(orbit.area.glob(f"[tm]*/{method}.h5"))
    choice = ["--thresholds", *trained] if trained else ["--method", method]
    radiances = next(data.glob("orbit/MAC021S0.A2007001.0120*"))
    succeeds("mask", radiances, *choice, "-o", tmp_path / "mask.nc", "--png")
    with xr.open_dataset(tmp_path / "mask.nc") as product:
        ours, theirs = product.cloud_mask.values, product.mod35.values
    counted = pd.DataFrame(read_counts(orbit.area.glob("cache/counts/*/*"))[method].scenes)
    expected = counted[counted.scene == "2007001.0120"]
    assert ((ours == 0) & (theirs == 0)).sum() == expected.tp.sum() > 0
    assert ((ours == 1) & (theirs > 0)).sum() == expected.tn.sum() > 0


def test_the_report_covers_every_method_and_says_what_it_leaves_out(orbit):
    check_numbers(orbit)
    page = (orbit.area / "report.html").read_text(encoding="utf-8")
    for text in ("real data", "a native area has no map", "one DOY bin", "Permutation importance"):
        assert text in page
    check_in_a_browser(orbit)
