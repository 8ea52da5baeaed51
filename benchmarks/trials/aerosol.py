"""Simulated smog, dust and smooth cloud over each scene's own ground, trained with labels."""

import numpy as np
from scipy import ndimage

from benchmarks.trials.held_out import Training
from benchmarks.trials.scenes import (
    BANDS,
    CLOUDY,
    clear_land,
    clear_sea,
    labelled,
    random_for,
    sea,
    with_bands,
)
from benchmarks.trials.scores import Tally, found, lost, smoke
from benchmarks.trials.transfer import LOADS, Layer, atmosphere

SMOG = Layer(1, 1.3, albedo=(0.91, 0.87), asymmetry=(0.70, 0.60))
DUST = Layer(1, 0.2, albedo=(0.90, 0.98), asymmetry=(0.73, 0.73))
AEROSOLS = {"smog": SMOG, "dust": DUST}
CLOUDS = {
    "smooth low cloud of depth 2": Layer(2, 0, (1, 1), (0.85, 0.85)),
    "smooth low cloud of depth 5": Layer(5, 0, (1, 1), (0.85, 0.85)),
    "smooth high cloud of depth 2": Layer(2, 0, (1, 1), (0.85, 0.85), air_above=0.26),  # at 10 km
}
SPREAD = 0.25
CORRELATION_CELLS = 50


def smooth_load(scene, seed=0):
    """A mean of 1 and a standard deviation of a quarter, correlated by 1 / e at 50 km."""
    noise = random_for(scene, seed).standard_normal(scene.red.shape)
    field = ndimage.gaussian_filter(noise, CORRELATION_CELLS / 2, mode="wrap")
    return np.clip(1 + SPREAD * (field - field.mean()) / field.std(), LOADS[0], LOADS[-1])


def angles(scene):
    """The sun's and the view's zenith, and their relative azimuth, which is 0 in backscatter."""
    turn = scene.solar_azimuth_angle.values - scene.sensor_azimuth_angle.values
    azimuth = np.abs((turn + 180) % 360 - 180)
    return scene.solar_zenith_angle.values, scene.sensor_zenith_angle.values, azimuth


def ground_of(scene):
    """The albedo in each band that would give the scene's BRF under clean air."""
    geometry = angles(scene)
    return {band: atmosphere(band, *geometry).ground(scene[band].values) for band in BANDS}


def under_layer(scene, layer, load=None, ground=None):
    """The scene under `load` times the layer. Give `ground` to save finding it again."""
    load, geometry = smooth_load(scene) if load is None else load, angles(scene)
    return with_bands(
        scene,
        {
            band: atmosphere(band, *geometry, layer, load).brf(albedo)
            for band, albedo in (ground or ground_of(scene)).items()
        },
    )


def score(held_out, layers=AEROSOLS | CLOUDS, training=Training.LABELS):
    tally = Tally()
    for scene in held_out.scored:
        products, cloud = held_out.products(scene, training), sea(scene) & labelled(scene, CLOUDY)
        tally.add("real cloud at sea", "flagged in `smoke`", products, smoke, cloud)
        surfaces = {"clear land": clear_land(scene), "clear sea": clear_sea(scene)}
        if not any(where.any() for where in surfaces.values()):
            continue
        load, ground = smooth_load(scene), ground_of(scene)
        for case, layer in layers.items():
            products = held_out.products(under_layer(scene, layer, load, ground), training)
            verb, judge = ("found over", found) if case in CLOUDS else ("lost of", lost)
            for surface, where in surfaces.items():
                tally.add(case, f"{verb} {surface}", products, judge, where)
                tally.add(case, f"flagged in `smoke`, {surface}", products, smoke, where)
    return tally.rows()
