"""A made-up time series of dark land, with a square of cloud that moves from day to day."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

GROUND = {"blue": 0.09, "green": 0.08, "red": 0.06, "nir": 0.3, "swir": 0.16}
ANGLES = {"solar_zenith_angle": 35.0, "solar_azimuth_angle": 150.0}
ANGLES |= {"sensor_zenith_angle": 10.0, "sensor_azimuth_angle": 100.0}
DIMENSIONS = ("time", "y", "x")


def series(days=12, shape=(20, 30), cover=1.0, start="2021-07-01T18:30"):
    """Returns the stack, and where its cloud is. The cloud hides `cover` of the ground.

    The ground is speckled, so that a history which is laid wrongly shows.
    """
    speckle = np.random.default_rng(0).uniform(0, 0.06, shape)
    cloudy = np.zeros((days, *shape), bool)
    for day in range(days):
        top, left = 2 * day % (shape[0] - 4), 5 * day % (shape[1] - 6)
        cloudy[day, top : top + 4, left : left + 6] = True
    share = cover * cloudy
    images = {band: (1 - share) * (usual + speckle) + 0.6 * share for band, usual in GROUND.items()}
    images["label"] = (~cloudy).astype(np.int8)
    stack = xr.Dataset(
        {name: (DIMENSIONS, values) for name, values in images.items()} | ANGLES,
        {
            "time": pd.date_range(start, periods=days),
            "latitude": ("y", 35 - 0.009 * np.arange(shape[0])),
            "longitude": ("x", -118 + 0.011 * np.arange(shape[1])),
        },
    )
    return stack, xr.DataArray(cloudy, dims=DIMENSIONS)


def save_apart(stack, folder):
    folder.mkdir(exist_ok=True)
    for index in range(stack.sizes["time"]):
        stack.isel(time=index).to_netcdf(folder / f"day_{index}.nc", engine="h5netcdf")
    return folder


def with_notes(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments, **options)
    return result, [str(each.message) for each in caught]
