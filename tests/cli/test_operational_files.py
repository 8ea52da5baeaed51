"""The files that the workflow writes for the operational program."""

import h5py
import numpy as np
import pytest

from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.mask import Thresholds
from maia_cloudmask.core.recipes import PUBLISHED, CloudTest, Recipe
from maia_cloudmask.core.typed.sections import Native
from maia_cloudmask.masking.choosing import chosen_method
from maia_cloudmask.methods import METHODS
from maia_cloudmask.methods.thresholds.file import DATASETS, read_thresholds, write_thresholds
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.stages.thresholds import configure, join

WATER, GLINT, SNOW = 17, 18, 19


def written(folder, recipe=PUBLISHED, lacking=(), doy_bin=0):
    tables = {name: np.full((10, 15, 12, 20), np.nan) for name in DATASETS}
    for name, test in recipe.tests.items():
        tables[name][..., test.applies(16)] = 0.25
        tables[name][..., list(lacking)] = np.nan
    derived = {name: np.isfinite(table) for name, table in tables.items()}
    path = folder / f"{doy_bin}.h5"
    write_thresholds(path, doy_bin, Thresholds(tables, recipe), derived, Provenance())
    return path


def seven(path):
    """(tests, scene IDs) at one geometry, as the operational program reads them."""
    with h5py.File(path) as file:
        return np.array([file["001"][dataset][3, 4, 5] for dataset in DATASETS.values()])


@pytest.mark.parametrize("recipe", [name for name in METHODS if METHODS[name].recipe])
def test_a_scene_type_with_no_threshold_holds_the_fill_in_all_seven_tables(tmp_path, recipe):
    tables = seven(written(tmp_path, METHODS[recipe].recipe, [3, GLINT]))
    assert np.flatnonzero((tables == -999).all(axis=0)).tolist() == [3, GLINT]
    assert tables[:, WATER].tolist() == [0.25, 0.25, 1, 1, 0.25, 0.25, 0.25]


def test_a_test_that_the_program_does_not_run_is_kept_from_it_but_not_from_us(tmp_path):
    path = written(tmp_path, Recipe("mine", {"nir": CloudTest(("water", "snow"), "above", 99)}))
    assert np.flatnonzero((seven(path) != -999).any(axis=0)).tolist() == [WATER]
    assert (read_thresholds(path, 1).tables["nir"][..., [WATER, SNOW]] == 0.25).all()


def test_an_old_file_reads_as_before_and_is_mended_by_the_join(tmp_path):
    old = written(tmp_path, lacking=[GLINT])
    right = seven(old)
    with h5py.File(old, "r+") as file:
        for dataset in ("WI", "NDSI", "visRef", "nirRef"):
            file["001"][dataset][..., GLINT] = 1
    assert (read_thresholds(old, 1).tables["wi"][..., GLINT] == 1).all()
    join([old], tmp_path / "joined.h5", Native(), "klid")
    assert np.array_equal(seven(tmp_path / "joined.h5"), right)


@pytest.mark.parametrize(
    ("source", "lacking", "named"),
    [
        ("klid", [[16, SNOW], []], None),
        ("flags", [range(2, 16)], None),
        ("flags", [range(1, 16)], "land class 1 in DOY bin 0"),
        (
            "klid",
            [[GLINT], [GLINT, 4, 5, 9], [WATER], [GLINT]],
            "water in DOY bin 2; glint in DOY bins 0-1, 3; land classes 4-5, 9 in DOY bin 1",
        ),
    ],
)
def test_one_warning_names_the_surfaces_with_no_threshold(tmp_path, caplog, source, lacking, named):
    parts = [written(tmp_path, lacking=ids, doy_bin=index) for index, ids in enumerate(lacking)]
    join(parts, tmp_path / "joined.h5", Native(), source)
    expected = [f"Warning: {tmp_path / 'joined.h5'} has no threshold for {named}"] if named else []
    assert [message.partition(". Such")[0] for message in caplog.messages] == expected


def mask_settings(folder, file, options):
    return chosen_method(None, written(folder), file, options)[1].model_dump()


def configured(folder, **mask):
    configure(folder / "config.csv", load_settings({"mask": mask}).mask)
    return mask_settings(folder, folder / "config.csv", {})


def test_config_csv_is_laid_out_as_the_programs_own(data, tmp_path):
    configured(tmp_path)
    ours = (tmp_path / "config.csv").read_text().splitlines()
    theirs = (data / "operational" / "default" / "config.csv").read_text().splitlines()
    assert ours[3:] == [theirs[3], theirs[4].replace(" ", "")]
    assert "format version 1" in ours[1]


def test_config_csv_gives_the_runs_settings_back(tmp_path, caplog):
    mask = {"activation": [1 / 3, -10, 1e-7, 5, 101], "min_tests": 2, "glint_angle": 32.5}
    assert configured(tmp_path, **mask) == mask_settings(tmp_path, None, mask)
    assert not caplog.messages


def test_what_config_csv_cannot_express_is_named(tmp_path, caplog):
    read = configured(tmp_path, activation={"ndsi": 5, "nir": 7}, switch_off=["vis"])
    assert (read["activation"]["ndsi"], read["activation"]["nir"]) == (0, 7)
    (message,) = caplog.messages
    assert "ndsi takes the activation value of ndvi, and vis is not switched off" in message
