"""The pixels that a DOY bin offers for carrying, and on whose a thin surface draws."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from maia_cloudmask.containers import hdf5
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.layers import Array
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.scene import Scene
from maia_cloudmask.core.scene_types import scene_id_of
from maia_cloudmask.core.seasons import bins_apart, scene_seed
from maia_cloudmask.methods.clear_sky.physics import CALMEST, WINDIEST, Light
from maia_cloudmask.methods.clear_sky.training.clear_views import History
from maia_cloudmask.methods.clear_sky.training.history import THIN
from maia_cloudmask.methods.clear_sky.training.views import BANDS, View, Views
from maia_cloudmask.methods.thresholds.carrying import SAMPLE_SIZE, Pixels

_ANGLES = ("solar_zenith", "view_zenith", "azimuth_difference")
_COLUMNS = tuple(dict.fromkeys((*BANDS, *OBSERVABLES, *_ANGLES, "height")))
_FAINT_GLINT = 0.005  # where it could be brighter, the unknown wind hides the water's own A
_WAITING = 5 * SAMPLE_SIZE  # enough to fill the sample where a fifth of the views are clear
_VIEWED = "viewed "  # before the name of a column that is as the history holds it


class _LowestLots:
    """The `size` pixels of each group that drew the lowest lots."""

    def __init__(self, groups: int, size: int) -> None:
        self._size, self._highest = size, np.ones(groups, np.float32)
        self.columns: dict[str, Array] = {n: np.empty(0, np.float32) for n in (*_COLUMNS, "lot")}
        self.columns["group"] = np.empty(0, np.int16)

    def could_take(self, group: Array, lot: Array) -> Array:
        return np.asarray(lot < self._highest.take(group, mode="clip"))

    def add(self, new: Pixels) -> None:
        columns = {n: np.concatenate([self.columns.get(n, v[:0]), v]) for n, v in new.items()}
        order = np.argsort(columns["group"] + columns["lot"].astype(float))
        group = columns["group"][order]
        rank = np.arange(group.size) - np.searchsorted(group, group)
        last, kept = order[rank == self._size - 1], order[rank < self._size]
        self._highest[columns["group"][last]] = columns["lot"][last]
        self.columns = {name: values[kept] for name, values in columns.items()}


class Sample:
    """An even random sample of each scene ID's clear pixels, and of its cloudy ones.

    Each pixel draws a lot, and the lowest lots stay. Glint counts as water. Pixels with no label
    wait until all scenes have been seen, since only then can the clear ones be told.
    """

    def __init__(self, land_classes: int, seed: int) -> None:
        self._seed = seed
        self._water, self._glint = (scene_id_of(n, land_classes) for n in ("water", "glint"))
        self._kept = _LowestLots(2 * (land_classes + 4), SAMPLE_SIZE)
        self._waiting = _LowestLots(2 * (land_classes + 4), _WAITING)

    @property
    def columns(self) -> Pixels:
        return self._kept.columns

    def add(self, scene: Scene) -> None:
        """Its labelled pixels."""
        self._kept.add(self._drawn(scene, scene.labelled_day, self._kept)[1])

    def add_unlabelled(self, scene: Scene, view: View) -> None:
        """`view` holds the scene's pixels that are possibly clear."""
        unlabelled = np.zeros(scene.shape, bool)
        unlabelled.put(view.cells, np.isnan(view.images["label"]))
        if unlabelled.any():
            cells, new = self._drawn(scene, unlabelled, self._waiting)
            places = np.searchsorted(view.cells, cells)
            new |= {_VIEWED + name: values[places] for name, values in view.images.items()}
            self._waiting.add(new | {"cell": cells})

    def admit_clear(self, views: Views) -> None:
        """Those of the waiting pixels that the history of their cells shows to be clear."""
        waiting = self._waiting.columns
        if not waiting["group"].size:
            return
        cells, history = waiting["cell"], History(views, waiting["cell"], THIN)
        (clear,) = history.finds_clear({n: waiting[_VIEWED + n][None] for n in views.images}, cells)
        # Water by the shore holds some land, whose NIR would hide thin cloud all over the sea.
        clear &= (waiting["group"] != 2 * self._water) | history.open_water.take(cells)
        self._kept.add({name: waiting[name][clear] for name in self.columns})

    def _drawn(
        self, scene: Scene, offered: Array, lots: _LowestLots
    ) -> tuple[Array, dict[str, Array]]:
        """The flat indices and the columns of the usable pixels whose lots are low enough."""
        scene_id, cloudy = scene.types.scene_id, scene.label.cloudy
        group = 2 * np.where(scene_id == self._glint, np.int16(self._water), scene_id) + cloudy
        rng = np.random.default_rng([self._seed, scene_seed(scene.name)])
        lot = rng.random(scene.shape, np.float32)
        cells = np.flatnonzero(offered & lots.could_take(group, lot))
        height = np.full(scene.shape, np.nan, np.float32) if scene.height is None else scene.height
        images = {**scene.observables, **{band: scene.brf[band] for band in BANDS}}
        images |= {name: getattr(scene.geometry, name) for name in _ANGLES}
        images |= {"height": height, "lot": lot, "group": group}
        new = {name: images[name].take(cells) for name in self.columns}
        usable = np.isfinite(sum(new[band] for band in BANDS))
        sea = new["group"] == 2 * self._water
        light = Light.of(scene.geometry.at(np.unravel_index(cells[sea], scene.shape)))  # type: ignore[arg-type]
        usable[sea] &= light.glint("nir", (CALMEST, WINDIEST)) < _FAINT_GLINT
        return cells[usable], {name: values[usable] for name, values in new.items()}


