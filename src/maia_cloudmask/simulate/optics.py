"""What the sensor receives. The physics is only as good as a test of the software needs."""

from typing import NamedTuple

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
_HAZE_ALBEDO = 0.93
_HAZE_LOBES = ((0.96, 0.7), (0.04, -0.5))  # shares and asymmetries: forward, and a little back
_HAZE_ASYMMETRY = sum(share * asymmetry for share, asymmetry in _HAZE_LOBES)
_SKY_GLINT = 0.02


class Rays(NamedTuple):
    """What all bands share of the way from the sun to the sensor."""

    mu_sun: Array
    mu_view: Array
    cos_scattering: Array
    air_mass: Array
    molecular_phase: Array
    haze_phase: Array

    @classmethod
    def of(cls, geometry: Geometry) -> "Rays":
        mu_sun = np.maximum(geometry.cos_solar_zenith, 0.05)
        mu_view = np.cos(np.radians(geometry.view_zenith))
        cosine = np.clip(geometry.cos_glint_angle - 2 * mu_sun * mu_view, -1, 0.99)
        haze = np.asarray(sum(share * _henyey_greenstein(cosine, g) for share, g in _HAZE_LOBES))
        return cls(mu_sun, mu_view, cosine, 1 / mu_sun + 1 / mu_view, 0.75 * (1 + cosine**2), haze)


def solar_brf(ground: Ground, sky: Sky, geometry: Geometry) -> dict[str, Array]:
    rays = Rays.of(geometry)
    # At the edge of the swath a pixel is longer, and so takes in more of both shores.
    land = expit(2.5 * ground.shore_km * rays.mu_view)
    red, bowl, snowy = _red_ground(ground, geometry), _bowl(rays), _snow_shape(rays)
    glint, foam = sun_glint(rays, sky.wind), 0.22 * 2.95e-6 * sky.wind**3.52  # Koepke; Monahan
    air, green = np.exp(-ground.height / 8000), (1 - ground.dryness) ** 2.5
    low, high = _albedo(sky.low_cloud, rays.mu_sun), _albedo(sky.cirrus, rays.mu_sun)
    white_sky = 0.9 * ground.red_albedo

    brf = {}
    for band, (micron, forest, desert, sea, snow, water_cloud, ice_cloud) in _SPECTRA.items():
        colour = desert + (forest - desert) * green
        # Bright leaves and grains scatter light into their own shadows, and leave a bowl.
        filled = np.minimum(1.5 * colour * white_sky, 0.8)
        soil = colour * (red + filled * (white_sky * bowl - red))
        direct = land * (soil + ground.snow * (snow * snowy - soil))
        diffuse = land * (colour * white_sky * (1 - ground.snow) + ground.snow * snow)
        direct, diffuse = (
            direct + (1 - land) * (sea + foam + glint),
            diffuse + (1 - land) * (sea + foam + _SKY_GLINT),
        )
        molecules, haze = 0.0088 * micron**-4 * air, sky.haze * (micron / 0.55) ** -1.3
        clear = through_air(direct, diffuse, molecules, haze, rays)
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


def through_air(direct: Array, diffuse: Array, molecules: Array, haze: Array, rays: Rays) -> Array:
    """The BRF above a layer of those optical depths, as Tanre et al. (1979) split it.

    Only light that is scattered on neither path sees the ground's `direct` BRF. The rest sees its
    albedo, `diffuse`.
    """
    depth, scattered = molecules + haze, _HAZE_ALBEDO * haze
    # What haze does not absorb or send back carries on, as does half of what molecules scatter.
    lost = molecules / 2 + haze - scattered * (1 + _HAZE_ASYMMETRY) / 2
    beam, total = np.exp(-depth * rays.air_mass), np.exp(-lost * rays.air_mass)
    phase = molecules * rays.molecular_phase + scattered * rays.haze_phase
    # Attenuating by the loss alone stands in for the higher orders of scattering.
    path = phase * (1 - total) / (4 * (rays.mu_sun + rays.mu_view) * lost)
    returned = (0.8 * molecules + 0.25 * scattered) * diffuse
    return np.asarray(path + beam * (direct - diffuse) + total * diffuse / (1 - returned))


def sun_glint(rays: Rays, wind: float) -> Array:
    """Cox and Munk's Gaussian sea in a wind of so many m/s, with Schlick's Fresnel reflectance."""
    variance, cos_incidence_squared = 0.003 + 0.00512 * wind, (1 - rays.cos_scattering) / 2
    mu_sun, mu_view = rays.mu_sun, rays.mu_view
    cos_tilt_squared = np.minimum((mu_sun + mu_view) ** 2 / (4 * cos_incidence_squared), 1)
    slopes = np.exp((1 - 1 / cos_tilt_squared) / variance) / variance
    fresnel = 0.021 + 0.979 * (1 - np.sqrt(cos_incidence_squared)) ** 5
    return np.asarray(fresnel * slopes / (4 * mu_sun * mu_view * cos_tilt_squared**2))


def _red_ground(ground: Ground, geometry: Geometry) -> Array:
    """What the tiles' kernels say, and a hot spot that they lack, strongest in forest."""
    sun = np.minimum(geometry.solar_zenith, 75)
    angles = sun, geometry.view_zenith, geometry.azimuth_difference
    isotropic, volume, geometric = ground.red_kernel_weights
    red = isotropic + volume * ross_thick(*angles) + geometric * li_sparse(*angles)
    mu_view = np.cos(np.radians(geometry.view_zenith))
    cos_phase = np.clip(2 * geometry.cos_solar_zenith * mu_view - geometry.cos_glint_angle, 0, 1)
    tan_half_phase = np.sqrt((1 - cos_phase) / (1 + cos_phase))
    surge = (0.5 - 0.3 * ground.dryness) / (1 + tan_half_phase / 0.04)  # Hapke (1986)
    return np.asarray(np.maximum(red * (1 + surge), 0.01))


def _bowl(rays: Rays) -> Array:
    return _rpv(rays, 0.8, -0.05)


def _snow_shape(rays: Rays) -> Array:
    return 1.08 * _rpv(rays, 0.95, 0.05)  # about 1 on average


def _rpv(rays: Rays, k: float, asymmetry: float) -> Array:
    """Rahman, Pinty and Verstraete's (1993) shape, without its hot spot."""
    mu_sun = np.maximum(rays.mu_sun, 0.25)
    minnaert = (mu_sun * rays.mu_view * (mu_sun + rays.mu_view)) ** (k - 1)
    return np.asarray(minnaert * _henyey_greenstein(rays.cos_scattering, asymmetry))


def _henyey_greenstein(cos_scattering: Array, asymmetry: float) -> Array:
    return np.asarray(
        (1 - asymmetry**2) / (1 + asymmetry * (asymmetry - 2 * cos_scattering)) ** 1.5
    )
