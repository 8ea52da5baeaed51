import itertools
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.grouping import stable_order
from maia_cloudmask.core.recipes import PUBLISHED, Recipe
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.methods import METHODS
from maia_cloudmask.methods.thresholds.percentiles import derive_table, fill_nearest
from maia_cloudmask.stages.thresholds import pool
from maia_cloudmask.store.pixels import SCHEMA, write_pixels

SHAPE = (10, 15, 12, 20)


def figure_28(values):
    hist, edges = np.histogram(values, bins=128, range=(-1, 1))
    return max(abs(edges[1:][hist == hist.max()].min()), 0.001)


RULES = {
    "vis": lambda values: np.percentile(values, 99),
    "cirrus": lambda values: np.percentile(values, 99),
    "wi": lambda values: np.percentile(values, 1),
    "ndvi": figure_28,
    "ndsi": figure_28,
}


@given(st.integers(0, 10_000), st.sampled_from(list(RULES)), st.integers(1, 60), st.booleans())
def test_thresholds_equal_numpy(seed, name, min_samples, on_bin_edges):
    rng = np.random.default_rng(seed)
    index = rng.choice([0, 35999, *rng.integers(0, 36000, 6)], 400)
    values = rng.normal(0, 0.3, 400).clip(-1, 1).astype(np.float32)
    values = np.round(values * 64) / 64 if on_bin_edges else values
    pieces = [
        (group, np.append(part, np.float32(np.nan)))
        for group in np.unique(index)
        for part in np.array_split(values[index == group], 3)
    ]
    expected = np.full(36000, np.nan)
    for group in np.unique(index):
        if (index == group).sum() >= min_samples:
            expected[group] = RULES[name](values[index == group].astype(float))
    found = derive_table(pieces, PUBLISHED.tests[name], 16, min_samples)
    np.testing.assert_array_equal(found.ravel(), expected)


@pytest.mark.parametrize(("mode", "expected"), [(-0.26, 0.25), (-0.001, 0.001), (0.02, 2 / 64)])
def test_a_mode_is_stored_as_a_positive_number(mode, expected):
    pieces = [(0, np.full(3, mode, np.float32))]
    assert derive_table(pieces, PUBLISHED.tests["ndvi"], 16, 3).flat[0] == expected


def test_each_rule_learns_from_valid_pixels_of_its_class_and_surfaces(tmp_path):
    columns = {field.name: np.zeros(5, field.type.to_pandas_dtype()) for field in list(SCHEMA)[1:]}
    for name in ("vis", "ndvi", "svi"):
        columns[name][:] = [0.5, 0.5, np.nan, 0.5, 0.5]
    columns["sza_bin"][:] = range(5)
    columns["scene_id"][3], columns["height"][4], columns["mod35"][:] = 19, 2001, [3, 0, 3, 3, 3]
    pixels, pooled = tmp_path / "pixels.parquet", tmp_path / "pooled.h5"
    write_pixels(pixels, [("2002065.1800", columns)], Provenance({"land_classes": 16}))

    def used(recipe, name):
        test = replace(METHODS[recipe].recipe.tests[name], pool_doy=True)
        pool([pixels], pooled, Recipe(recipe, {name: test}), 1, Holdout())
        with h5py.File(pooled) as file:
            return np.isfinite(file[name][()]).nonzero()[0].tolist()

    assert used("published", "vis") == [0, 4]
    assert used("published", "ndvi") == [1]
    assert used("published", "svi") == [0, 3, 4]
    assert used("revised", "svi") == [0, 3]


@given(st.lists(st.tuples(*(st.integers(0, n - 1) for n in SHAPE[:3])), min_size=1, max_size=4))
def test_fill_takes_the_nearest_bin_and_the_lowest_of_ties(derived):
    table = np.full(SHAPE, np.nan)
    for value, place in enumerate(derived):
        table[(*place, 7)] = value
    filled = fill_nearest(table)
    for here in itertools.product(*map(range, SHAPE[:3])):
        nearest = min(
            derived, key=lambda p: (sum((a - b) ** 2 for a, b in zip(p, here, strict=True)), p)
        )
        assert filled[(*here, 7)] == table[(*nearest, 7)]
    assert np.isnan(np.delete(filled, 7, axis=-1)).all()


@given(st.lists(st.floats(width=32, allow_nan=False)), st.lists(st.integers(-(2**31), 2**31 - 1)))
def test_the_order_of_keys_is_that_of_argsort(floats, integers):
    for keys in (np.array(floats * 2, np.float32), np.array(integers * 2, np.int32)):
        np.testing.assert_array_equal(stable_order(keys), keys.argsort(kind="stable"))
