"""The learned masks' parts, and the brightness temperatures that they use."""

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import HistGradientBoostingClassifier

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import Band
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods.learned import boosting
from maia_cloudmask.methods.learned.file import read_model, write_model
from maia_cloudmask.methods.learned.reservoir import Reservoir
from maia_cloudmask.sensors.modis import planck


@pytest.fixture(scope="module")
def pixels():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(3000, 3)).astype(np.float32)
    cloudy = values[:, 0] + 0.4 * values[:, 1] + rng.normal(0, 0.2, 3000) > 0
    values[rng.random(values.shape) < 0.1 + 0.1 * cloudy[:, None] * [1, 1, 0]] = np.nan
    return values, cloudy


def test_a_stored_model_gives_scikit_learns_probabilities(pixels, tmp_path):
    values, cloudy = pixels
    learner = HistGradientBoostingClassifier(max_iter=30).fit(values[:2000], cloudy[:2000])
    write_model(
        tmp_path / "model.h5", boosting._exported(learner, "abc"), np.zeros(3), Provenance()
    )
    ours = read_model(tmp_path / "model.h5").probability(list(values.T))
    np.testing.assert_allclose(ours, learner.predict_proba(values)[:, 1], atol=1e-6)

    with h5py.File(tmp_path / "model.h5", "r+") as file:
        file["trees/left"][0, 0] = 0
    with pytest.raises(InputError, match="damaged"):
        read_model(tmp_path / "model.h5")


def test_importance_ranks_the_inputs_and_an_absent_one_does_no_harm(pixels):
    values, cloudy = np.c_[pixels[0], np.full(3000, np.nan, np.float32)], pixels[1]
    _, points = boosting.train("abcd", values, cloudy, np.ones(3000), seed=0)
    assert points[0] > points[1] > 2 > abs(points[2])
    assert points[3] == pytest.approx(0)


def test_one_class_alone_is_refused(pixels):
    with pytest.raises(InputError, match="3000 clear and 0 cloudy"):
        boosting.train("abc", pixels[0], np.zeros(3000, bool), np.ones(3000), seed=0)


@given(st.integers(0, 1000), st.integers(10, 300))
def test_the_sample_is_bounded_stratified_and_as_if_drawn_at_once(seed, size):
    strata = np.random.default_rng(seed).choice(3, 2000, p=[0.9, 0.09, 0.01])
    values = np.arange(2000)[:, None]
    whole, streamed = Reservoir(size, 4), Reservoir(size, 4)
    whole.add(values, strata, np.random.default_rng(seed + 1))
    rng = np.random.default_rng(seed + 1)
    for part in np.array_split(np.arange(2000), 7):
        streamed.add(values[part], strata[part], rng)
    assert np.array_equal(streamed.values, whole.values)
    kept, counts = np.bincount(strata[streamed.values[:, 0]]), np.bincount(strata)
    assert size - 3 < kept.sum() <= size
    assert np.array_equal(kept, np.minimum(counts, kept.max()))
    assert np.bincount(streamed.strata, streamed.weights) == pytest.approx(counts)


@pytest.mark.parametrize(
    ("platform", "band", "radiance"),
    [
        ("terra", "22", 0.29049),
        ("terra", "27", 4.23764),
        ("terra", "29", 6.39772),
        ("terra", "31", 6.98591),
        ("terra", "32", 6.69468),
        ("terra", "35", 5.83244),
        ("aqua", "31", 6.98437),
    ],
)
def test_check_radiances_are_280_kelvin(platform, band, radiance):
    kelvin = planck.modis_temperature(np.array(radiance), band, platform)
    assert kelvin == pytest.approx(280, abs=0.001)


def test_counts_become_the_check_temperature():
    band = Band(np.array([12000, 65533], np.uint16), 8.400220e-4, 1577.340)
    kelvin = planck.temperature_of_counts(band, "31", "terra")
    np.testing.assert_allclose(kelvin, [294.085, np.nan], atol=0.001)


@pytest.mark.parametrize(("band", "error"), [("20", -0.37), ("27", 0.23), ("35", -0.08)])
def test_terras_constants_would_be_off_on_aqua(band, error):
    radiance = np.geomspace(0.1, 10, 5000)
    terra, aqua = (planck.modis_temperature(radiance, band, each) for each in ("terra", "aqua"))
    assert np.interp(280, aqua, terra) - 280 == pytest.approx(error, abs=0.006)


def test_the_inverse_planck_function():
    assert planck.brightness_temperature(np.array(8.0), 11) == pytest.approx(288.27, abs=0.005)
    assert np.isnan(planck.brightness_temperature(np.array([0.0, -1.0]), 11)).all()
