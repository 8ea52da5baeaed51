"""`mcm mask` as a drop-in for the operational program."""

import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from hdf_edits import datasets
from projects import fails, mcm, succeeds

from maia_cloudmask.errors import InputError
from maia_cloudmask.sensors.maia.config_csv import read_config_csv

HEADER = (
    "Sun-glint exclusion angle,Max RDQI,Max valid DTT,Min valid DTT,fill val 1,fill val 2,"
    "fill val 3,Min num of activated tests,activation val 1,activation val 2,activation val 3,"
    "activation val 4,activation val 5"
)
VALUES = "32.5, 1, 90, -80, -5, -6, -7, 2, 1.5, -2, 3, 4, 5"
CONFIG = f"Settings\nof mine, with a comma\n\n{HEADER}\n{VALUES}\n"


@pytest.fixture
def case(data, tmp_path):
    folder = shutil.copytree(data / "operational" / "adjusted", tmp_path / "case")
    for path in (folder, *folder.iterdir()):
        path.chmod(0o755)
    return folder


def arguments(folder, *scenes):
    files = ["--thresholds", folder / "thresholds.h5", "--surface", folder / "surface.h5"]
    return ["mask", *(scenes or [folder / "scene.h5"]), *files]


@pytest.mark.parametrize("name", ["default", "adjusted"])
def test_the_output_equals_the_operational_programs(data, tmp_path, name):
    folder, output = data / "operational" / name, tmp_path / "out.h5"
    options = ["--settings", folder / "config.csv", "--layout", "operational", "-o", output]
    assert succeeds(*arguments(folder), *options).stderr.count("1.88 um") == 1
    ours, theirs = datasets(output), datasets(folder / "expected.h5")
    ran = (theirs["cloud_mask_output/DTT"] >= -101).any(axis=-1)
    assert ours.keys() == theirs.keys()
    assert 0.5 < ran.mean() < 1
    # Our one departure: where the program says clear though no test ran, we say bad or missing.
    mask = theirs["cloud_mask_output/final_cloud_mask"]
    bad = (theirs["cloud_mask_output/observable_data"] == -126).any(axis=-1)
    np.copyto(mask, np.where(bad, 2, 3), where=~ran & (mask == 1))
    for key, expected in theirs.items():
        assert (ours[key].shape, ours[key].dtype) == (expected.shape, expected.dtype)
        tolerance = 0.05 if key.endswith("/DTT") else 1e-5
        np.testing.assert_allclose(ours[key], expected, 1e-5, tolerance, err_msg=key)


@pytest.mark.filterwarnings("error")
def test_options_give_what_the_settings_file_gives(case):
    options = ["--activation", "25,-10,40,5,15", "-n", 2, "--glint-angle", 30, "--max-rdqi", 1]
    succeeds(*arguments(case), *options, "-o", case / "out.nc", "--png")
    expected = datasets(case / "expected.h5")
    with xr.open_dataset(case / "out.nc", engine="h5netcdf") as product:
        decided = product.cloud_mask.values < 2
        theirs = expected["cloud_mask_output/final_cloud_mask"]
        assert np.array_equal(product.cloud_mask.values[decided], theirs[decided])
        assert product.cloud_mask.flag_meanings == "cloudy clear bad_data missing_data"
        assert np.array_equal(product.status_wi == 0, product.dtt_wi.notnull())
        assert set(np.unique(product.status_wi)) >= {0, 1, 2, 4}
    assert (case / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_test_can_be_switched_off(case):
    done = succeeds(*arguments(case), "--switch-off", "cirrus", "-o", case / "out.nc")
    product = datasets(case / "out.nc")
    assert np.isnan(product["dtt_cirrus"]).all()
    assert (product["status_cirrus"] == 5).all()
    assert "1.88" not in done.stderr


def reshape(name, change):
    def edit(file):
        for key in [key for key in datasets(file.filename) if name in key]:
            values = change(file.pop(key)[()])
            if values is not None:
                file[key] = values

    return edit


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        ("surface", reshape("sfcid", np.transpose), "shape (90, 120), but the scene (120, 90)"),
        ("surface", reshape("sfcid", lambda codes: codes.clip(0, 9)), "has 8 land classes"),
        ("thresholds", reshape("/", lambda table: table[..., 8:]), "thresholds are for 8"),
        ("thresholds", lambda file: file.pop("361"), "no thresholds for DOY bin 45"),
        ("scene", reshape("rad_band_9", lambda _: None), "no dataset Anicillary"),
        ("scene", None, "is not an HDF5 file"),
    ],
)
def test_bad_input_gets_one_sentence_and_replaces_nothing(case, name, edit, message):
    path = case / f"{name}.h5"
    if edit is None:
        path.write_text("<html>")
    else:
        with h5py.File(path, "r+") as file:
            edit(file)
    (case / "out.nc").write_text("earlier")
    before = set(case.iterdir())
    (line,) = fails(*arguments(case), "-o", case / "out.nc").splitlines()
    assert message in line
    assert ((case / "out.nc").read_text(), set(case.iterdir())) == ("earlier", before)


def test_an_input_is_never_replaced(case):
    assert "also an input" in fails(*arguments(case), "-o", case / "." / "surface.h5")


def test_several_scenes_go_on_past_a_bad_one(case):
    (case / "bad.h5").touch()
    done = mcm(*arguments(case, case / "bad.h5", case / "scene.h5"), "-o", case / "masks")
    assert (done.returncode, [p.name for p in (case / "masks").iterdir()]) == (1, ["scene.nc"])
    assert "1 of 2 scenes could not be masked" in done.stderr
    assert "Masking" in done.stderr


@pytest.mark.parametrize(
    "saved",
    [
        CONFIG.encode(),
        CONFIG.encode("utf-8-sig"),
        f"{HEADER},Remarks\n{VALUES},as delivered".encode(),
        CONFIG.replace("\n", "\r\n").encode("utf-16"),
        CONFIG.encode("utf-16-be"),
        CONFIG.replace(",", ";").replace(".", ",").encode(),
        CONFIG.replace(",", "\t").upper().encode(),
        CONFIG.partition("\n\n")[2].encode("utf-8-sig"),
        ("R\xe9glages\n" + CONFIG.replace("\n", ",,\n") + ",,,\n").encode("cp1252"),
    ],
)
def test_config_csv_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "config.csv").write_bytes(saved)
    assert read_config_csv(tmp_path / "config.csv") == {
        "glint_angle": 32.5,
        "max_rdqi": 1,
        "dtt_limits": [-80, 90],
        "fill_values": [-5, -6, -7],
        "min_tests": 2,
        "activation": [1.5, -2, 3, 4, 5],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFIG.replace(".", ","), "decimal commas"),
        (CONFIG + CONFIG.splitlines()[-1], "one row of values below its header, not 2"),
        (CONFIG.replace("Max RDQI", "Max RQDI"), "Did you mean 'Max RDQI'"),
        (CONFIG.replace("val 5", "val 4"), "twice"),
        (CONFIG.replace(", 5\n", "\n"), "'activation val 5' needs a number"),
        ("1,2,3", "no header"),
    ],
)
def test_an_ambiguous_config_csv_names_the_cause(tmp_path, text, message):
    (tmp_path / "config.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_config_csv(tmp_path / "config.csv")
