"""Thresholds trained on MOD35's flags, given the map of an earlier run with KLID."""

import numpy as np
import pytest

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.mask import Mask, Thresholds
from maia_cloudmask.core.recipes import OBSERVABLES, PUBLISHED
from maia_cloudmask.core.seasons import doy_bin
from maia_cloudmask.masking.choosing import chosen_method
from maia_cloudmask.masking.scene_masker import SceneMasker
from maia_cloudmask.methods.thresholds.file import write_thresholds
from maia_cloudmask.sensors.maia.scene import read_operational_scene
from maia_cloudmask.sensors.sensor import Request
from maia_cloudmask.surface.file import write_surface

KLID = {"surface": {"clusters": 16}}


def masked(folder, path, day, codes=None, stated=None):
    table = np.full((10, 15, 12, 20), 0.2)
    table[..., 2:16] = np.nan
    tables = Thresholds(dict.fromkeys(OBSERVABLES, table), PUBLISHED)
    trained, surface = folder / "published.h5", None if codes is None else folder / "surface.h5"
    derived = dict.fromkeys(OBSERVABLES, np.isfinite(table))
    write_thresholds(trained, doy_bin(day), tables, derived, Provenance({"source": "flags"}))
    if surface:
        write_surface(surface, doy_bin(day), codes, Provenance(stated or {}))
    (method, _), notes = chosen_method(None, trained, None, {}), []
    scene = SceneMasker(method, surface, None, Request(note=notes.append)).open(path)
    return scene.types.scene_id, method(scene).cloud_mask, " ".join(notes)


@pytest.mark.parametrize("stated", [KLID, {}])
def test_a_granule_with_mod35_ignores_the_map(data, tmp_path, stated):
    path = next(data.glob("orbit/MAC021S0.A2007001.0130*"))
    *expected, _ = masked(tmp_path, path, 1)
    *found, notes = masked(tmp_path, path, 1, np.full(expected[0].shape, 9), stated)
    assert (expected[1] <= Mask.CLEAR).mean() > 0.9
    np.testing.assert_array_equal(found, expected)
    assert "the map is ignored" in notes


@pytest.mark.parametrize(
    ("stated", "highest", "merged"),
    [(KLID, 17, True), ({}, 17, True), ({"surface": {"clusters": 2}}, 3, True), ({}, 3, False)],
)
def test_an_operational_scene_has_one_land_class(data, tmp_path, stated, highest, merged):
    path = data / "operational" / "default" / "scene.h5"
    given = read_operational_scene(path, Request())
    codes = np.random.default_rng(0).integers(-1, highest + 1, given.snow.shape)
    ids, mask, notes = masked(tmp_path, path, given.day_of_year, codes, stated)
    plain = masked(tmp_path, path, given.day_of_year, np.where(codes > 2, 2, codes))
    np.testing.assert_array_equal(mask <= Mask.CLEAR, plain[1] <= Mask.CLEAR)
    assert set(ids[ids < 16]) == ({-1, 0} if merged else {-1, 0, 1})
    assert ("one class" in notes) == merged
