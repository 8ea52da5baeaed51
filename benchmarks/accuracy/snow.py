"""python -m benchmarks.accuracy.snow: how well `all-angles` carries real views of Dome C.

Views within 20 degrees of nadir are carried to those beyond 45. The shape was fitted to Aqua, so
PARASOL is the test. Each of its passes is carried on its own, which leaves its calibration out.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.observables import normalised_difference
from maia_cloudmask.methods.clear_sky.physics import Light
from maia_cloudmask.methods.thresholds.carrying import ground_and_path
from maia_cloudmask.methods.thresholds.snow import carried_ndsi, snow_anisotropy

COLUMNS = {
    "aqua": {"blue": "brf_466", "green": "brf_554", "red": "brf_646", "nir": "brf_857"},
    "parasol": {"blue": "brf_490", "green": "brf_565", "red": "brf_670", "nir": "brf_865"},
}
_ANGLES = ("solar_zenith", "sensor_zenith", "solar_azimuth", "sensor_azimuth")
_SURFACES = {"even": "water", "shaped": "snow"}  # water is carried as an even reflector


def errors(data, sensor):
    """The root mean square error beyond 45 degrees, by band and by "even" or "shaped"."""
    views = pd.read_csv(data / "along_track" / f"{sensor}.csv").query("site == 'DomeC'")
    geometry = Geometry(*(views[f"{name}_angle"].to_numpy("f4") for name in _ANGLES))
    light = Light.of(geometry, views.height.to_numpy("f4"))
    together = views.overpass if sensor == "parasol" else views.site

    def near_nadir(values):
        near = pd.Series(values, views.index).where(geometry.view_zenith < 20)
        return near.groupby(together).transform("median").to_numpy()

    def error(carried, seen):
        return np.sqrt(np.nanmean((carried - seen)[geometry.view_zenith > 45] ** 2))

    found, carried = {}, {}
    for band, column in COLUMNS[sensor].items():
        for name, surface in _SURFACES.items():
            ground, path = ground_and_path(light, band, surface, {})
            carried[band, name] = near_nadir((views[column] - path) / ground) * ground + path
            found[band, name] = error(carried[band, name], views[column])
    if sensor == "aqua":
        ndsi = normalised_difference(views.brf_554.to_numpy(), views.brf_1629.to_numpy())
        swir, green = snow_anisotropy(light, "swir"), carried["green", "shaped"]
        gains = green / near_nadir(views.brf_554), swir / near_nadir(swir)
        found["ndsi", "even"] = error(near_nadir(ndsi), ndsi)
        found["ndsi", "shaped"] = error(carried_ndsi(near_nadir(ndsi), *gains), ndsi)
    return pd.Series(found).unstack()


if __name__ == "__main__":
    for sensor in COLUMNS:
        table = errors(Path(os.environ.get("MCM_TEST_DATA", "../shared/data")), sensor)
        print(f"{sensor}\n{table.round(3)}\n")
