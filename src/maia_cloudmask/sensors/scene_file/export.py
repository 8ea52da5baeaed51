"""Any `Scene` in the form of a scene file."""

import numpy as np

from maia_cloudmask.containers.dimensions import Attributes
from maia_cloudmask.containers.netcdf import Variable, flags, measured, netcdf_image
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.geometry import NIGHT_ZENITH
from maia_cloudmask.core.layers import Array, Status
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.scene_time import time_text
from maia_cloudmask.methods.method import SIX_BANDS
from maia_cloudmask.sensors.scene_file.header import BAD_BANDS, TIME
from maia_cloudmask.sensors.scene_file.scene import TEMPERATURES, band_bits
from maia_cloudmask.store.product import angle_variables


def scene_file_image(scene: Scene, origin: str, *, surface: bool = True) -> memoryview:
    """The file's bytes. `origin` names its source. Without `surface`, the flags are left out."""
    attributes = {"title": f"Scene {scene.name}", "history": f"Converted from {origin}"}
    variables = _measurements(scene) | angle_variables(scene) | _quality(scene) | _ground(scene)
    if not surface:
        del variables["surface"]
    if (label := scene.label).source:
        # Plain "MOD35" promises its four classes.
        source = "MOD35, with uncertain as clear" if label.source == "MOD35" else label.source
        usable = label.day | (label.known & (scene.geometry.solar_zenith > NIGHT_ZENITH))
        codes = np.where(usable, ~label.cloudy, -1)
        variables["label"] = _coded(codes, f"label: {source}", "cloudy", "clear")
        attributes["label_source"] = source
    time = {TIME: start} if (start := time_text(scene.name)) else {"day_of_year": scene.day_of_year}
    provenance = Provenance(simulated=scene.simulated)
    return netcdf_image(variables, scene.grid, attributes | time, provenance, "scene")


def _measurements(scene: Scene) -> dict[str, Variable]:
    variables = {band: _band(scene, band) for band in SIX_BANDS if band not in scene.absent_bands}
    for name, band in TEMPERATURES.items():
        if band in scene.temperatures:
            long_name = f"brightness temperature at {name[-2:]} um"
            variables[name] = measured(scene.temperatures[band], long_name, "K")
    if scene.height is not None:
        variables["height"] = measured(scene.height, "height of the ground", "m")
    return variables


def _band(scene: Scene, band: str) -> Variable:
    values, described = measured(scene.brf[band], f"BRF, {band}, divided by cos(SZA)", "1")
    centre: Attributes = {"wavelength": scene.wavelengths[band], "wavelength_units": "um"}
    return Variable(values, {**described, **centre})


def _quality(scene: Scene) -> dict[str, Variable]:
    bad = band_bits({band: scene.brf.status[band] == Status.BAD_INPUT for band in SIX_BANDS})
    described: Attributes = {
        "long_name": "bands that are fill because they are bad, not missing",
        "flag_masks": 1 << np.arange(len(SIX_BANDS), dtype=np.int8),
        "flag_meanings": " ".join(SIX_BANDS),
    }
    variables = {BAD_BANDS: Variable(bad, described)}
    for name, long_name in (("nir_saturated", "NIR saturated"), ("swir_dead", "dead detector")):
        if (where := getattr(scene, name)) is not None:
            variables[name] = flags(where.astype(np.int8), long_name, ("no", "yes"))
    return variables


def _ground(scene: Scene) -> dict[str, Variable]:
    variables = {"surface": _coded(scene.flags, "surface", "water", "coast", "desert", "land")}
    if scene.has_snow_map:
        snow = (
            scene.snow
            if scene.snow_unknown is None
            else np.where(scene.snow_unknown, -1, scene.snow)
        )
        variables["snow"] = _coded(snow, "snow or ice", "no_snow", "snow")
    return variables


def _coded(codes: Array, long_name: str, *meanings: str) -> Variable:
    values, described = flags(codes.astype(np.int8), long_name, meanings)
    return Variable(values, {**described, "_FillValue": np.int8(-1)})
