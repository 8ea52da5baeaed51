"""What `ml-modis` sees of a scene, and so do `ml-maia` models that have no `rule_surfaces`."""

import numpy as np

from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.scene import Scene


def features(scene: Scene, method: str) -> dict[str, Array]:
    """Images by name. NaN is a value like any other to the trees."""
    geometry = scene.geometry
    angles = {
        "solar_zenith": geometry.solar_zenith,
        "view_zenith": geometry.view_zenith,
        "azimuth_difference": geometry.azimuth_difference,
    }
    return (_maia(scene) if method == "ml-maia" else _modis(scene)) | angles


def usable(scene: Scene, method: str) -> Array:
    """Daylit pixels with the inputs that a verdict cannot do without."""
    lit = (scene.geometry.solar_zenith <= NIGHT_ZENITH) & np.isfinite(scene.brf["red"])
    if method == "ml-maia":
        return np.asarray(lit & (scene.types.scene_id >= 0))
    return np.asarray(lit & scene.geometry.known & np.isfinite(scene.temperature("31")))


def shortwave_band(scene: Scene) -> str:
    """Band 20, at 3.75 um, stands in where a subset lacks band 22."""
    return "20" if "20" in scene.temperatures and "22" not in scene.temperatures else "22"


def _maia(scene: Scene) -> dict[str, Array]:
    """The other three BRFs are the observables `vis`, `nir` and `cirrus` themselves."""
    return {
        **scene.observables,
        **{band: scene.brf[band] for band in ("blue", "green", "swir")},
        "cos_glint_angle": scene.geometry.cos_glint_angle,
        "scene_id": scene.types.scene_id.astype(np.float32),
    }


def _modis(scene: Scene) -> dict[str, Array]:
    bt11, bt12 = scene.temperature("31"), scene.temperature("32")
    bt39 = scene.temperature(shortwave_band(scene))
    return {
        "band_1": scene.observables["vis"],
        "band_2": scene.observables["nir"],
        "band_26": scene.observables["cirrus"],
        "bt_3.9": bt39,
        "bt_6.7": scene.temperature("27"),
        "bt_11": bt11,
        "bt_12": bt12,
        "bt_13.9": scene.temperature("35"),
        "bt_11_less_3.9": bt11 - bt39,
        "bt_11_less_12": bt11 - bt12,
        "day_of_year": np.full(scene.shape, scene.day_of_year, np.float32),
    }
