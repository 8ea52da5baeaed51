"""From views to the model: the year's angular shape, and then each cell's history by season."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from maia_cloudmask.core.bands import MODIS_WAVELENGTHS
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.surface_flags import COAST, DESERT, LAND, WATER
from maia_cloudmask.methods.clear_sky.ground import (
    at_other_wavelengths,
    looks_like_ground,
    looks_like_water,
)
from maia_cloudmask.methods.clear_sky.model import MODELLED, SEASONAL, ClearSky
from maia_cloudmask.methods.clear_sky.physics import Shape, fit_shape, median_of_views
from maia_cloudmask.methods.clear_sky.shore import open_water
from maia_cloudmask.methods.clear_sky.training.history import (
    LAND_WIDTH,
    WATER_WIDTH,
    darkest_cluster,
    is_steady,
    noise_of,
)
from maia_cloudmask.methods.clear_sky.training.views import ENOUGH, LIGHTING, Views, light_of

_FITTED_CELLS = 6000
_BLOCK = 200_000  # values, which then fit in the processor's cache
_STRONG_GLINT = 0.02

Stacks = Mapping[str, Array]  # (views, cells) by name


def fit_shapes(year: Iterable[Views], bins: int, seed: int) -> dict[str, Shape]:
    """One for all `bins`, so that a season with few views or few angles cannot spoil its own."""
    rng, parts = np.random.default_rng(seed), []
    for views in year:
        land = np.flatnonzero((views.flags.ravel() >= DESERT) & (views.count > 1))
        cells = rng.permutation(land)[: _FITTED_CELLS // bins]
        part = {name: views.values(name, cells) for name in (*MODELLED, *LIGHTING, "label")}
        parts.append(part | {"height": np.broadcast_to(views.height[cells], part["red"].shape)})
    deepest = max(len(part["red"]) for part in parts)
    seen = {name: np.hstack([_padded(part[name], deepest) for part in parts]) for name in parts[0]}
    light, shapes = light_of(seen, seen["height"]), ClearSky.untrained().shapes
    # The usual shape makes some clear views of a flat desert seem cloudy, so they get another try.
    for _ in range(2):
        blue, red, nir = (light.over_land(seen[band], band, shapes[band]) for band in MODELLED)
        clear = darkest_cluster(blue, seen["label"] == 0, LAND_WIDTH).members
        clear &= looks_like_ground(blue, red) & ~looks_like_water(red, nir)
        shapes = {b: fit_shape(np.where(clear, seen[b], np.nan), light, b, bins) for b in MODELLED}
    return dict(shapes)


def _padded(stack: Array, views: int) -> Array:
    return np.pad(stack, ((0, views - len(stack)), (0, 0)), constant_values=np.nan)


@dataclass(frozen=True)
class Apparent:
    """A DOY bin's views as the A that each implies: `blue` if it is land, `sea_blue` if water."""

    stacks: Stacks  # float16
    snowy: Array  # (cells,): the views that looked like snow,
    seen: Array  # and all views
    flags: Array
    height: Array

    @classmethod
    def of(
        cls,
        views: Views,
        shapes: Mapping[str, Shape],
        wavelengths: Mapping[str, float] = MODIS_WAVELENGTHS,
    ) -> "Apparent":
        """Whatever the sensor of each view, A is brought to `wavelengths`."""
        depth, size = max(views.count.max(), 1), views.count.size
        names = (*MODELLED, *(f"sea_{band}" for band in MODELLED))
        stacks = {name: np.full((depth, size), np.nan, np.float16) for name in names}
        for cells in _blocks(np.flatnonzero(views.count), depth):
            light, brf = views.light(cells), {band: views.values(band, cells) for band in MODELLED}
            blue, red, nir = (light.over_land(brf[band], band, shapes[band]) for band in MODELLED)
            blue, red = at_other_wavelengths(blue, red, light.wavelengths, wavelengths)
            calm = light.glint("nir") < _STRONG_GLINT
            for band, on_land in zip(MODELLED, (blue, red, nir), strict=True):
                at_sea = np.where(calm, light.over_water(brf[band], band), np.nan)
                stacks[band][:, cells], stacks[f"sea_{band}"][:, cells] = on_land, at_sea
        stacks |= {name: views.images[name][:depth].copy() for name in ("cirrus", "svi", "label")}
        return cls(stacks, views.snowy, views.seen, views.flags, views.height)


