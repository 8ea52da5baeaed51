"""`mcm download`, with earthaccess replaced by a shelf of local files."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from maia_cloudmask.cli.download import download
from maia_cloudmask.core.grid import equal_area_grid
from maia_cloudmask.errors import InputError

SECRET = "token=hunter2"
FLAGS = {"2019001.1830": "Day", "2019002.0050": "Both", "2019002.0600": "Night"}
TILES = ["2019001.h08v05", "2019008.h08v05", "2019009.h08v05", "2019009.h07v05"]


class Listed(dict):
    def __init__(self, name, flag="Day"):
        super().__init__(umm={"DataGranule": {"DayNightFlag": flag}})
        self.name = name

    def data_links(self):
        return [f"files/{self.name}.xml", f"files/{self.name}"]

    def size(self):
        return 512


class Earthaccess:
    def __init__(self, content):
        self.shelf = [Listed(f"MCD19A3D.A{tile}.061.2023001000000.hdf") for tile in TILES]
        for product in ("MOD021KM", "MOD03", "MOD35_L2"):
            for scene, flag in FLAGS.items():
                self.shelf.append(Listed(f"{product}.A{scene}.061.2019010000000.hdf", flag))
        self.shelf.append(Listed("MOD03.A2019001.1830.061.2019005000000.hdf"))
        self.shelf.append(Listed("MOD021KM.A2019003.1830.061.2019010000000.hdf"))
        self.content, self.faults, self.logged_in = content, {}, True
        self.searches, self.logins, self.fetched = [], [], []

    def search_data(self, **query):
        self.searches.append(query)
        return [each for each in self.shelf if each.name.startswith(f"{query['short_name']}.")]

    def login(self, strategy):
        self.logins.append(strategy)
        return SimpleNamespace(authenticated=self.logged_in)

    def download(self, granules, folder, **_):
        (name,) = (granule.name for granule in granules)
        self.fetched.append(name)
        content = self.faults.get(name[:20], self.content)
        if isinstance(content, Exception):
            raise content
        return [Path(folder, name).write_bytes(content)] if content else []


@pytest.fixture
def nasa(granule, tmp_path, monkeypatch):
    fake = Earthaccess(granule["cloud_mask"].read_bytes())
    monkeypatch.setitem(sys.modules, "earthaccess", fake)
    monkeypatch.setattr("maia_cloudmask.download.earthdata.earthaccess", fake)
    monkeypatch.chdir(tmp_path)
    settings = {"granules": ["data/modis"], "kernels": ["data/maiac"], "years": [2019, 2019]}
    settings["areas"] = [{"name": "Small", "centre": [35.3, -118.6], "size_km": [50, 50]}]
    Path("config.yaml").write_text(yaml.safe_dump(settings))
    return fake


def files():
    return sorted(path.name for path in Path("data").rglob("*") if path.is_file())


def test_a_dry_run_counts_and_needs_no_login(nasa, capsys):
    download(dry_run=True)
    printed = capsys.readouterr()
    assert "In all: 8 files to fetch, 4.00 GB" in printed.out
    assert "2019003.1830" in printed.err
    assert not (nasa.logins or nasa.fetched or Path("data").exists())
    assert {(q["short_name"], q["version"], q["provider"]) for q in nasa.searches} == {
        ("MOD021KM", "6.1", "LAADS"),
        ("MOD03", "6.1", "LAADS"),
        ("MOD35_L2", "6.1", "LAADS"),
        ("MCD19A3D", "061", "LPCLOUD"),
    }


def test_daylit_triples_and_each_bins_last_tile_are_fetched_once(nasa):
    download()
    download()
    assert sorted(nasa.fetched) == files()
    assert [name[9:24] for name in files()[:2]] == ["A2019008.h08v05", "A2019009.h08v05"]
    assert [name.partition(".A")[2] for name in files()[2:]] == [
        f"{scene}.061.2019010000000.hdf" for scene in ("2019001.1830", "2019002.0050")
    ] * 3


def test_failures_are_listed_without_credentials_and_then_retried(nasa, capsys):
    nasa.faults = {
        "MOD03.A2019001.1830.": RuntimeError(f"Failed for file?{SECRET}. Status code: 404"),
        "MOD03.A2019002.0050.": b"<html>Log in</html>",
        "MOD35_L2.A2019001.18": b"",
    }
    with pytest.raises(InputError, match=r"(?s)3 of 8.*HTTP 404.*web page.*logged in") as caught:
        download()
    assert SECRET not in f"{caught.value}{capsys.readouterr()}"
    assert len(files()) == 5
    next(Path("data").rglob("MOD021KM.*")).write_bytes(nasa.content[:5000])
    nasa.faults, nasa.fetched = {}, []
    download()
    assert (len(nasa.fetched), len(files())) == (4, 8)


def test_a_batch_job_is_never_prompted(nasa):
    nasa.logged_in = False
    with pytest.raises(InputError, match="EARTHDATA_TOKEN"):
        download()
    assert nasa.logins == ["environment", "netrc"]


@pytest.mark.usefixtures("nasa")
def test_the_search_box_crosses_the_date_line():
    from maia_cloudmask.download.catalogue import bounding_box

    box = bounding_box(equal_area_grid((0, 180), (223, 222)))
    assert box == pytest.approx((179, -1, -179, 1), abs=0.01)
