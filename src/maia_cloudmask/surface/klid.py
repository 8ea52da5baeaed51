"""Land classes by k-means on the maximum BRF: the thesis's KLID (chapter 3)."""

import numpy as np
from threadpoolctl import threadpool_limits

from maia_cloudmask.core import scene_types, surface_flags
from maia_cloudmask.core.brdf import table_7_kernels
from maia_cloudmask.core.layers import Array
from maia_cloudmask.errors import InputError
from maia_cloudmask.surface.classes import SurfaceMap, classes_by_brightness, painted, some_of

LOWEST_WEIGHT = -1
BRF_RANGE = (0, 1.2)  # fresh snow reaches the upper end
_WILD_MARGIN = 0.02  # of BRF, so that dark ground's ordinary scatter is not wild
_COMPONENTS = 16
_LANDMARKS = 96
_BASIS_CELLS = 1000
_BLOCK_VALUES = 100_000  # stays in the processor's cache


def classify_surface(
    weights: Array, hot_spot: Array, flags: Array, clusters: int, min_years: int, seed: int
) -> SurfaceMap:
    """One DOY bin's surface map.

    Args:
        weights: (years, 3, rows, columns) of Kiso, Kvol and Kgeo in the red, NaN where absent.
        hot_spot: (years, rows, columns), true where Kvol belongs to the hot-spot kernel.
        flags: MOD35's surface flags, -1 where the cell was never seen.
        clusters: The number of land classes.
        min_years: A cell with fewer years takes the class of the nearest classified cell.
        seed: For k-means.
    """
    retrieved: Array = weights.min(axis=1) >= LOWEST_WEIGHT
    land = np.where(flags < 0, retrieved.any(axis=0), flags >= surface_flags.DESERT)
    codes = np.where(flags == surface_flags.COAST, scene_types.COAST, scene_types.WATER).astype(
        np.int16
    )
    if not land.any():
        return SurfaceMap(codes, np.full(clusters, np.nan))
    counts = plausible_years(weights, retrieved)
    years = counts.sum(axis=0)
    known = land & (years >= min_years)
    if not known.any():
        raise InputError(
            f"no land cell has {min_years} years of kernels; the most is {years[land].max()}. "
            f"Add tiles to `kernels`, widen `years`, or lower `surface.min_years`."
        )
    counted = _counted_weights(weights[..., known], hot_spot[:, known], counts[:, known])
    return painted(codes, land, known, *cluster(counted, clusters, seed))


def plausible_years(weights: Array, retrieved: Array) -> Array:
    """(years, rows, columns), false for the wild retrievals that a maximum would pick out.

    A year is wild if its mean BRF is impossible, or if its BRFs differ from those of the cell's
    median weights, in the root mean square, by more than those are bright.
    """
    kernels = table_7_kernels(hot_spot=False)
    means, moments = kernels.mean(axis=1), kernels @ kernels.T / kernels.shape[1]
    plausible = np.zeros_like(retrieved)
    if not len(weights):
        return plausible
    for row in range(weights.shape[2]):  # a row at a time stays in the processor's cache
        years = weights[:, :, row]
        brightness = means @ years
        possible = retrieved[:, row] & (brightness >= BRF_RANGE[0]) & (brightness <= BRF_RANGE[1])
        ranked = np.sort(np.where(possible[:, None], years, np.nan), axis=0)
        count = possible.sum(axis=0)[None, None]
        middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2])
        median = np.take_along_axis(ranked, middle, axis=0).mean(axis=0)
        departure = years - median
        mean_square = (moments @ departure * departure).sum(axis=1)
        plausible[:, row] = possible & (mean_square <= np.square(means @ median + _WILD_MARGIN))
    return plausible


def maximum_brf(weights: Array, kernels: Array) -> Array:
    """(cells, geometries), from weights of (years, cells, n) and kernels of (n, geometries)."""
    maximum = np.empty((weights.shape[1], kernels.shape[1]), np.float32)
    step = max(_BLOCK_VALUES // kernels.shape[1], 1)
    for start in range(0, len(maximum), step):
        block = maximum[start : start + step]
        block[:] = -np.inf
        for year in weights[:, start : start + step]:
            np.maximum(block, year @ kernels, out=block)
        block.clip(*BRF_RANGE, out=block)
    return maximum


def cluster(weights: Array, clusters: int, seed: int) -> tuple[Array, Array]:
    """Each cell's class, dark to bright, and each class's mean BRF."""
    rng = np.random.default_rng(seed)
    with threadpool_limits(1):
        components, brightness = _principal_components(weights, rng)
    return classes_by_brightness(components, brightness, clusters, seed, rng)


def _counted_weights(weights: Array, hot_spot: Array, counts: Array) -> Array:
    """(years, cells, 4), for `_both_kernels`. A year that does not count repeats one that does."""
    isotropic, volume, geometric = np.moveaxis(weights, 1, 0)
    four = np.stack([isotropic, volume * ~hot_spot, geometric, volume * hot_spot], axis=-1)
    first_counted = four[counts.argmax(axis=0), np.arange(counts.shape[1])]
    np.copyto(four, first_counted, where=~counts[..., None])
    return four


def _both_kernels() -> Array:
    """A cell's years may come from both collections, whose volume kernels differ."""
    return np.vstack([table_7_kernels(hot_spot=False), table_7_kernels(hot_spot=True)[1]])


def _principal_components(weights: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The leading components of the features, and the features' mean, for every cell.

    The features are nearly of low rank. So all are computed for a sample of cells only, and there
    a linear map is fitted to the components from a few landmark geometries.
    """
    kernels = _both_kernels()[: weights.shape[-1]]
    sample = weights[:, some_of(np.arange(weights.shape[1]), _BASIS_CELLS, rng)]
    features = maximum_brf(sample, kernels).astype(np.float64)
    centre = features.mean(axis=0)
    features -= centre
    variances, vectors = np.linalg.eigh(features @ features.T)
    scores = vectors[:, -_COMPONENTS:] * np.sqrt(np.abs(variances[-_COMPONENTS:]))
    landmarks = _landmarks(features, rng)
    targets = np.column_stack([features.mean(axis=1), scores])
    linear_map = np.linalg.lstsq(features[:, landmarks], targets, rcond=1e-5)[0]
    observed = maximum_brf(weights, kernels[:, landmarks])
    observed -= centre[landmarks].astype(np.float32)
    mapped = observed @ linear_map.astype(np.float32)
    return np.ascontiguousarray(mapped[:, 1:]), mapped[:, 0] + centre.mean()


def _landmarks(features: Array, rng: np.random.Generator) -> Array:
    """Geometries drawn by how much the cells differ there, since those decide the distances."""
    spread = features.std(axis=0) + 1e-9
    return rng.choice(spread.size, _LANDMARKS, replace=False, p=spread / spread.sum())
