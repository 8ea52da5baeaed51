import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import generic_filter

from maia_cloudmask.core.bands import MODIS_BANDS, Band
from maia_cloudmask.core.layers import Status
from maia_cloudmask.core.observables import observables
from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.modis.reflectance import modis_brf, modis_nir_saturated

SPECTRUM = {"red": 0.2, "nir": 0.6, "blue": 0.1, "green": 0.3, "swir": 0.1, "cirrus": 0.01}


def uniform(shape=(3, 3)):
    return {band: np.full(shape, value) for band, value in SPECTRUM.items()}


def modis(**counts):
    """One pixel, at a scale of 1e-4 and a solar zenith of 60 degrees."""
    bands = {
        number: Band(np.full((1, 1), counts.get(name, 2500), np.uint16), 1e-4, 0)
        for name, number in MODIS_BANDS.items()
    }
    brf = modis_brf(bands, np.full((1, 1), 0.5, np.float32))
    return observables(brf, nir_saturated=modis_nir_saturated(bands))


def test_values_worked_by_hand():
    centre = {name: image[1, 1] for name, image in observables(uniform()).items()}
    expected = {"vis": 0.2, "nir": 0.6, "cirrus": 0.01, "svi": 0, "wi": 1, "ndvi": 0.5, "ndsi": 0.5}
    assert centre == pytest.approx(expected, abs=1e-6)


@given(st.integers(0, 10_000), st.integers(1, 9), st.integers(1, 9))
def test_svi_is_the_deviation_of_nine_valid_pixels(seed, rows, columns):
    rng = np.random.default_rng(seed)
    red = np.where(rng.random((rows, columns)) < 0.05, np.nan, rng.random((rows, columns)))
    expected = generic_filter(red, np.std, size=3, mode="constant", cval=np.nan)
    found = observables(uniform(red.shape) | {"red": red})
    np.testing.assert_allclose(found["svi"], expected, atol=1e-6)
    assert np.array_equal(found.status["svi"] != Status.OK, np.isnan(expected))


def test_svi_is_bad_only_at_a_bad_centre():
    brf = uniform((5, 5))
    brf["red"][2, 2] = -0.1
    status = observables(brf).status["svi"]
    assert (status[2, 2], status[1, 2]) == (Status.BAD_INPUT, Status.MISSING_INPUT)


def test_stored_reflectance_is_divided_by_the_cosine():
    assert modis()["vis"].item() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("count", "status"),
    [(32767, "OK"), (32768, "BAD_INPUT"), (65533, "BAD_INPUT"), (65534, "MISSING_INPUT")],
)
def test_special_counts_spoil_only_what_uses_them(count, status):
    found = modis(blue=count)
    assert found.status["wi"].item() == Status[status]
    assert found.status["vis"].item() == Status.OK


def test_missing_outranks_bad():
    assert modis(blue=65535, green=65531).status["wi"].item() == Status.MISSING_INPUT


def test_saturated_nir_borrows_a_bright_red():
    bright, dark = modis(nir=65528, red=7000), modis(nir=65528, red=4000)
    assert bright["nir"].item() == pytest.approx(1.4)
    assert bright.status["ndvi"].item() == dark.status["nir"].item() == Status.BAD_INPUT


def test_only_band_26_may_be_negative():
    bands = {n: Band(np.full((1, 1), 300, np.uint16), 1e-4, 317) for n in MODIS_BANDS.values()}
    brf = modis_brf(bands, np.ones((1, 1), np.float32))
    assert brf["cirrus"].item() == pytest.approx(-0.0017)
    assert brf.status["red"].item() == Status.BAD_INPUT


def test_black_pixels_have_no_ratios():
    found = observables({band: np.zeros((1, 1)) for band in SPECTRUM})
    assert [found.status[name].item() for name in ("wi", "ndvi", "ndsi")] == [Status.BAD_INPUT] * 3


def test_masked_values_are_missing_and_inputs_are_untouched():
    red = np.ma.masked_array(np.float32([[0.2, -1]]), [[True, False]])
    found = observables(uniform((1, 2)) | {"red": red})
    assert found.status["vis"].tolist() == [[Status.MISSING_INPUT, Status.BAD_INPUT]]
    assert red.data[0, 1] == -1


def test_wrong_bands_are_named():
    with pytest.raises(InputError, match="lacks swir"):
        observables({band: image for band, image in uniform().items() if band != "swir"})
    with pytest.raises(InputError, match="one shape"):
        observables(uniform() | {"red": np.ones((2, 2))})
