"""The datasets of a MOD021KM file: noise, calibration, saturation and dead detectors."""

from collections.abc import Mapping

import numpy as np

from maia_cloudmask.core.bands import FILL_COUNT, LARGEST_VALID_COUNT
from maia_cloudmask.core.layers import Array
from maia_cloudmask.sensors.modis.reflectance import NO_VALID_SUBPIXEL_COUNT
from maia_cloudmask.simulate.hdf_eos import Attribute, Dataset

SWATH = "MODIS_SWATH_Type_L1B"
_STACKS = {
    "EV_250_Aggr1km_RefSB": ("Band_250M", "1,2"),
    "EV_500_Aggr1km_RefSB": ("Band_500M", "3,4,5,6,7"),
    "EV_1KM_RefSB": ("Band_1KM_RefSB", "8,9,10,11,12,13lo,13hi,14lo,14hi,15,16,17,18,19,26"),
    "EV_1KM_Emissive": ("Band_1KM_Emissive", "20,21,22,23,24,25,27,28,29,30,31,32,33,34,35,36"),
}
# Scale and offset as in a real Terra file. Band 2's is set so that bright cloud saturates it.
_CALIBRATION = {
    "1": (5.239029e-5, 0.0),
    "2": (2.303254e-5, 0.0),
    "3": (5.260160e-5, 0.0),
    "4": (4.033463e-5, 0.0),
    "6": (3.418055e-5, 0.0),
    "26": (2.858475e-5, 316.9722),
    "20": (6.262399e-5, 2730.583),
    "22": (6.9216e-5, 2730.583),
    "27": (1.175573e-4, 2730.583),
    "29": (5.324869e-4, 2730.583),
    "31": (8.400220e-4, 1577.340),
    "32": (7.296976e-4, 1658.221),
    "35": (1.767e-4, 2501.30),
}
_IRRADIANCE_OVER_PI = {"1": 511.46, "2": 315.95, "3": 664.87, "4": 593.64, "6": 76.5, "26": 116.21}
# Bands that no mask reads take another band's place, so that a file has its true size.
_STAND_INS = {"EV_500_Aggr1km_RefSB": "6", "EV_1KM_RefSB": "26", "EV_1KM_Emissive": "27"}
_NOISE_COUNTS = 9
_OVER_RANGE_COUNT = 65529
_AQUA_DEAD_BAND_6_DETECTORS = (2, 6, 7, 9)


def radiance_datasets(
    signals: Mapping[str, Array],
    lost_rows: Array,
    night_rows: Array,
    platform: str,
    rng: np.random.Generator,
) -> dict[str, Dataset]:
    """`signals` holds reflectance times cos(SZA), or thermal radiance, by band."""
    pixel_dimensions = [f"10*nscans:{SWATH}", f"Max_EV_frames:{SWATH}"]
    datasets = {}
    for name, (band_dimension, listed) in _STACKS.items():
        bands = [band if band in signals else _STAND_INS[name] for band in listed.split(",")]
        counts = np.stack([_digitise(signals[band], band, platform, rng) for band in bands])
        solar = name != "EV_1KM_Emissive"
        counts[:, lost_rows | night_rows & solar] = FILL_COUNT
        dimensions = [f"{band_dimension}:{SWATH}", *pixel_dimensions]
        datasets[name] = Dataset(counts, dimensions, _attributes(bands) | {"band_names": listed})
    band_26 = datasets["EV_1KM_RefSB"].values[-1]
    datasets["EV_Band26"] = Dataset(band_26, pixel_dimensions, _attributes(["26"]))
    for name, (counts, dimensions_of, _) in list(datasets.items()):
        uncertainty = np.where(counts > LARGEST_VALID_COUNT, np.uint8(15), np.uint8(2))
        uncertainty[counts == FILL_COUNT] = 255
        described = {"_FillValue": np.uint8(255)}
        datasets[f"{name}_Uncert_Indexes"] = Dataset(uncertainty, dimensions_of, described)
    return datasets


def _digitise(signal: Array, band: str, platform: str, rng: np.random.Generator) -> Array:
    scale, offset = _CALIBRATION[band]
    noisy = signal / scale + offset + _NOISE_COUNTS * rng.standard_normal(signal.shape, np.float32)
    counts = np.clip(np.rint(noisy), 0, LARGEST_VALID_COUNT + 1).astype(np.uint16)
    aggregated = int(band) <= 7
    counts[counts > LARGEST_VALID_COUNT] = (
        NO_VALID_SUBPIXEL_COUNT if aggregated else _OVER_RANGE_COUNT
    )
    if platform == "aqua" and band == "6":
        dead = np.isin(np.arange(len(counts)) % 10, _AQUA_DEAD_BAND_6_DETECTORS)
        counts[dead] = NO_VALID_SUBPIXEL_COUNT
    return np.asarray(counts)


def _attributes(bands: list[str]) -> dict[str, Attribute]:
    scales, offsets = np.array([_CALIBRATION[band] for band in bands], np.float32).T
    attributes: dict[str, Attribute] = {
        "units": "none",
        "valid_range": np.array([0, LARGEST_VALID_COUNT], np.uint16),
        "_FillValue": np.uint16(FILL_COUNT),
        "radiance_scales": scales,
        "radiance_offsets": offsets,
        "radiance_units": "Watts/m^2/micrometer/steradian",
    }
    if bands[0] not in _IRRADIANCE_OVER_PI:
        return attributes
    irradiance = np.array([_IRRADIANCE_OVER_PI[band] for band in bands], np.float32)
    return attributes | {
        "radiance_scales": scales * irradiance,
        "reflectance_scales": scales,
        "reflectance_offsets": offsets,
        "reflectance_units": "none",
    }
