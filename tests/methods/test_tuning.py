"""Joint tuning, and the pooling of thin scene types."""

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maia_cloudmask.core.recipes import OBSERVABLES, TUNED
from maia_cloudmask.core.settings import Holdout
from maia_cloudmask.methods.thresholds.tuning import MARGIN, tune
from maia_cloudmask.stages import tuning
from maia_cloudmask.store.pixels import SCHEMA, write_pixels
from maia_cloudmask.store.provenance import Provenance

WATER, SNOW = 17, 19


def two_tests(seed, size=600):
    rng = np.random.default_rng(seed)
    cloudy = rng.random(size) < 0.5
    values = {"vis": rng.lognormal(-2 + 1.2 * cloudy, 0.5), "wi": rng.lognormal(-1.0 * cloudy, 0.6)}
    return {name: each.round(2) + 0.01 for name, each in values.items()}, cloudy


def errors(values, cloudy, thresholds):
    fired = values["vis"] >= thresholds.get("vis", np.inf)
    fired |= values["wi"] <= thresholds.get("wi", -np.inf)
    return (cloudy & ~fired).sum(), (fired & ~cloudy).sum()


@given(st.integers(0, 1000), st.sampled_from([0.5, 2, 5]))
def test_one_test_comes_within_the_margin_of_a_search_through_every_threshold(seed, cost):
    values, cloudy = two_tests(seed)
    tuned = tune(values, {"vis": "above"}, cloudy, np.ones(cloudy.size), cost)
    best = min(np.dot(errors(values, cloudy, {"vis": t}), [1, cost]) for t in [*values["vis"], 99])
    assert np.dot(errors(values, cloudy, tuned), [1, cost]) <= best + MARGIN * cloudy.sum()


@given(st.integers(0, 1000))
def test_a_higher_cost_gives_fewer_false_alarms(seed):
    values, cloudy = two_tests(seed)
    rules, weight = {"vis": "above", "wi": "below"}, np.ones(cloudy.size)
    cheap, dear = (errors(values, cloudy, tune(values, rules, cloudy, weight, c)) for c in (0.5, 8))
    assert dear[1] < cheap[1]
    assert dear[0] > cheap[0]


def test_a_useless_test_is_switched_off_and_a_gap_is_split():
    cloudy = np.arange(200) >= 100
    noise = np.random.default_rng(0).random(200)
    values = {"svi": noise, "ndvi": np.where(cloudy, -0.1, 0.5)}
    tuned = tune(values, {"svi": "above", "ndvi": "mode"}, cloudy, np.ones(200), 2)
    assert tuned == {"ndvi": pytest.approx(0.3)}


def test_a_test_that_can_only_do_harm_is_switched_off():
    cloudy = np.arange(200) >= 100
    values = {"vis": 0.1 + 0.2 * cloudy, "ndvi": np.where(cloudy, 0.5, 0)}
    assert set(tune(values, {"vis": "above", "ndvi": "mode"}, cloudy, np.ones(200), 2)) == {"vis"}


def test_a_test_stays_for_the_pixels_on_which_the_best_cannot_run():
    cloudy = np.arange(200) >= 100
    ndsi = np.where(np.arange(200) % 2, np.where(cloudy, 0.1, 0.8), np.nan)
    values = {"ndsi": ndsi, "cirrus": np.full(200, 0.01)}
    tuned = tune(values, {"ndsi": "mode", "cirrus": "above"}, cloudy, np.ones(200), 2)
    assert tuned["ndsi"] == pytest.approx(0.45)
    assert tuned["cirrus"] > 0.01


def write_bin(folder, doy_bin, *groups, source="klid"):
    """Each group is a scene ID, a VZA bin, a count, whether it is cloudy, and its cirrus BRF."""
    counts = [group[2] for group in groups]
    scene_id, vza_bin, _, cloudy, cirrus = (np.repeat(c, counts) for c in zip(*groups, strict=True))
    given = dict.fromkeys(OBSERVABLES, np.nan) | {"scene_id": scene_id, "vza_bin": vza_bin}
    given |= {"cirrus": cirrus, "mod35": np.where(cloudy, 0, 3)}
    columns = {
        field.name: np.full(cloudy.shape, given.get(field.name, 0), field.type.to_pandas_dtype())
        for field in list(SCHEMA)[1:]
    }
    path = folder / f"{doy_bin:02d}.parquet"
    provenance = Provenance({"land_classes": 16, "source": source})
    write_pixels(path, [("2019001.1200", columns)], provenance)


def tuned_cirrus(folder):
    """DOY bin 0's table, by VZA bin and scene ID, and which of it is not borrowed."""
    settings = {"recipe": TUNED, "min_samples": 100, "holdout": Holdout(), "seed": 0}
    for path in folder.glob("*.parquet"):
        tuning.lend(path, path.with_suffix(".h5"), **settings)
    lenders = sorted(folder.glob("??.h5"))
    tuning.derive(
        folder / "00.parquet", lenders, folder / "t.h5", 0, false_alarm_cost=2, **settings
    )
    with h5py.File(folder / "t.h5") as file:
        return file["001/cirrus"][0, :, 0], file["001/cirrus_derived"][0, :, 0]


def both_classes(scene_id, vza_bin, count, clear, cloudy):
    return (scene_id, vza_bin, count, False, clear), (scene_id, vza_bin, count, True, cloudy)


def test_a_thin_bin_pools_its_nearest_neighbour_with_its_own_pixels(tmp_path):
    thin, near = both_classes(WATER, 0, 50, 0.2, 0.9), both_classes(WATER, 2, 100, 0.1, 0.4)
    write_bin(tmp_path, 0, *thin, *near, *both_classes(WATER, 9, 30_000, 0.6, 0.8))
    table, derived = tuned_cirrus(tmp_path)
    assert table[[0, 2, 9, 14], WATER] == pytest.approx([0.3, 0.25, 0.7, 0.7])
    assert np.flatnonzero(derived[:, WATER]).tolist() == [2, 9]


def test_snow_borrows_from_the_nearest_season_and_land_from_the_next_brighter_class(tmp_path):
    land = [*both_classes(2, 0, 100, 0.1, 0.2), *both_classes(4, 0, 100, 0.3, 0.5)]
    write_bin(tmp_path, 0, (3, 0, 5, False, 0.1), (SNOW, 0, 5, False, 0.1), *land)
    write_bin(tmp_path, 44, *both_classes(SNOW, 0, 100, 0.2, 0.4), *both_classes(3, 0, 100, 0.7, 1))
    write_bin(tmp_path, 3, *both_classes(SNOW, 0, 100, 0.6, 0.8))
    table, _ = tuned_cirrus(tmp_path)
    assert table[0, [3, SNOW, WATER]] == pytest.approx([0.4, 0.3, -999])


@pytest.mark.parametrize(("source", "expected"), [("flags", 0.85), ("klid", 0.4)])
def test_land_borrows_from_other_seasons_only_if_classed_by_flags(tmp_path, source, expected):
    desert = both_classes(1, 0, 100, 0.3, 0.5)
    write_bin(tmp_path, 0, (0, 0, 5, False, 0.1), *desert, source=source)
    write_bin(tmp_path, 20, *both_classes(0, 0, 100, 0.7, 1), source=source)
    table, derived = tuned_cirrus(tmp_path)
    assert table[0, 0] == pytest.approx(expected)
    assert not derived[0, 0]
