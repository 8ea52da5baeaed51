"""Fill, blanks and impossible values never become clear or cloudy, and the cause is named."""

import json
import logging
import resource
import shutil
from dataclasses import astuple, replace

import h5py
import numpy as np
import projects
import pytest
from hdf_edits import datasets
from made_up import BRF, made_up_scene
from manifests import manifest_of
from typer.testing import CliRunner

import maia_cloudmask as mcm
from maia_cloudmask.cli.main import app
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.bands import MODIS_BANDS, Band
from maia_cloudmask.core.geometry import Geometry
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import OBSERVABLES, PUBLISHED, TUNED
from maia_cloudmask.core.scene import Verdict
from maia_cloudmask.core.typed.sections import Box, GridFile, Holdout, Native, SceneTyping, plain
from maia_cloudmask.masking.gaps import explain_gaps
from maia_cloudmask.methods import METHODS
from maia_cloudmask.methods.choice import Choice
from maia_cloudmask.methods.learned.file import read_model, write_model
from maia_cloudmask.methods.learned.forest import Forest
from maia_cloudmask.methods.mod35.spectral_tests import mod35_verdict
from maia_cloudmask.sensors.modis.scene import calibrate
from maia_cloudmask.stages import masks
from maia_cloudmask.stages.scenes import Batches
from maia_cloudmask.store.grid_file import area_grid, write_grid
from maia_cloudmask.store.segments import StoredScene

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FILLS = [-999, -9999, 65535, 9.97e36, np.inf, -np.inf, np.nan]
SHAPE = (5, 5)
VIEW = {"solar_zenith": 50, "view_zenith": 10, "solar_azimuth": 0, "view_azimuth": 0, "surface": 0}


def sea(**changes):
    return {band: np.full(SHAPE, value, float) for band, value in (BRF | changes).items()}


def types(**changes):
    return mcm.scene_types(**{k: np.full(SHAPE, v) for k, v in (VIEW | changes).items()})


def tables(value=0.2, recipe="published"):
    table = np.full((10, 15, 12, 20), value, float)
    return Thresholds(dict.fromkeys(OBSERVABLES, table), METHODS[recipe].recipe)


def classified(observables, scene_types=None, thresholds=None):
    dtt = mcm.distance_to_threshold(observables, scene_types or types(), thresholds or tables())
    return np.count_nonzero(mcm.cloud_mask(dtt) <= mcm.Mask.CLEAR)


@pytest.mark.parametrize("fill", [*FILLS, 0])
def test_filled_bands_observables_and_thresholds_classify_nothing(fill):
    assert classified(mcm.observables(sea())) == 25
    assert classified(mcm.observables(sea(**dict.fromkeys(BRF, fill)))) == 0
    assert classified(dict.fromkeys(OBSERVABLES, np.full(SHAPE, fill))) == 0
    assert classified(mcm.observables(sea()), thresholds=tables(fill)) == 0


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize("band", BRF)
def test_fill_in_one_pixel_of_a_band_acts_as_nan(band, fill):
    filled, missing = sea(), sea()
    filled[band][2, 2], missing[band][2, 2] = fill, np.nan
    np.testing.assert_equal(dict(mcm.observables(filled)), dict(mcm.observables(missing)))


def test_noise_and_a_low_suns_brightness_are_kept():
    found = mcm.observables(sea(cirrus=-0.034, nir=2.7, swir=0))  # the real orbit's extremes
    assert all(found.status[name][2, 2] == mcm.Status.OK for name in found)


@pytest.mark.parametrize("fill", [*FILLS, -125, -126, -127])
def test_fill_is_no_distance(fill):
    assert mcm.cloud_mask({"vis": np.array([[fill, -101, 101]])})[0].tolist() in (
        [2, 1, 0],
        [3, 1, 0],
    )


@pytest.mark.parametrize(
    "change",
    [{"view_zenith": 91}, {"solar_zenith": 95}, {"surface": -0.5}, {"surface": 2.5}]
    + [{name: fill} for name in ("surface", "snow") for fill in FILLS],
)
def test_an_impossible_view_or_surface_has_no_scene_type(change):
    assert classified(mcm.observables(sea()), types(**change)) == 0


