"""One DOY bin's surface classes (400 x 300 cells, 18 years), beside k-means on all features."""

import numpy as np
from sklearn.cluster import KMeans

from benchmarks.measure import in_new_process, median_seconds, show, timed
from maia_cloudmask.core.brdf import table_7_kernels
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.core.surface_flags import LAND
from maia_cloudmask.simulate import world
from maia_cloudmask.simulate.hdf_eos import Dataset, write_hdf4
from maia_cloudmask.surface.klid import classify_surface, maximum_brf
from maia_cloudmask.surface.maiac import WEIGHTS, read_red_weights
from maia_cloudmask.surface.sinusoidal import project

CENTRE, CLUSTERS = (35.3, -118.6), 16


def weights():
    """The simulator's ground, all land, with 15 % noise in every cell, year and weight."""
    grid = equal_area_grid(CENTRE, (300, 400))
    ground = world.ground(world.Place(CENTRE, grid.latitude, grid.longitude), 2019, 180)
    noise = np.random.default_rng(0).normal(1, 0.15, (18, 3, *grid.shape))
    return (ground.red_kernel_weights * noise).astype(np.float32)


def ours():
    made = weights()
    hot_spot, land = np.zeros(made[:, 0].shape, bool), np.full(made.shape[2:], LAND)
    return timed(lambda: classify_surface(made, hot_spot, land, CLUSTERS, 5, 0).codes.ravel())


def plain(our_labels):
    made = np.ascontiguousarray(weights().reshape(18, 3, -1).transpose(0, 2, 1))
    building, features = timed(maximum_brf, made, table_7_kernels(hot_spot=False))
    fitting, labels = timed(KMeans(CLUSTERS, random_state=0).fit_predict, features)
    return building + fitting, inertia(features, our_labels) / inertia(features, labels)


def inertia(features, labels):
    members = (features[labels == label] for label in np.unique(labels))
    return sum(each.var(axis=0, dtype=float).sum() * len(each) for each in members)


def tile_seconds(folder):
    """One tile of noise in all eight planes, which is the worst case for inflating."""
    noise = np.random.default_rng(0).integers(0, 3000, (8, 1200, 1200), np.int16)
    dataset = Dataset(noise, ["bands", "y", "x"], {"scale_factor": np.float64(1e-4)})
    write_hdf4(folder / "tile.hdf", dict.fromkeys(WEIGHTS, dataset), {})
    grid = equal_area_grid(CENTRE, (300, 400))
    x, y = project(grid.latitude, grid.longitude)
    return median_seconds(lambda: read_red_weights(folder / "tile.hdf", (8, 5), x, y), 5)


def run(folder):
    show("reading a tile", f"{tile_seconds(folder):.2f} s")
    _, megabytes, (seconds, labels) = in_new_process(ours)
    _, plain_megabytes, (plain_seconds, ratio) = in_new_process(plain, labels)
    show("plain", f"{plain_seconds:.1f} s, {plain_megabytes:.0f} MB")
    show("ours", f"{seconds:.2f} s, {megabytes:.0f} MB")
    show("speed-up", f"{plain_seconds / seconds:.0f}")
    show("inertia on all features, ours / plain", f"{ratio:.4f}")
