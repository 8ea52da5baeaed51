"""One DOY bin's model, from its clear views."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from maia_cloudmask.core import surface_flags
from maia_cloudmask.core.layers import Array
from maia_cloudmask.methods.clear_sky.physics import Light, Shape, fit_shape, median_of_views
from maia_cloudmask.methods.clear_sky.shore import open_water
from maia_cloudmask.methods.clear_sky.views import ENOUGH, ClearViews

MODELLED = ("blue", "red", "nir")
USUAL_SEA = {"blue": 0.02, "red": 0.005, "nir": 0.005}  # A, with the sky's reflection
USUAL_TOLERANCE = 0.03
# Below this, the haze of an ordinary day would be cloud. Above it, the label has let cloud in.
_TOLERANCES = (0.015, 0.06)
_FITTED_CELLS, _FEWEST_RESIDUALS = 6000, 1000
_BLOCK = 20_000  # cells
_STRONG_GLINT = 0.02


@dataclass(frozen=True)
class ClearSky:
    """`images` are NaN where a cell has no history. A native area has none."""

    shapes: Mapping[str, Shape]  # of land, by band
    land_tolerance: float = USUAL_TOLERANCE  # in the blue
    water_tolerance: float = USUAL_TOLERANCE  # in the NIR
    # A by band; the usual `cirrus` and `svi`; `height`; and the surface `flags`.
    images: Mapping[str, Array] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        return next((image.shape for image in self.images.values()), ())

    @cached_property
    def steps(self) -> dict[str, Array]:
        """By band, how much brighter than a cell the brightest of its eight neighbours is."""
        steps = {}
        for band in self.images.keys() & MODELLED:
            padded = np.pad(self.images[band], 1, constant_values=np.nan)
            across = np.fmax(np.fmax(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
            brightest = np.fmax(np.fmax(across[:-2], across[1:-1]), across[2:])
            steps[band] = np.fmax(brightest - self.images[band], 0)
        return steps

    @classmethod
    def untrained(cls) -> "ClearSky":
        return cls({band: Shape.usual(band) for band in MODELLED})


def fit_clear_sky(views: ClearViews, percentile: float, seed: int) -> ClearSky:
    flags, rng = views.flags.ravel(), np.random.default_rng(seed)
    if (flags < 0).all():
        return ClearSky.untrained()
    wet = views.flags == surface_flags.WATER
    water = open_water(wet, views.flags > surface_flags.WATER).ravel()

    def some(where: Array) -> Array:
        return rng.permutation(np.flatnonzero(where & (views.count > 1)))[:_FITTED_CELLS]

    dry, sea = some(flags >= surface_flags.DESERT), some(water)
    light = _light(views, dry)
    shapes = {band: fit_shape(views.values(band, dry), light, band) for band in MODELLED}
    images = {
        name: np.full(flags.size, np.nan, np.float32) for name in (*MODELLED, "cirrus", "svi")
    }
    # A few views of the sea say more of those days' haze than of the place.
    for cells, seen in ((~water, views.count > 0), (water, views.count >= ENOUGH)):
        chosen = np.flatnonzero(cells & seen)
        for block in np.array_split(chosen, chosen.size // _BLOCK + 1):
            light = _light(views, block)
            for band in MODELLED:
                shape = None if cells is water else shapes[band]
                images[band][block] = median_of_views(
                    _apparent(views, block, light, band, shape)[0]
                )
            for name in ("cirrus", "svi"):
                images[name][block] = median_of_views(views.values(name, block))
    images |= {"height": views.height, "flags": np.where(flags < 0, np.nan, flags)}

    own, gain = _apparent(views, dry, _light(views, dry), "blue", shapes["blue"])
    land = _tolerance((own - _median_of_others(own)) * gain, percentile)
    own, gain = _apparent(views, sea, _light(views, sea), "nir", None)
    others = np.where(views.count[sea] >= ENOUGH, _median_of_others(own), USUAL_SEA["nir"])
    offshore = _tolerance((own - others) * gain, percentile)
    shaped = {n: image.astype(np.float32).reshape(views.flags.shape) for n, image in images.items()}
    return ClearSky(shapes, land, offshore, shaped)


def _light(views: ClearViews, cells: Array) -> Light:
    return Light.of(views.geometry(cells), views.height[cells])


def _apparent(
    views: ClearViews, cells: Array, light: Light, band: str, land: Shape | None
) -> tuple[Array, Array]:
    """The A that each view implies, and what a unit of it adds. With no shape, it is water."""
    brf = views.values(band, cells)
    if land is not None:
        gain = light.ground(band, land)
        return (brf - light.path(band, land)) / gain, gain
    gain, glint = light.transmittance(band), light.glint(band)
    sea = (brf - light.path(band, Shape.usual(band)) - glint) / gain
    return np.where(glint < _STRONG_GLINT, sea, np.nan), gain


def _median_of_others(values: Array) -> Array:
    """For each view, the median without it: a cell's own median would flatter the residuals."""
    order = values.argsort(axis=0)
    ranked, rank = np.take_along_axis(values, order, axis=0), order.argsort(axis=0)
    count = np.isfinite(values).sum(axis=0)
    middle = (np.maximum(each, 0) for each in ((count - 2) // 2, (count - 1) // 2))
    places = (np.minimum(each + (each >= rank), len(values) - 1) for each in middle)
    low, high = (np.take_along_axis(ranked, each, axis=0) for each in places)
    return np.where(count > 1, (low + high) / 2, np.nan)


def _tolerance(residuals: Array, percentile: float) -> float:
    known = residuals[np.isfinite(residuals)]
    if known.size < _FEWEST_RESIDUALS:
        return USUAL_TOLERANCE
    return float(np.clip(np.percentile(known, percentile), *_TOLERANCES))
