"""The air and the glint, as `ml-maia` takes them out.

These forms are simpler than `clear-sky`'s, and must not change, since stored trees have learned
from what they leave.
"""

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.physics import Light

RAYLEIGH_DEPTH = {"blue": 0.19, "green": 0.095, "red": 0.052, "nir": 0.016}
_AEROSOL_DEPTH = {"blue": 0.08, "green": 0.07, "red": 0.06, "nir": 0.05}
_SCATTERED_AGAIN = 0.45  # by the conservation of energy in a Rayleigh layer of depth 0.05 to 0.2
_SLOPE_VARIANCE = 0.003 + 0.00512 * 6.0  # Cox and Munk (1954), at 6 m/s


def without_air(brf: Array, light: Light, band: str) -> Array:
    depth = -RAYLEIGH_DEPTH[band] * light.pressure
    down, up = np.exp(depth / light.mu_sun), np.exp(depth / light.mu_view)
    once = 3 / 16 * (1 + light.cos_phase**2) * (1 - down * up) / (light.mu_sun + light.mu_view)
    lost = RAYLEIGH_DEPTH[band] / 2 * light.pressure + _AEROSOL_DEPTH[band] / 6
    scattered = once + _SCATTERED_AGAIN * (1 - down) * (1 - up)
    return np.asarray((brf - scattered) / np.exp(-lost * light.air_mass))


def nir_glint(light: Light) -> Array:
    secant_2 = np.maximum((2 + 2 * light.cos_phase) / (light.mu_sun + light.mu_view) ** 2, 1)
    grazing = 1 - np.sqrt((1 + light.cos_phase) / 2)
    fresnel = 0.021 + 0.979 * np.square(np.square(grazing)) * grazing  # Schlick's form
    reflected = fresnel * secant_2**2 / (4 * light.mu_sun * light.mu_view)
    dimming = (RAYLEIGH_DEPTH["nir"] + _AEROSOL_DEPTH["nir"] / 2) * light.air_mass
    exponent = -(secant_2 - 1) / _SLOPE_VARIANCE - dimming
    return np.asarray(reflected * np.exp(exponent) / _SLOPE_VARIANCE)
