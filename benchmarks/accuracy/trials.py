"""Cross-validation: counts of every labelled daytime pixel, from masks that never saw its scene."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.accuracy.peers import PEERS
from benchmarks.accuracy.training import Fold, bin_of
from maia_cloudmask.core.label import CLEAR, CLOUDY, UNLABELLED
from maia_cloudmask.core.layers import Layers
from maia_cloudmask.core.mask import Mask
from maia_cloudmask.core.surface_flags import WATER
from maia_cloudmask.errors import InputError
from maia_cloudmask.methods import METHODS

OUTCOMES = ["tp", "fp", "fn", "tn", "unclassified_cloudy", "unclassified_clear"]
VIEW_EDGES = (30, 45, 55)
VIEWS = ("0-30", "30-45", "45-55", "over 55")
VEIL_BRF = 0.6
CLOUD_FREE = -1  # in place of a veil: a cloud-free day's land and coast, labelled or not
_BY_FLAG = np.array(["water", "coast", "land", "land", "snow", "unknown"])  # desert is land


class Result(NamedTuple):
    counts: pd.DataFrame  # OUTCOMES by method, trial, veil, scene, unit, surface and view
    notes: dict[str, str]  # why a method was skipped, or failed in some fold


def method_names(ingested):
    real = ingested.real
    return list(real.methods) or [*METHODS, *ingested.settings.recipes, *real.peers]


def cross_validate(ingested, methods=None, trials=None):
    """A method that fails in a fold leaves that fold unclassified. One that classifies nothing
    at all is skipped."""
    rows, notes, real = [], {}, ingested.real
    for trial in trials or real.trials:
        for held_out in real.trials[trial](ingested.scenes):
            fold = Fold(ingested, held_out)
            for name in sorted(held_out, key=bin_of):  # a masker holds one DOY bin at a time
                for method, veil, counts in _count_scene(fold, name, methods, notes):
                    known = {"method": method, "trial": trial, "veil": veil, "scene": name}
                    rows += [known | {"unit": real.unit(name)} | row for row in counts]
    counts = pd.DataFrame(rows)
    classified = counts.groupby("method")[OUTCOMES[:4]].sum().sum(axis=1)
    idle = list(classified.index[classified == 0])
    notes = {method: f"failed in some fold: {why}" for method, why in notes.items()} | {
        method: f"skipped: {notes.get(method, 'it classifies no pixel')}" for method in idle
    }
    return Result(counts[~counts.method.isin(idle)], notes)


def veiled(scene, share):
    """BRF' = (1 - f) BRF + 0.6 f in every band. What was clear is now cloudy; the rest has no
    label."""
    values = {band: (1 - share) * scene.brf[band] + VEIL_BRF * share for band in scene.brf}
    clear = scene.label.known & ~scene.label.cloudy
    label = replace(scene.label, classes=np.where(clear, CLOUDY, UNLABELLED).astype(np.int8))
    return replace(scene, brf=Layers(values, scene.brf.status), label=label)


def all_land_clear(scene):
    """Every pixel of land and coast that the scene covers is labelled clear, and no other."""
    ashore = (scene.flags > WATER) & np.isfinite(scene.brf["red"])
    classes = np.where(ashore, CLEAR, UNLABELLED).astype(np.int8)
    return replace(scene, label=replace(scene.label, classes=classes))


def count(scene, mask):
    """Surfaces come from the scene's own flags, so no method can choose where it is scored."""
    scored = scene.label.day
    surface = np.where(scene.snow, 4, np.where(scene.flags < 0, 5, scene.flags))[scored]
    view = np.digitize(np.broadcast_to(scene.geometry.view_zenith, scene.shape)[scored], VIEW_EDGES)
    said = np.select([mask == Mask.CLOUDY, mask == Mask.CLEAR], [0, 2], 4)[scored]
    shape = len(_BY_FLAG), len(VIEWS), len(OUTCOMES)
    flat = np.ravel_multi_index((surface, view, said + ~scene.label.cloudy[scored]), shape)
    table = np.bincount(flat, minlength=np.prod(shape)).reshape(shape)
    return [
        {"surface": _BY_FLAG[s], "view": VIEWS[v], **dict(zip(OUTCOMES, table[s, v], strict=True))}
        for s, v in np.argwhere(table.any(axis=-1))
    ]


def _count_scene(fold, name, methods, notes):
    ingested, scenes = fold.ingested, {}
    whole = fold.whole_scene(name) if ingested.real.withheld else None
    for method in methods or method_names(ingested):
        thermal = method not in PEERS and fold.settings.method(method).thermal
        if thermal not in scenes:
            scene = fold.scene(name, thermal)
            scenes[thermal] = {0: scene} | {f: veiled(scene, f) for f in ingested.real.veils}
        try:
            masks = _masks(fold, method, thermal, scenes[thermal])
        except InputError as error:
            notes[method] = str(error)
            masks = dict.fromkeys(scenes[thermal], np.full(scene.shape, Mask.MISSING_DATA))
        for veil, mask in masks.items():
            yield method, veil, count(whole or scenes[thermal][veil], mask)
        if scene.day_of_year in ingested.real.cloud_free_days:
            yield method, CLOUD_FREE, count(all_land_clear(scenes[thermal][0]), masks[0])


def _masks(fold, method, thermal, scenes):
    if thermal and not scenes[0].temperatures:
        raise InputError("the scenes have no thermal band")
    if method in PEERS:
        return {veil: PEERS[method](scene) for veil, scene in scenes.items()}
    masker = fold.masker(method, bin_of(scenes[0].name))
    return {veil: masker(scene).cloud_mask for veil, scene in scenes.items()}
