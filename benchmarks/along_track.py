"""`clear-sky`, trained on Aqua's views of calibration sites, on PARASOL's views along the orbit."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

import maia_cloudmask as mcm
from benchmarks.measure import real_data

BANDS = {
    "aqua": {"blue": 466, "green": 554, "red": 646, "nir": 857},
    "parasol": {"blue": 443, "green": 565, "red": 670, "nir": 865},
}
SURFACES = {"Libya4": 2, "BOUSSOLE": 0}  # desert, and the Ligurian Sea
ANGLES = [f"{of}_{which}_angle" for of in ("solar", "sensor") for which in ("zenith", "azimuth")]
CELLS = 5  # enough neighbours for the haze test, and so for the tighter tolerance


def views(data, sensor, site):
    table = pd.read_csv(data / "along_track" / f"{sensor}.csv", parse_dates=["time"])
    return table[table.site == site].reset_index(drop=True)


def as_stack(table, sensor, wavelengths=True):
    """Each view fills an even patch of cells of a kilometre."""
    patch = np.ones((CELLS, CELLS))
    stack = xr.Dataset(
        {name: ("time", table[name]) for name in ANGLES},
        {
            "time": table.time.to_numpy(),
            "latitude": ("y", 0.009 * np.arange(CELLS)),
            "longitude": ("x", 0.009 * np.arange(CELLS)),
        },
    )
    for band, nanometres in BANDS[sensor].items():
        values = table[f"brf_{nanometres}"].to_numpy()[:, None, None] * patch
        stated = {"wavelength": nanometres / 1000} if wavelengths else {}
        stack[band] = ("time", "y", "x"), values, stated
    return stack.assign(height=table.height[0], surface=SURFACES[table.site[0]])


def tried(data, folder, site, wavelengths=True):
    """PARASOL's views beyond 45 degrees, each with its `excess` and the verdicts on it."""
    table = views(data, "parasol", site)
    table = table[table.sensor_zenith_angle > 45].reset_index(drop=True)
    with warnings.catch_warnings(action="ignore"):
        model = mcm.train(as_stack(views(data, "aqua", site), "aqua"), folder / f"{site}.h5")
        stack = as_stack(table, "parasol", wavelengths)
        product, plain = (
            mcm.mask_scene(stack, method).isel(y=CELLS // 2, x=CELLS // 2)
            for method in (model, "baseline")
        )
    turn = (table.solar_azimuth_angle - table.sensor_azimuth_angle + 180) % 360 - 180
    return table.assign(
        excess=product.excess.values,
        flagged=((product.cloud_mask != 1) | product.smoke.isin([1, 2])).values,
        baseline=(plain.cloud_mask != 1).values,
        steep_backscatter=(table.sensor_zenith_angle > 55) & (turn.abs() < 60),
    )


def run(folder):
    if (data := real_data()) is None:
        return
    print("| views | count | error | % over 0.03 | % cloud or haze | % cloud by `baseline` |")
    print("|---" * 6 + "|")
    for site, wavelengths in (("Libya4", True), ("Libya4", False), ("BOUSSOLE", True)):
        table = tried(data, folder, site, wavelengths)
        called = site if wavelengths else f"{site}, taken for MODIS's bands"
        for name, rows in ((called, table), ("in backscatter", table[table.steep_backscatter])):
            shares = (rows.excess > 0.03, rows.flagged, rows.baseline)
            percent = " | ".join(f"{100 * each.mean():.1f}" for each in shares)
            print(f"| {name} | {len(rows)} | {np.sqrt((rows.excess**2).mean()):.4f} | {percent} |")
