"""The scenes of Los Angeles, and the pixels of them that are scored. Cells are 1 km wide."""

from datetime import datetime

import numpy as np
import xarray as xr

BANDS = ("blue", "green", "red", "nir", "swir")
WATER, COAST, DESERT, LAND = range(4)
CLOUDY, CLEAR = 0, 1
# The days on which no cloud is seen over the land.
CLOUD_FREE_DAYS = (298, 299, 302, 303, 305, 308, 309)


def read_scenes(folder):
    return [xr.load_dataset(path) for path in sorted(folder.glob("*.nc"))]


def day_of(scene):
    return _time_of(scene).timetuple().tm_yday


def random_for(scene, seed):
    """A generator of the scene's own, so that a scene is changed alike in any subset of days."""
    return np.random.default_rng([seed, int(_time_of(scene).timestamp())])


def seen(scene):
    return np.isfinite(scene.red.values)


def land(scene):
    return np.isin(scene.surface.values, (DESERT, LAND))


def sea(scene):
    return scene.surface.values == WATER


def labelled(scene, label):
    return scene.label.values == label


def clear_land(scene):
    return land(scene) & labelled(scene, CLEAR)


def clear_sea(scene):
    return sea(scene) & labelled(scene, CLEAR)


def with_bands(scene, bands):
    """A copy with other reflectances, fill where the scene has fill. Its labels do not change."""
    changed = scene.copy()
    for band, values in bands.items():
        filled = np.where(np.isnan(scene[band].values), np.nan, values)
        changed[band] = (scene[band].dims, filled, scene[band].attrs)
    return changed


def _time_of(scene):
    return datetime.fromisoformat(scene.attrs["time_coverage_start"])
