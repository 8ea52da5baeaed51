"""HyCMA by day: the two passes of the HyspIRI ATBD, section 4."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.observables import normalised_difference
from maia_cloudmask.methods.hycma.constants import HycmaConstants
from maia_cloudmask.verification.scores import percent

SOLAR_BANDS = ("green", "red", "nir", "swir")


class PassOne(IntEnum):
    """Pass two revisits AMBIGUOUS, DESERT and THERMAL_ONLY."""

    NO_DATA = 0
    NOT_CLOUD = 1
    SNOW = 2
    AMBIGUOUS = 3
    DESERT = 4
    THERMAL_ONLY = 5
    WARM_CLOUD = 6
    COLD_CLOUD = 7


def in_vswir_swath(columns: int, constants: HycmaConstants) -> Array:
    from_middle = np.abs(np.arange(columns) + 0.5 - columns / 2)
    return np.asarray(from_middle < columns * constants.vswir_swath_percent / 200)


def pass_one(
    brf: Mapping[str, Array],
    bt11: Array,
    height: Array | float,
    constants: HycmaConstants,
    saturated: Mapping[str, Array] | None = None,
) -> Array:
    """Section 4.1: the first of the eight filters that stops a pixel gives its PassOne class.

    Where a band is `saturated` its BRF is a lower bound, and stops no pixel by being too low.
    """
    green, red, nir, swir = (brf[band] for band in SOLAR_BANDS)
    exact = {band: ~(saturated or {}).get(band, np.array(False)) for band in SOLAR_BANDS}
    limit = constants.max_temperature - constants.lapse_rate_per_km * np.nan_to_num(height) / 1000
    too_warm, thermal_only = bt11 > limit, ~in_vswir_swath(bt11.shape[-1], constants)
    composite = (1 - swir) * bt11  # eq. 5
    with np.errstate(divide="ignore", invalid="ignore"):
        # Snow saturates green first, and is at least as bright there as in the NIR.
        ndsi = normalised_difference(np.where(exact["green"], green, np.maximum(green, nir)), swir)
        filters = [
            (~np.isfinite(bt11), PassOne.NO_DATA),
            (thermal_only & too_warm, PassOne.NOT_CLOUD),
            (thermal_only, PassOne.THERMAL_ONLY),
            (~np.isfinite(green + red + nir + swir), PassOne.NO_DATA),
            (exact["red"] & (red < constants.min_red), PassOne.NOT_CLOUD),
            (exact["swir"] & (ndsi > constants.max_ndsi), PassOne.SNOW),
            (too_warm, PassOne.NOT_CLOUD),
            (exact["swir"] & (composite > constants.max_composite), PassOne.AMBIGUOUS),
            (exact["red"] & (nir / red > constants.max_nir_red), PassOne.AMBIGUOUS),
            (exact["green"] & (nir / green > constants.max_nir_green), PassOne.AMBIGUOUS),
            (exact["nir"] & (nir / swir < constants.min_nir_swir), PassOne.DESERT),
            (composite > constants.cold_composite, PassOne.WARM_CLOUD),
        ]
    stops, classes = zip(*filters, strict=True)
    return np.select(stops, np.array(classes, np.uint8), np.uint8(PassOne.COLD_CLOUD))


def pass_two(
    classes: Array, bt11: Array, constants: HycmaConstants
) -> tuple[Array, dict[str, float | str]]:
    """Section 4.2: where the cloud is, before holes are filled, and the scene's statistics."""
    cold, warm = classes == PassOne.COLD_CLOUD, classes == PassOne.WARM_CLOUD
    count = {each: int(np.count_nonzero(classes == each)) for each in PassOne}
    in_swath = in_vswir_swath(classes.shape[-1], constants)
    vswir_pixels = int(np.count_nonzero(in_swath & (classes != PassOne.NO_DATA)))
    clouds = count[PassOne.COLD_CLOUD] + count[PassOne.WARM_CLOUD]
    found = {
        "snow_percent": percent(count[PassOne.SNOW], vswir_pixels),
        "cold_cloud_percent": percent(count[PassOne.COLD_CLOUD], vswir_pixels),
        "desert_index": percent(clouds, clouds + count[PassOne.DESERT]) / 100,
    }
    snowy = found["snow_percent"] >= constants.snowy_percent
    desert = found["desert_index"] <= constants.min_desert_index
    signature = cold if snowy or desert else cold | warm
    found |= signature_statistics(bt11[signature])
    too_warm = found["cloud_mean_k"] >= constants.max_mean_temperature
    if desert or too_warm or not found["cold_cloud_percent"] > constants.min_cold_cloud_percent:
        if desert:
            reason = "desert"
        elif too_warm:
            reason = "too warm"
        else:
            reason = "too little cloud"
        cloud = (cold & (not too_warm)) | ((classes == PassOne.THERMAL_ONLY) & desert)
        return cloud, {**found, "pass_two": f"bypassed: {reason}"}

    ambiguous = (classes >= PassOne.AMBIGUOUS) & ~signature
    thresholds = thermal_thresholds(bt11[signature], found, constants)
    found |= {f"{name}_threshold_k": kelvin for name, kelvin in thresholds.items()}
    to_try = ["lower"] if snowy else ["upper", "lower"]
    for name in to_try:
        added = ambiguous & (bt11 < thresholds[name])
        effect = percent(int(np.count_nonzero(added)), classes.size - count[PassOne.NO_DATA])
        found[f"{name}_effect_percent"] = effect
        warm_effect = effect and bt11[added].mean(dtype=float) > constants.max_mean_temperature
        if effect <= constants.max_thermal_effect_percent and not warm_effect:
            return signature | added, {**found, "pass_two": f"{name} accepted"}
    return signature, {**found, "pass_two": "both rejected"}


def signature_statistics(temperatures: Array) -> dict[str, float]:
    names = ("cloud_min_k", "cloud_max_k", "cloud_mean_k", "cloud_std_k", "cloud_skewness")
    if not temperatures.size:
        return dict.fromkeys(names, np.nan)
    mean = temperatures.mean(dtype=float)
    anomaly = temperatures - np.float32(mean)
    variance = np.square(anomaly).mean(dtype=float)
    skewness = (np.square(anomaly) * anomaly).mean(dtype=float) / variance**1.5 if variance else 0
    values = temperatures.min(), temperatures.max(), mean, np.sqrt(variance), skewness
    return dict(zip(names, map(float, values), strict=True))


def thermal_thresholds(
    temperatures: Array, statistics: Mapping[str, float], constants: HycmaConstants
) -> dict[str, float]:
    """Two percentiles of the cloud signature, both raised if its warm tail is the longer."""
    wanted = constants.lower_percentile, constants.upper_percentile, constants.limit_percentile
    lower, upper, limit = np.percentile(temperatures, wanted).tolist()
    shift = min(max(statistics["cloud_skewness"], 0), 1) * statistics["cloud_std_k"]
    shift = min(shift, limit - upper)
    return {"lower": lower + shift, "upper": upper + shift}


def fill_holes(cloud: Array, constants: HycmaConstants) -> Array:
    """A pixel becomes cloud where enough of its eight neighbours are."""
    padded = np.pad(cloud, 1).view(np.uint8)
    across = padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
    around = across[:-2] + across[1:-1] + across[2:]
    return np.asarray(cloud | (around >= np.uint8(np.ceil(constants.hole_neighbours))))