def write_sample(path: Path, sample: Sample, provenance: Provenance) -> None:
    with hdf5.create(path, "pixels to carry", provenance) as file:
        for name in (*_COLUMNS, "group"):
            hdf5.store(file, name, sample.columns[name], "lzf")


class Samples:
    """Those of all DOY bins, as one of them draws on them. The files are named by bin."""

    def __init__(self, paths: Sequence[Path], doy_bin: int, min_samples: int) -> None:
        self._paths = sorted(paths, key=lambda p: (bins_apart(int(p.stem), doy_bin), p.stem))
        self._enough = min(min_samples, SAMPLE_SIZE)
        self._read: Callable[[Path], Pixels] = cache(self._read_file)
        settings = hdf5.read_provenance(self._paths[0]).settings
        self._classes: int = settings["land_classes"]
        self._by_flags = settings["source"] == "flags"
        self.simulated = False  # whether any that were drawn on are

    def draw(self, scene_id: int, cloudy: bool) -> Pixels | None:
        """The scene ID's own pixels, and others' until there are enough. None if there are not."""
        parts, count = [], 0
        for path, source in self._sources(scene_id, cloudy):
            columns = self._read(path)
            rows = np.flatnonzero(columns["group"] == 2 * source + cloudy)
            parts.append({name: columns[name][rows] for name in _COLUMNS})
            if (count := count + rows.size) >= self._enough:
                return {name: np.concatenate([part[name] for part in parts]) for name in _COLUMNS}
        return None

    def _sources(self, scene_id: int, cloudy: bool) -> Iterator[tuple[Path, int]]:
        """Brighter land comes before darker, whose thresholds would call clear ground cloud."""
        coast, water, glint = (scene_id_of(n, self._classes) for n in ("coast", "water", "glint"))
        scene_id = water if scene_id == glint else scene_id
        brighter, darker = range(scene_id + 1, coast), range(min(scene_id, coast) - 1, -1, -1)
        here, *elsewhere = self._paths
        yield here, scene_id
        if not self._by_flags:  # a map's classes differ between DOY bins
            yield from ((here, other) for other in brighter)
        yield from ((path, scene_id) for path in elsewhere)
        if cloudy:
            others = [each for each in range(self._classes + 4) if each != scene_id]
        elif scene_id > coast:
            others = []
        elif self._by_flags:
            others = [*brighter, *darker]
        else:
            others = [*darker]
        yield from ((path, other) for path in self._paths for other in others)

    def _read_file(self, path: Path) -> Pixels:
        with hdf5.open_file(path) as file:
            self.simulated |= hdf5.provenance(file).simulated
            return {name: hdf5.read(file, name) for name in (*_COLUMNS, "group")}
