"""What the sensor receives. The physics is only as good as a test of the software needs."""

import numpy as np
from scipy.special import expit

from maia_cloudmask.core.brdf import li_sparse, ross_thick
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.planck import BAND_CONSTANTS, planck_radiance
from maia_cloudmask.simulate.world import Ground, Sky

# By band: wavelength in um; forest and desert relative to red; sea; snow; water cloud; ice cloud.
_SPECTRA = {
    "1": (0.645, 1.0, 1.0, 0.004, 0.88, 1.0, 1.0),
    "2": (0.858, 6.0, 1.25, 0.001, 0.80, 1.02, 1.0),
    "3": (0.469, 0.6, 0.52, 0.020, 0.92, 1.0, 1.0),
    "4": (0.555, 1.3, 0.76, 0.010, 0.90, 1.0, 1.0),
    "6": (1.640, 3.0, 1.55, 0.0005, 0.07, 0.68, 0.4),
}
# By band: kelvin lost to water vapour, the warmest level seen, and cirrus absorption per depth.
_THERMAL = {
    "20": (0.0, 400, 0.35),
    "22": (0.5, 400, 0.35),
    "27": (0.0, 243, 0.5),
    "29": (3.5, 400, 0.42),
    "31": (1.5, 400, 0.5),
    "32": (2.2, 400, 0.6),
    "35": (0.0, 247, 0.6),
}
_CIRRUS_KELVIN = 215.0
_WAVE_SLOPE_VARIANCE = 0.03


def solar_brf(ground: Ground, sky: Sky, geometry: Geometry) -> dict[str, Array]:
    mu_sun = np.maximum(geometry.cos_solar_zenith, 0.05)
    mu_view = np.cos(np.radians(geometry.view_zenith))
    angles = (
        np.minimum(geometry.solar_zenith, 75),
        geometry.view_zenith,
        geometry.azimuth_difference,
    )
    isotropic, volume, geometric = ground.red_kernel_weights
    red = np.maximum(
        isotropic + volume * ross_thick(*angles) + geometric * li_sparse(*angles), 0.01
    )
    cos_scattering = geometry.cos_glint_angle - 2 * mu_sun * mu_view
    glint = _sun_glint(mu_sun, mu_view, cos_scattering)
    land = expit(2.5 * ground.shore_km)
    air = np.exp(-ground.height / 8000)
    low, high = _albedo(sky.low_cloud, mu_sun), _albedo(sky.cirrus, mu_sun)

    brf = {}
    for band, (micron, forest, desert, sea, snow, water_cloud, ice_cloud) in _SPECTRA.items():
        soil = red * (desert + (forest - desert) * (1 - ground.dryness) ** 2.5)
        surface = land * (soil + ground.snow * (snow - soil)) + (1 - land) * (sea + glint)
        rayleigh = 0.0066 * micron**-4 * air * (1 + cos_scattering**2)
        haze = 0.2 * sky.haze * (micron / 0.55) ** -1.3
        clear = _over(-np.expm1(-(rayleigh + haze) / (4 * mu_sun * mu_view)), surface)
        brf[band] = _over(high, _over(low, clear, water_cloud), ice_cloud)
    # Water vapour hides the ground at 1.38 um, except on mountains.
    hidden = 0.08 * (
        brf["6"] * _clear_above(ground.height / 1000) + low * _clear_above(sky.cloud_top_km)
    )
    return brf | {"26": 0.55 * high + hidden + 0.0006}


def thermal_radiance(
    ground: Ground, sky: Sky, geometry: Geometry, platform: str
) -> dict[str, Array]:
    sun = np.maximum(geometry.cos_solar_zenith, 0)
    sea = 292 - 6 * ground.winter
    soil = sea - 4 + sun * (12 + 18 * ground.dryness) - 0.0065 * ground.height
    skin = np.where(ground.shore_km > 0, soil + ground.snow * (np.minimum(soil, 270) - soil), sea)
    top = np.minimum(skin - 3, sea - 6.5 * sky.cloud_top_km)
    low = -np.expm1(-0.5 * sky.low_cloud)

    radiance = {}
    for band, (vapour, ceiling, absorption) in _THERMAL.items():
        micron = 1e4 / BAND_CONSTANTS[platform][band][0]
        below, cloud = (
            planck_radiance(np.minimum(t - vapour, ceiling), micron) for t in (skin, top)
        )
        if micron < 5:  # water cloud emits poorly here, and reflects the sun
            cloud = 0.85 * cloud + 0.35 * sun
        high = -np.expm1(-absorption * sky.cirrus)
        cirrus = planck_radiance(np.array(_CIRRUS_KELVIN, np.float32), micron)
        radiance[band] = (1 - high) * (below + low * (cloud - below)) + high * cirrus
    return radiance


def _albedo(optical_depth: Array, mu_sun: Array) -> Array:
    return np.asarray(optical_depth / (optical_depth + 4 + 5 * mu_sun))


def _over(layer: Array, below: Array, whiteness: float = 1) -> Array:
    """The adding rule for a scattering layer over a reflector."""
    return np.asarray(
        whiteness * layer + (1 - layer) ** 2 * below / (1 - layer * np.minimum(below, 0.95))
    )


def _clear_above(km: Array | float) -> Array:
    return np.asarray(np.exp(-4 * np.exp(-km / 2.2)), np.float32)


def _sun_glint(mu_sun: Array, mu_view: Array, cos_scattering: Array) -> Array:
    """Cox and Munk's Gaussian sea, with a Fresnel reflectance of 2.2 %."""
    cos_tilt_squared = np.minimum((mu_sun + mu_view) ** 2 / (2 - 2 * cos_scattering), 1)
    slopes = np.exp((1 - 1 / cos_tilt_squared) / _WAVE_SLOPE_VARIANCE) / _WAVE_SLOPE_VARIANCE
    return np.asarray(0.022 * slopes / (4 * mu_sun * mu_view * cos_tilt_squared**2))
