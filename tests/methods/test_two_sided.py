"""NDVI and NDSI with a bound on each side (thesis 4.2.4)."""

import numpy as np
import pytest
from hdf_edits import datasets
from released import run_released
from typer.testing import CliRunner

import maia_cloudmask as mcm
from maia_cloudmask.cli.main import app
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.recipes import OBSERVABLES
from maia_cloudmask.core.typed.sections import Holdout, Native
from maia_cloudmask.methods.thresholds.file import DATASETS
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.stages import thresholds
from maia_cloudmask.store.pixels import SCHEMA, write_pixels

BETWEEN = {"surfaces": ["water"], "rule": "between", "percentile": 5}
WATER = 17


def trained(folder, pool_doy=False):
    """Cloud over water has NDVI evenly from -0.3 to 0.1, so its bounds are -0.28 and 0.08."""
    columns = {f.name: np.zeros(303, f.type.to_pandas_dtype()) for f in list(SCHEMA)[1:]}
    columns["ndvi"][:101], columns["ndvi"][101:] = np.linspace(-0.3, 0.1, 101), -0.6
    columns["scene_id"][:202], columns["mod35"][101:], columns["vis"][:] = WATER, 3, 0.2
    pixels, pooled, part, whole = (folder / name for name in ("p", "pool", "part", "mine.h5"))
    stated = Provenance({"land_classes": 16, "source": "flags"})
    write_pixels(pixels, [("2002001.1800", columns)], stated)
    vis = {"surfaces": ["land", "water"], "rule": "above", "percentile": 99}
    tests = {"ndvi": BETWEEN | {"pool_doy": pool_doy}, "vis": vis}
    recipe = Settings(recipes={"mine": tests}).method("mine").recipe
    thresholds.pool([pixels], pooled, recipe, 50, Holdout())
    thresholds.derive(pixels, part, 0, recipe, 50, Holdout(), pooled)
    thresholds.join([part], whole, Native(), "flags")
    return whole


@pytest.mark.parametrize("pool_doy", [False, True])
def test_cloud_lies_between_two_percentiles_of_cloud(tmp_path, pool_doy):
    ndvi = np.array([[-0.37, -0.28, -0.1, 0.08, 0.17, np.nan, -0.1, -0.1]])
    angles = {"solar_zenith": 60, "view_zenith": 0, "solar_azimuth": 0, "view_azimuth": 0}
    types = mcm.scene_types(**angles, surface=[[0] * 6 + [2, -1]])
    given = dict.fromkeys(OBSERVABLES, np.full(ndvi.shape, 0.1)) | {"ndvi": ndvi}
    tables = mcm.read_thresholds(trained(tmp_path, pool_doy), 1)
    dtt = mcm.distance_to_threshold(given, types, tables)["ndvi"]
    np.testing.assert_allclose(dtt[0], [-50, 0, 100, 0, -50, *[np.nan] * 3], atol=1e-3)


def test_the_operational_program_gets_nothing_that_it_would_misread(tmp_path, caplog):
    path = trained(tmp_path)
    stored = datasets(path)
    assert all((stored[f"001/{name}"][..., WATER] == -999).all() for name in DATASETS.values())
    np.testing.assert_allclose(stored["001/visRef"][..., 0], 0.2)
    assert "no two-sided test" in caplog.text
    command = f"mask scene.h5 --thresholds {path} --layout operational -o {tmp_path}/out.h5"
    assert "two-sided" in str(CliRunner().invoke(app, command).exception)


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        ({"ndvi": BETWEEN | {"fill": "carried"}}, "only clear pixels are carried"),
        ({"vis": BETWEEN}, "only for ndvi and ndsi"),
        ({"ndvi": BETWEEN | {"percentile": 95}}, "the lower percentile"),
        ({"ndvi": BETWEEN | {"percentile": None}}, "needs a percentile"),
    ],
)
def test_a_range_that_makes_no_sense_is_refused(tests, message):
    with pytest.raises(ValueError, match=message):
        Settings(recipes={"mine": tests})


def test_the_released_reader_refuses_what_it_would_take_for_one_sided(tmp_path, version_1):
    program = f"import maia_cloudmask as m; m.read_thresholds({str(trained(tmp_path))!r}, 1)"
    with pytest.raises(AssertionError, match="please upgrade"):
        run_released(version_1, "-c", program, cwd=tmp_path)