@pytest.mark.parametrize("fill", FILLS)
def test_a_test_with_a_height_limit_needs_the_height(fill):
    given = mcm.observables(sea()), types(), tables(recipe="revised")
    dtt = mcm.distance_to_threshold(*given, height=np.full(SHAPE, fill))
    assert (dtt.status["cirrus"][2, 2], dtt.status["nir"][2, 2]) == (2, 0)
    assert np.isnan(dtt["cirrus"]).all()
    assert mod35_verdict(made_up_scene("land", height=np.nan)).bits[16] == mcm.Mask.MISSING_DATA


def stored(count=3000, kelvin_count=9000, **changes):
    bands = {n: Band(np.full(SHAPE, count, np.uint16), 5e-5, 0) for n in MODIS_BANDS.values()}
    bands["31"] = Band(np.full(SHAPE, kelvin_count, np.uint16), 8.4e-4, 1577)
    fields = {"solar_zenith": 5000, "view_zenith": 0, "solar_azimuth": 0, "view_azimuth": 0}
    fields |= {"height": 0, "latitude": 30, "longitude": 0} | changes
    images = {name: np.full(SHAPE, value, np.int16) for name, value in fields.items()}
    images["mod35"] = np.full(SHAPE, 63, np.uint8)
    return StoredScene("2019001.1200", "terra", False, bands, images)


def test_impossible_modis_values_are_unknown():
    scene = calibrate(stored(0, 1578, view_zenith=9100, height=32767))
    images = [*scene.brf.values(), scene.temperature("31"), scene.height]
    assert np.isnan([*images, scene.geometry.view_zenith]).all()
    assert (mod35_verdict(scene).cloud_mask > mcm.Mask.CLEAR).all()


def test_a_job_warns_once_of_all_its_blank_scenes(tmp_path, caplog):
    scenes = [replace(stored(0, 0), name=f"2019001.120{n}") for n in (0, 5)] + [stored()]
    scenes[-1].name = "2019001.1210"
    manifest = manifest_of(tmp_path, scenes)
    batches = Batches(SceneTyping(area=Native()), manifest)
    with caplog.at_level(logging.WARNING):
        masks.count(batches, tmp_path / "c.h5", Choice(name="mod35-tests"), Holdout())
    (warning,) = caplog.messages
    assert all(text in warning for text in ("Warning:", "1200", "band 1 (red)", "1 more"))


@pytest.fixture
def case(data, tmp_path):
    folder = tmp_path / "case"
    folder.mkdir()
    for path in (data / "operational" / "default").iterdir():
        shutil.copyfile(path, folder / path.name)
    return folder


def mask(case, *options, output="out.nc"):
    files = ["--thresholds", case / "thresholds.h5", "--surface", case / "surface.h5"]
    arguments = ["mask", case / "scene.h5", *files, "-o", case / output, *options]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert isinstance(result.exception, mcm.InputError | SystemExit | None), result.exception
    return result.output + str(result.exception)


def rewrite(path, name, **dataset):
    keys = [key for key in datasets(path) if name in key]
    with h5py.File(path, "r+") as file:
        for key in keys:
            file.create_dataset(key, **{"shape": file.pop(key).shape, "dtype": "f4"} | dataset)


@pytest.mark.parametrize(
    ("file", "name", "fill", "cause"),
    [
        *(("scene", "rad_band", fill, "band 6 (red)") for fill in (0, -9999, 65535, 9.97e36)),
        *(("scene", "RDQI", fill, "band 13 (cirrus)") for fill in (-999, np.nan)),
        ("scene", "viewing_zenith", 95, "view zenith"),
        ("scene", "solar_zenith", 120, "sun is too low"),
        ("scene", "Snow_Ice", -999, "snow mask"),
        ("thresholds", "/", 9.97e36, "no threshold"),
    ],
)
def test_mcm_mask_names_the_input_that_left_nothing(case, file, name, fill, cause):
    rewrite(case / f"{file}.h5", name, fillvalue=fill)
    said = mask(case)
    assert ": 0 of 10,800 pixels classified" in said
    assert cause in said


