"""False alarms in made-up haze, which an aerosol mission must not take for cloud."""

from dataclasses import replace

import numpy as np

from benchmarks.accuracy.training import Fold, bin_of
from maia_cloudmask.core.layers import Layers
from maia_cloudmask.core.mask import Mask

DEPTHS = (0, 0.15, 0.3)
MICRONS = {"blue": 0.47, "green": 0.555, "red": 0.645, "nir": 0.86, "swir": 1.64}
ASYMMETRY, ANGSTROM, SENT_BACK = 0.65, 1, 1 / 6


def hazy(scene, depth):
    """Single scattering by Henyey and Greenstein's function, below the vapour that hides the
    ground from the cirrus band. `depth` is at 0.55 um."""
    geometry = scene.geometry
    sun, view = np.radians(geometry.solar_zenith), np.radians(geometry.view_zenith)
    mu_sun, mu_view = np.maximum(np.cos(sun), 0.05), np.cos(view)
    along = np.sin(sun) * np.sin(view) * np.cos(np.radians(geometry.azimuth_difference))
    base = 1 + ASYMMETRY**2 + 2 * ASYMMETRY * (mu_sun * mu_view + along)
    path = (1 - ASYMMETRY**2) / base**1.5 / (4 * mu_sun * mu_view)
    values = dict(scene.brf)
    for band, microns in MICRONS.items():
        tau = depth * (microns / 0.55) ** -ANGSTROM
        dimming = np.exp(-SENT_BACK * tau * (1 / mu_sun + 1 / mu_view))
        values[band] = (values[band] * dimming + tau * path).astype(np.float32)
    return replace(scene, brf=Layers(values, scene.brf.status))


def false_alarms_in_haze(ingested, method, scenes=None):
    """Percent of the clear water at each of DEPTHS, with each scene held out in turn."""
    alarms, pixels = np.zeros(len(DEPTHS)), 0
    for name in scenes or ingested.scenes:
        fold = Fold(ingested, [name])
        scene, masker = fold.scene(name), fold.masker(method, bin_of(name))
        clear = scene.label.day & ~scene.label.cloudy & (scene.flags == 0) & ~scene.snow
        masks = (masker(hazy(scene, depth)).cloud_mask for depth in DEPTHS)
        alarms += [np.count_nonzero(mask[clear] != Mask.CLEAR) for mask in masks]
        pixels += np.count_nonzero(clear)
    return 100 * alarms / pixels
