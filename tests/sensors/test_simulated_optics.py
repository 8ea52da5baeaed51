"""The simulator's ground, sea and air change with the angles as real ones do."""

import numpy as np
import pytest

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.simulate.optics import Rays, solar_brf, sun_glint, through_air
from maia_cloudmask.simulate.world import Ground, Sky


def looking(sun, view):
    """In the principal plane, where a positive view has the sun behind it."""
    view = np.array(view, float)
    return Geometry(view * 0 + sun, np.abs(view), view * 0, np.where(view < 0, 180.0, 0))


def seen(view, height=0.0, haze=0.05):
    one = np.ones(len(view))
    forest = Ground(50 * one, height * one, 0 * one, 0.05 * one, 0 * one, 0)
    return solar_brf(forest, Sky(0 * one, 0 * one, haze * one, 2, 5), looking(40, view))


def test_thin_air_scatters_once():
    path = through_air(0, 0, np.array(1e-4), 0, Rays.of(looking(60, [0])))
    assert path == pytest.approx(1e-4 * 0.75 * 1.25 / (4 * 0.5), rel=1e-3)


def test_glint_has_cox_and_munks_peak_and_widens_with_the_wind():
    calm, windy = (sun_glint(Rays.of(looking(0, [0, 40])), wind) for wind in (2, 10))
    assert calm[0] == pytest.approx(0.0204 / (4 * 0.01324), rel=0.05)
    assert calm[0] > windy[0] > windy[1] > calm[1]


def test_haze_scatters_forward_and_hides_the_ground_at_a_slant():
    forward, back = seen([-65, 65], haze=0.3)["3"] - seen([-65, 65])["3"]
    assert forward > 2 * back
    rays = Rays.of(looking(40, [0, 65]))
    above, slant = through_air(0.3, 0.3, 0.1, 0.2, rays) - through_air(0, 0, 0.1, 0.2, rays)
    assert 0.3 > above > 1.1 * slant


def test_forest_has_a_hot_spot_that_is_stronger_in_the_red():
    brf = seen([30, 40, 50], height=1e5, haze=0)  # without air, which veils the red
    red, nir = (brf[band][1] / brf[band][[0, 2]].max() for band in "12")
    assert red > nir > 1