def fit_clear_sky(
    season: Sequence[Apparent],
    shapes: Mapping[str, Shape],
    wavelengths: Mapping[str, float] = MODIS_WAVELENGTHS,
) -> ClearSky:
    """One DOY bin's history, from the views of the bins around it, nearest first."""
    flags, height = season[0].flags.copy(), season[0].height.copy()
    for other in season[1:]:
        np.copyto(flags, other.flags, where=flags < 0)
        np.copyto(height, other.height, where=np.isnan(height))
    if (flags < 0).all():
        return ClearSky(shapes, {}, wavelengths)
    images: dict[str, Array] = {name: np.full(flags.size, np.nan, np.float32) for name in SEASONAL}
    seen, snowy = sum(each.seen for each in season), sum(each.snowy for each in season)

    def learn(where: Array, water: bool) -> None:
        depth = sum(len(each.stacks["blue"]) for each in season)
        for cells in _blocks(np.flatnonzero(where.ravel() & (seen > 0)), depth):
            for name, values in _history(season, cells, water).items():
                images[name][cells] = values

    water = open_water(flags == WATER, flags > WATER)
    learn(~water, water=False)
    if (flags[flags >= 0] == LAND).all():  # the scenes do not tell water from land
        wet = looks_like_water(images["red"], images["nir"]).reshape(flags.shape)
        flags = _with_water(flags, wet)
        water = open_water(flags == WATER, flags > WATER)
    learn(water, water=True)
    images["snow_share"] = snowy / np.where(seen, seen, np.nan)
    images |= {"height": height, "flags": np.where(flags < 0, np.nan, flags)}
    # Three digits are all that the views have, and the file is then half the size.
    rounded = {name: image.astype(np.float16).astype(np.float32) for name, image in images.items()}
    shaped = {name: image.reshape(flags.shape) for name, image in rounded.items()}
    return ClearSky(shapes, shaped, wavelengths)


def _history(season: Sequence[Apparent], cells: Array, water: bool) -> dict[str, Array]:
    """What the darkest cluster says of those cells; NaN where it may be cloud."""

    def stack(name: str) -> Array:
        name = f"sea_{name}" if water and name in MODELLED else name
        return np.concatenate([each.stacks[name].take(cells, 1) for each in season], dtype="f4")

    tested, width = ("nir", WATER_WIDTH) if water else ("blue", LAND_WIDTH)
    brightness, label = stack(tested), stack("label")
    clear = darkest_cluster(brightness, label == 0, width)
    history = {tested: clear.centre, "noise": noise_of(brightness, clear)}
    for name in (*MODELLED, "cirrus", "svi"):
        if name != tested:
            history[name] = median_of_views(np.where(clear.members, stack(name), np.nan))
    if water:  # a few views of the sea say more of those days' haze than of the place
        trusted = looks_like_water(history["red"], history["nir"]) & (clear.size >= ENOUGH)
    else:
        steady = is_steady(clear, np.isfinite(brightness).sum(axis=0), label == 1)
        trusted = looks_like_ground(history["blue"], history["red"]) | steady
    history["clear_views"] = clear.size
    return {name: np.where(trusted, values, np.nan) for name, values in history.items()}


def _with_water(flags: Array, wet: Array) -> Array:
    """Land beside water is coast, since its pixels may hold some and so may glint."""
    inland = open_water(~wet, wet, reach=1)
    return np.select([wet, ~inland & (flags >= 0)], [WATER, COAST], flags).astype(np.int8)


def _blocks(cells: Array, views: int) -> list[Array]:
    return np.array_split(cells, -(-cells.size * views // _BLOCK)) if cells.size else []
