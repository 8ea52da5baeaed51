"""Joint tuning, and the pooling of thin scene types."""

from unittest.mock import patch

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.recipes import OBSERVABLES, TUNED
from maia_cloudmask.core.typed.sections import Holdout
from maia_cloudmask.methods.thresholds import guard
from maia_cloudmask.methods.thresholds.pooling import Samples, Tuner
from maia_cloudmask.methods.thresholds.tuning import MARGIN, tune
from maia_cloudmask.stages import tuning
from maia_cloudmask.store.pixels import SCHEMA, write_pixels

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


@given(st.integers(0, 1000))
def test_brightness_stays_and_cirrus_moves_no_other_threshold(seed):
    values, cloudy = two_tests(seed)
    values["cirrus"] = 0.01 + 0.1 * cloudy  # which alone would do
    rules, weight = {"vis": "above", "wi": "below"}, np.ones(cloudy.size)
    tuned = tune(values, rules | {"cirrus": "above"}, cloudy, weight, 2)
    assert tuned.pop("cirrus") == pytest.approx(0.06)
    assert tuned == tune(values, rules, cloudy, weight, 2)
    assert tuned["vis"] == tune(values, {"vis": "above"}, cloudy, weight, 2)["vis"]


@pytest.mark.parametrize(
    ("surface", "test", "clear", "cloudy", "expected"),
    [
        ("water", "nir", [0.1] * 3, [0.315] * 3, 0.215),  # midway from hazy clear water
        ("water", "nir", [0.1], [0.315], 0.045),
        ("water", "nir", [0.01] * 3, [0.05, 0.5, 0.9], 0.045),
        ("coast", "vis", [0.1], [0.5], 0.1),
        ("coast", "vis", [], [0.5], 0.3),
        ("snow", "ndsi", [0.8] * 3, [0.1], 0.4),
    ],
)
def test_tuning_must_beat_the_fallback_on_other_scenes(surface, test, clear, cloudy, expected):
    """Each number is the value of 90 pixels of one scene."""
    values = np.full((len(OBSERVABLES), 90 * len(clear + cloudy)), np.nan, np.float32)
    values[OBSERVABLES.index(test)] = np.repeat(clear + cloudy, 90)
    kept = np.zeros((1800, 2), int)
    kept[0] = 90 * len(clear), 90 * len(cloudy)
    scene = np.repeat([*range(len(clear)), *range(len(cloudy))], 90)
    tuner = Tuner({test: TUNED.tests[test]}, 50, 2)
    column, _ = guard.guarded_column([Samples(values, kept, kept, scene)], surface, tuner)
    assert column[OBSERVABLES.index(test)] == pytest.approx(expected)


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
    write_pixels(path, [(f"2019001.{hour}00", columns) for hour in (10, 11, 12)], provenance)


def tuned_cirrus(folder):
    """DOY bin 0's table, by VZA bin and scene ID, and which of it is not borrowed. Unguarded."""
    settings = {"recipe": TUNED, "min_samples": 300, "holdout": Holdout(), "seed": 0}
    for path in folder.glob("*.parquet"):
        tuning.sample_for_pool(path, path.with_suffix(".h5"), **settings)
    pool = sorted(folder.glob("??.h5"))
    with patch.object(guard, "shown_better", lambda sources, *_: sources[-1].kept.any()):
        tuning.derive(
            folder / "00.parquet", pool, folder / "t.h5", 0, false_alarm_cost=2, **settings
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