def test_mcm_mask_names_a_lost_band_or_map_and_is_quiet_otherwise(case):
    assert "Note: In" not in mask(case)
    rewrite(case / "scene.h5", "rad_band_13", fillvalue=-999)
    assert "classified without band 13 (cirrus)" in mask(case)
    rewrite(case / "surface.h5", "sfcid", fillvalue=255, dtype="u1")
    assert "surface map" in mask(case)


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))


@pytest.mark.parametrize(("file", "name"), [("scene", "_"), ("surface", "/"), ("thresholds", "/")])
def test_a_huge_declared_shape_is_refused(case, file, name):
    rewrite(case / f"{file}.h5", name, shape=(12000, 12000), chunks=True)
    files = "--thresholds", case / "thresholds.h5", "--surface", case / "surface.h5"
    done = projects.mcm("mask", case / "scene.h5", *files, "-o", case / "m.nc", preexec_fn=cap)
    assert (done.returncode, "12000 x 12000 values" in done.stderr) == (1, True), done.stderr


def test_an_output_is_of_the_format_that_its_name_says(case):
    assert "name it" in mask(case, output="m.png")
    assert "a GeoTIFF needs" in mask(case, output="m.tif")
    assert "name it" in mask(case, "--layout", "operational")
    assert "name it" in mask(case, "--png-file", case / "m.jpg")
    assert not [*case.glob("m.*"), *case.glob("out.*")]


def state(case, settings, /, **attributes):
    with h5py.File(case / "thresholds.h5", "r+") as file:
        file.attrs.update(Provenance(settings).attributes("thresholds") | attributes)


def test_a_tuned_recipe_says_what_it_was_not_tuned_for(case):
    state(case, {"recipe": plain(PUBLISHED)})
    assert "tuned for" not in mask(case, "-n", 2)
    state(case, {"recipe": plain(TUNED)})
    assert "tuned for" not in mask(case)
    assert "not for min_tests 2" in mask(case, "-n", 2)


@pytest.mark.parametrize(
    "attributes",
    [{"format_version": bad} for bad in ("one", [1, 2], np.nan)]
    + [{"settings": bad} for bad in ("{", "[1]", 3)]
    + [
        {"settings": json.dumps({key: bad})}
        for key in ("recipe", "area", "model", "land_classes", "surface", "glint_angle")
        for bad in (None, "x")
    ]
    + [{"settings": json.dumps({"surface": {"clusters": None}})}]
    + [{"settings": json.dumps({"area": {"centre": [0, 0], "size_km": [1e6, 1e6]}})}],
)
def test_malformed_attributes_are_named(case, attributes):
    state(case, {}, **attributes)
    assert "thresholds.h5 is damaged" in mask(case)


def test_a_malformed_grid_or_model_is_named(tmp_path):
    with h5py.File(tmp_path / "grid.h5", "w") as file:
        write_grid(file, area_grid(Box(centre=(30, 0), size_km=(4, 3))))
        file["Geolocation"].attrs["crs_wkt"] = 7
    with pytest.raises(mcm.InputError, match="crs_wkt"):
        area_grid(GridFile(grid_file=str(tmp_path / "grid.h5")))
    leaves = [np.full((1, 1), -1)] * 6
    for forest in (Forest([3], *leaves), Forest(["vis"], *(each * 1.0 for each in leaves))):
        write_model(tmp_path / "model.h5", forest, np.zeros(1), Provenance())
        with pytest.raises(mcm.InputError, match="is damaged"):
            read_model(tmp_path / "model.h5")


def test_a_missing_sun_is_named_where_the_label_is_missing_too():
    scene = made_up_scene()
    row = [np.repeat(image, 4, axis=1) for image in astuple(scene.geometry)]
    row[0][:, 1:] = np.nan
    unknown = np.isnan(row[0])
    label = replace(scene.label, classes=np.where(unknown, -1, 3), dark=unknown & False)
    scene = replace(scene, geometry=Geometry(*row), label=label, height=None)
    verdict = Verdict(np.where(unknown, mcm.Mask.MISSING_DATA, mcm.Mask.CLEAR))
    said = explain_gaps(scene, verdict, METHODS["hycma"])
    assert said.startswith("3 of 4 pixels are unclassified: the solar zenith is missing")
