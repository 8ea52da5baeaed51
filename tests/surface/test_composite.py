"""Land classes from the scenes' own clear sky."""

import numpy as np
import pytest
from hdf_edits import datasets
from manifests import manifest_of

from maia_cloudmask.core.typed.sections import Box, Holdout, SceneTyping
from maia_cloudmask.methods.clear_sky.training.views import read_views
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.stages import composite
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.segments import StoredScene

AREA, SHAPE = Box(centre=(35, -118), size_km=(30, 20)), (20, 30)
GROUND = np.repeat([0.3, 0.05, 0.15], 10) + np.random.default_rng(0).normal(0, 0.002, SHAPE)
CODES = np.broadcast_to(np.repeat([4, 2, 3], 10), SHAPE)


def scene(name, view=0, label=1, ground=GROUND):
    """Brighter towards the horizon, by more than the classes differ."""
    slant = 1 / np.cos(np.radians(view))
    fields = {"red": ground * (0.9 + 0.1 * slant) + 0.03 * slant, "solar_zenith": 40}
    fields |= {"view_zenith": view, "solar_azimuth": 150, "view_azimuth": 150}
    fields = {key: np.full(SHAPE, value, np.float32) for key, value in fields.items()}
    fields |= {"label": np.full(SHAPE, label, np.int8), "surface_flags": np.full(SHAPE, 3, np.int8)}
    return StoredScene(name, "scene-file", False, {}, fields, "made up")


def views(folder, doy_bin, stored, **holdout):
    batches = Batches(SceneTyping(area=AREA), manifest_of(folder / doy_bin, stored))
    composite.gather(batches, folder / f"{doy_bin}.h5", Holdout(**holdout))
    return folder / f"{doy_bin}.h5"


def classes(*paths):
    composite.classify(paths, paths[0].with_name("map.h5"), 0, AREA, 3, 0)
    return datasets(paths[0].with_name("map.h5"))["001/sfcid"]


def test_ground_seen_only_at_a_slant_gets_the_class_of_the_same_ground_seen_from_above(tmp_path):
    top = np.arange(20)[:, None] < 10
    above, slant = scene("2019001.1800", 0, top * 1), scene("2019002.1800", 72, ~top * 1)
    assert (classes(views(tmp_path, "00", [above, slant])) == CODES).all()


@pytest.mark.parametrize("holdout", [{"years": [2019]}, {"scenes": ["2019001.1800"]}])
def test_held_out_and_cloudy_scenes_are_not_seen(tmp_path, holdout):
    other = GROUND[:, ::-1]
    scenes = [scene("2018001.1800"), scene("2018002.1800", label=0, ground=other)]
    path = views(tmp_path, "00", [*scenes, scene("2019001.1800", ground=other)], **holdout)
    assert (read_views(path).count == 1).all()
    assert (classes(path) == CODES).all()


def test_with_no_labels_the_darkest_views_give_the_classes(tmp_path):
    """Most views are of cloud, which is thickest over the darkest ground."""
    scenes = []
    for day, cloud in enumerate([0, 0, 0.4, 0.5, 0.6], 1):
        ground = GROUND + cloud * (GROUND < 0.1)
        scenes.append(scene(f"201900{day}.1800", label=-1, ground=ground))
        red = scenes[-1].fields["red"]
        blue = np.float32(0.4 * GROUND + 0.07 + cloud)
        scenes[-1].fields |= {"blue": blue, "nir": red + np.float32(0.1)}
    path = views(tmp_path, "00", scenes)
    assert (read_views(path).count == 2).all()
    assert (classes(path) == CODES).all()


def test_held_out_rows_are_not_seen(tmp_path):
    count = read_views(views(tmp_path, "00", [scene("2018001.1800")], row_blocks=5)).count
    assert count.reshape(SHAPE)[:, 0].tolist() == ([1] * 5 + [0] * 5) * 2


def test_a_thin_bin_draws_on_its_neighbour_across_the_new_year(tmp_path):
    overcast = views(tmp_path, "00", [scene("2019001.1800", label=0)])
    assert (classes(overcast, views(tmp_path, "45", [scene("2018365.1800")])) == CODES).all()


def test_only_the_latest_views_are_held(tmp_path):
    old = [scene(f"{year}001.1800", ground=GROUND[:, ::-1]) for year in range(1960, 1995)]
    path = views(tmp_path, "00", old + [scene(f"{year}001.1800") for year in range(1995, 2019)])
    assert read_views(path).count.max() == 24
    assert (classes(path) == CODES).all()


def test_coast_can_be_classed_by_its_brightness(tmp_path):
    shore = scene("2019001.1800")
    shore.fields["surface_flags"][:2] = [[0], [1]]
    path = views(tmp_path, "00", [shore])
    assert (classes(path)[1] == 1).all()
    composite.classify([path], tmp_path / "land.h5", 0, AREA, 3, 0, coast_as_land=True)
    codes = datasets(tmp_path / "land.h5")["001/sfcid"]
    assert (codes[0] == 0).all()
    assert (codes[1:] == CODES[1:]).all()
    with pytest.raises(ValueError, match="klid or composite"):
        Settings(surface={"source": "flags", "coast_as_land": True})
