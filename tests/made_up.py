"""A scene of one pixel: by default clear sea at noon, seen from straight above."""

import numpy as np

from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.grids.grid import Grid
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.sensors.modis.mod35 import Mod35

BRF = {"red": 0.03, "nir": 0.015, "blue": 0.1, "green": 0.05, "swir": 0.01, "cirrus": 0.001}
KELVIN = {"bt22": 280, "bt27": 240, "bt29": 278, "bt31": 280, "bt32": 280, "bt35": 240}
MOD35_BYTES = {"water": 63, "glint": 47, "desert": 191, "land": 255, "snow": 223}


def made_up_scene(surface="water", **changes):
    usual = {"solar_zenith": 50, "view_zenith": 0, "view_azimuth": 0, "latitude": 30, "height": 0}
    given = {k: np.full((1, 1), v, np.float32) for k, v in (BRF | KELVIN | usual | changes).items()}
    zeniths = given["solar_zenith"], given["view_zenith"]
    geometry = Geometry(*zeniths, np.zeros((1, 1)), given["view_azimuth"])
    flags = Mod35(np.full((1, 1), MOD35_BYTES[surface], np.uint8))
    return Scene(
        name="2019001.1200",
        day_of_year=1,
        brf={name: given[name] for name in BRF},
        geometry=geometry,
        label=flags.label,
        flags=flags.surface,
        snow=flags.snow,
        surface=np.zeros((1, 1)),
        height=given["height"],
        glint_flag=flags.glint,
        temperatures={name[2:]: given[name] for name in KELVIN},
        grid=Grid(given["latitude"], np.zeros((1, 1))),
    )
