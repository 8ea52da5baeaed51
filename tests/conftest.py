import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from projects import CENTRE, ROOT, SIZE_KM
from released import VERSION_1, VERSION_2, checkout

from maia_cloudmask.simulate.granules import simulate_granule
from maia_cloudmask.simulate.schedule import Overpass, overpasses
from maia_cloudmask.simulate.tiles import simulate_tiles

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The long files go first, so that no core is left alone with one at the end."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("MCM_TEST_DATA", ROOT.parent / "shared" / "data")).absolute()
    if not (folder / "orbit").is_dir():
        pytest.skip("the real test data are absent: set MCM_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """Eight small simulated granules: two in each of two DOY bins of two years."""
    folder = tmp_path_factory.mktemp("archive")
    for year in (2018, 2019):
        for doy_bin in (1, 21):
            for overpass in overpasses(year, doy_bin, CENTRE[1], "terra")[1:3]:
                simulate_granule(folder, overpass, CENTRE, SIZE_KM)
    return folder


@pytest.fixture(scope="session")
def tiles(tmp_path_factory):
    """Five years of kernels for the archive's two DOY bins."""
    folder = tmp_path_factory.mktemp("tiles")
    for year in range(2014, 2019):
        for doy_bin in (1, 21):
            simulate_tiles(folder, year, doy_bin, CENTRE, SIZE_KM)
    return folder


@pytest.fixture(scope="session")
def _granule(tmp_path_factory):
    folder = tmp_path_factory.mktemp("granule")
    return simulate_granule(folder, Overpass("2019011.1850", -200), CENTRE, SIZE_KM)


@pytest.fixture
def granule(_granule, tmp_path):
    """The files of one small simulated granule, by role, free to be damaged."""
    return {role: Path(shutil.copy(path, tmp_path)) for role, path in _granule.items()}


@pytest.fixture(scope="session")
def version_1(tmp_path_factory):
    return checkout(tmp_path_factory.mktemp("released"), VERSION_1)


@pytest.fixture(scope="session")
def version_2(tmp_path_factory):
    return checkout(tmp_path_factory.mktemp("released"), VERSION_2)
