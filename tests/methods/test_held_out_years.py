"""The accuracy benchmark's sets that hold out whole years."""

import numpy as np
import pytest
import xarray as xr

from benchmarks.accuracy.tables import scores
from benchmarks.accuracy.training import Fold, Ingested, bin_of
from benchmarks.accuracy.trials import cross_validate
from maia_cloudmask.stages import models


@pytest.fixture(scope="module")
def summers(data, tmp_path_factory):
    """Test data with a few of Washington's dates from each year."""
    folder = tmp_path_factory.mktemp("summers")
    with xr.open_dataset(data / "washington.nc") as stack:
        days = stack.time.dt.dayofyear
        stack.isel(time=(days > 200) & (days <= 216)).to_netcdf(folder / "washington.nc")
    return folder


@pytest.mark.parametrize(("inner", "scored"), [(False, {2003, 2004}), (True, {2002})])
def test_training_ends_before_the_scored_years(summers, tmp_path, monkeypatch, inner, scored):
    trained, sample = set(), models.sample

    def watched(batches, path, **given):
        trained.update(int(scene.name[:4]) for scene in batches.for_training(given["holdout"]))
        sample(batches, path, **given)

    monkeypatch.setattr(models, "sample", watched)
    ingested = Ingested("washington", summers, tmp_path, inner=inner)
    counts = cross_validate(ingested, ["baseline"]).counts
    Fold(ingested, list(counts.scene.unique())).masker("clear-sky", ingested.bins[0])
    assert {int(scene[:4]) for scene in counts.scene} == scored
    assert trained == set(range(2000, min(scored)))


def test_withheld_labels_serve_only_to_score(summers, tmp_path):
    ingested = Ingested("washington-unlabelled", summers, tmp_path, inner=True)
    fold = Fold(ingested, [])
    assert not any(fold.scene(name).label.known.any() for name in ingested.scenes)
    assert not fold.scene(ingested.scenes[0]).label.source
    counts = cross_validate(ingested, ["baseline"]).counts
    with xr.open_dataset(summers / "washington.nc") as stack:
        labelled = np.count_nonzero(stack.label.sel(time="2002") >= 0)
    assert counts.select_dtypes("integer").drop(columns="veil").sum().sum() == labelled > 0
    assert np.isfinite(scores(counts, method="baseline")["agreement"])


def test_kept_scenes_serve_again_and_nothing_trained_is_kept(summers, tmp_path):
    kept, held = tmp_path / "kept", []
    for run in ("first", "second"):
        ingested = Ingested("washington", summers, tmp_path / run, keep=kept)
        Fold(ingested, []).masker("clear-sky", bin_of(ingested.scenes[0]))
        held.append({path: path.stat().st_mtime_ns for path in kept.rglob("*.h5")})
    assert held[0] == held[1]
    assert {path.parent.name for path in held[0]} == {"scenes"}
