"""The kernels and the clustering, on arrays."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import KMeans

from maia_cloudmask.core.brdf import li_sparse, ross_thick, table_7_kernels
from maia_cloudmask.core.scene_types import COAST, WATER
from maia_cloudmask.core.surface_flags import LAND
from maia_cloudmask.errors import InputError
from maia_cloudmask.simulate.tiles import as_retrieved
from maia_cloudmask.surface.klid import classify_surface, maximum_brf


def uniform_years(isotropic, years=5):
    weights = np.zeros((years, 3, *np.shape(isotropic)), np.float32)
    weights[:, 0] = isotropic
    return weights


def classify(weights, clusters, flags=None, hot_spot=False, min_years=5):
    flags = np.full(weights.shape[2:], LAND) if flags is None else np.array(flags)
    hot_spot = np.full((len(weights), *flags.shape), hot_spot)
    return classify_surface(weights, hot_spot, flags, clusters, min_years, seed=0)


def test_kernels_equal_the_maiac_teams_values_at_nadir(data):
    zenith, volume, geometric = pd.read_csv(data / "rtls_nadir_kernels.csv", comment="#").T.values
    np.testing.assert_allclose(ross_thick(zenith, 0, 0), volume, atol=1e-6)
    np.testing.assert_allclose(li_sparse(zenith, 0, 0), geometric, atol=1e-6)


@pytest.mark.parametrize(
    ("angles", "expected"),
    [
        ((45, 0, 0), (-0.0458621, -0.0220060, -1.1068192)),
        ((45, 35, 0), (0.2293047, 0.3616572, 0.0174400)),
        ((45, 35, 180), (-0.1202980, -0.1080568, -1.6218740)),
    ],
)
def test_kernels_equal_the_check_values(angles, expected):
    ours = ross_thick(*angles), ross_thick(*angles, hot_spot=True), li_sparse(*angles)
    assert ours == pytest.approx(expected, abs=1e-6)


@given(st.floats(0, 80), st.floats(0, 80), st.floats(0, 180))
def test_sun_and_view_may_be_swapped(sun, view, azimuth):
    for kernel in (ross_thick, li_sparse):
        assert kernel(sun, view, azimuth) == pytest.approx(kernel(view, sun, azimuth), abs=1e-6)


def test_the_maximum_is_taken_at_each_geometry_apart():
    weights = np.array([[[0.1, 0.2, 0]], [[0.2, 0, 0]]], np.float32)
    kernels = np.array([[1, 1], [0, 1], [0, 0]], np.float32)
    np.testing.assert_allclose(maximum_brf(weights, kernels), [[0.2, 0.3]])


@pytest.mark.parametrize("hot_spot", [False, True])
def test_clusters_are_as_tight_as_k_means_on_all_features(hot_spot):
    rng = np.random.default_rng(1)
    cells = rng.uniform(0.02, 0.4, (1, 1, 40, 50)) * np.reshape([1, 0.4, 0.12], (3, 1, 1))
    weights = (cells * rng.normal(1, 0.1, (6, 3, 40, 50))).astype(np.float32)
    features = np.einsum("ywrc,wg->yrcg", weights, table_7_kernels(hot_spot)).max(axis=0)
    features = features.clip(0, 1.2)
    found = classify(weights, 6, hot_spot=hot_spot)
    members = [features[found.codes == code] for code in range(2, 8)]
    inertia = sum(np.square(each - each.mean(axis=0)).sum() for each in members)
    assert inertia < 1.01 * KMeans(6, random_state=0).fit(features.reshape(2000, -1)).inertia_
    np.testing.assert_allclose(found.mean_brf, [each.mean() for each in members], atol=2e-4)
    assert (np.diff(found.mean_brf) > 0).all()


def test_water_coast_and_land_from_dark_to_bright():
    weights = uniform_years([[0.3, 0.3, 0.3, 0.1, 0.2, 0.2, np.nan]])
    found = classify(weights, 3, [[WATER, COAST, LAND, LAND, LAND, -1, -1]])
    assert found.codes.tolist() == [[0, 1, 4, 2, 3, 3, 0]]
    assert found.mean_brf == pytest.approx([0.1, 0.2, 0.3], abs=1e-5)


@pytest.mark.parametrize("spoiled", [np.nan, -1.5])
def test_a_cell_short_of_years_takes_its_neighbours_class(spoiled):
    weights = uniform_years([[0.1, 0.4, 0.4, 0.4]])
    weights[0, 2, 0, 1] = spoiled
    assert classify(weights, 2, [[LAND, LAND, WATER, LAND]]).codes.tolist() == [[2, 2, 0, 3]]
    assert classify(weights, 2).filled_percent == 25
    assert classify(weights, 2, min_years=4).codes.tolist() == [[2, 3, 3, 3]]


def test_a_year_that_does_not_count_adds_no_brightness():
    weights = uniform_years([[0.1, 0.2]], years=6)
    weights[0, :, 0, 0] = 0.9, -2, 0
    assert classify(weights, 2).mean_brf == pytest.approx([0.1, 0.2], abs=1e-5)


def test_all_water_needs_no_kernels():
    assert not classify(uniform_years(np.zeros((3, 3)), 0), 16, np.full((3, 3), WATER)).codes.any()


def test_what_falls_short_is_named_with_the_setting_that_helps():
    with pytest.raises(InputError, match=r"the most is 3\..*surface\.min_years"):
        classify(uniform_years([[0.1, 0.2]], years=3), 2)
    with pytest.raises(InputError, match=r"only 2 distinct land cells.*surface\.clusters"):
        classify(uniform_years(np.tile([0.1, 0.2], (30, 30))), 3)


def noisy_ground(seed, years):
    """True albedos, mostly dark, and weights with 30 % scatter and 0.05 % wild retrievals."""
    rng = np.random.default_rng(seed)
    albedo = 0.03 + 0.37 * rng.beta(1.5, 3, (100, 150))
    true = albedo * np.reshape([1, 0.4, 0.12], (3, 1, 1))
    return albedo, np.float32([as_retrieved(true, rng, [0.3] * 3) for _ in range(years)])


@pytest.mark.parametrize(("seed", "years"), [(0, 18), (1, 18), (2, 6)])
def test_noisy_kernels_give_full_classes_in_the_order_of_true_brightness(seed, years):
    albedo, weights = noisy_ground(seed, years)
    found = classify(weights, 16)
    classes = pd.Series(albedo.ravel()).groupby(found.codes.ravel())
    assert len(classes) == 16
    assert classes.size().min() > 0.003 * albedo.size
    assert (np.diff(classes.mean()) > 0).all()
    assert (found.mean_brf < 2 * classes.mean().values).all()


def test_no_geometry_magnifies_scatter_into_an_absurd_brf():
    kernels = table_7_kernels(hot_spot=False)
    assert kernels.shape == (3, 8 * 13 * 12)
    bright_desert = np.float32([0.4, 0.16, 0.05])
    assert 0.05 < (bright_desert @ kernels).min() < (bright_desert @ kernels).max() < 1
    assert maximum_brf(np.float32([[[3, 3, 0], [-1, 0, 0]]]), kernels)[:, 0] == pytest.approx(
        [1.2, 0]
    )


@pytest.mark.parametrize("wild", [(0.6, 0, 0), (3, 0, 0), (0.1, 2, 0), (0.1, 0, -0.5)])
def test_a_wild_year_moves_no_class(wild):
    weights = uniform_years([[0.1, 0.1, 0.2]], years=6)
    weights[2, :, 0, 0] = wild
    found = classify(weights, 2)
    assert found.codes.tolist() == [[2, 2, 3]]
    assert found.mean_brf == pytest.approx([0.1, 0.2], abs=1e-5)


def test_a_few_odd_cells_get_no_class_of_their_own():
    albedo = np.tile(np.repeat([0.05, 0.06, 0.07], 10), (30, 1))
    albedo[0, :3] = 0.9
    assert np.bincount(classify(uniform_years(albedo), 3).codes.ravel())[2:].tolist() == [
        297,
        300,
        303,
    ]
