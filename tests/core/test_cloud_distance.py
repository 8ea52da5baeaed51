"""`cloud_distance`, against geodesics between all pairs of pixels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from series import series

import maia_cloudmask as mcm
from maia_cloudmask.core.grids.cloud_distance import cloud_distance
from maia_cloudmask.core.grids.grid import Grid, equal_area_grid

ROWS, COLUMNS = np.indices((14, 18))
GRIDS = {
    "an area on the date line": equal_area_grid((-20, 180), (18, 14)),
    "degrees in the far north": Grid(70 - 0.01 * ROWS, 20 + 0.01 * COLUMNS),
    "a swath's edge": Grid(30 + 0.009 * ROWS, 10 + 0.01 * COLUMNS + 0.002 * COLUMNS**2),
    "a slant": Grid(30 + 0.009 * (ROWS + COLUMNS), 10 + 0.01 * COLUMNS),
}


@pytest.mark.parametrize("name", GRIDS)
@given(st.integers(0, 2**32 - 1))
def test_it_is_the_shortest_geodesic(name, seed):
    grid = GRIDS[name]
    mask = np.random.default_rng(seed).choice(4, grid.shape, p=[0.02, 0.9, 0.04, 0.04])
    mask[3, 4] = 0
    ends = [each[..., None] for each in (grid.longitude, grid.latitude)]
    ends += [each[mask == 0] for each in (grid.longitude, grid.latitude)]
    metres = Geod(ellps="WGS84").inv(*np.broadcast_arrays(*ends))[2].min(axis=-1)
    expected = np.where(mask <= 1, metres / 1000, np.nan)
    np.testing.assert_allclose(cloud_distance(mask.astype(np.uint8), grid), expected, rtol=0.01)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_in_products(tmp_path):
    stack, cloudy = series(days=4)
    stack["blue"][1, 10, 20] = np.nan
    product = mcm.mask_scene(stack, model := mcm.train(stack, tmp_path / "model.h5"))
    np.testing.assert_array_equal(product.cloud_distance == 0, cloudy)
    assert product.cloud_distance[0, 8, 2] == pytest.approx(5, rel=0.01)
    assert product.cloud_distance[1, 10, 20].isnull() and product.smoke[1, 10, 20] == -1
    assert (mcm.mask_scene(series(days=1, cover=0)[0], model).cloud_distance == np.inf).all()
    assert "cloud_distance" not in mcm.mask_scene(stack.reset_coords(drop=True), "baseline")
