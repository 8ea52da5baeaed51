"""`mcm download`, with a catalogue and its files on loopback."""

import hashlib
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from catalogue import ROUTE, on_loopback
from server import QUICK, corrupt, status

from maia_cloudmask.archive.folders import walk_or_list
from maia_cloudmask.archive.links import read_links
from maia_cloudmask.cli.download import download
from maia_cloudmask.core.grids.grid import equal_area_grid
from maia_cloudmask.download.login import Credentials
from maia_cloudmask.errors import InputError

SECRET = "token=hunter2"
FLAGS = {"2019001.1830": "Day", "2019002.0050": "Both", "2019002.0600": "Night"}
TILES = ["2019001.h08v05", "2019008.h08v05", "2019009.h08v05", "2019009.h07v05"]
MOD03 = "MOD03.A2019001.1830.061.2019010000000.hdf"


class Archive:
    def __init__(self, content, server):
        self.content, self.server, self.shelf = content, server, {}
        for tile in TILES:
            self.put(f"MCD19A3D.A{tile}.061.2023001000000.hdf")
        for product in ("MOD021KM", "MOD03", "MOD35_L2"):
            for scene, flag in FLAGS.items():
                self.put(f"{product}.A{scene}.061.2019010000000.hdf", flag)
        self.put("MOD03.A2019001.1830.061.2019005000000.hdf")
        self.put("MOD021KM.A2019003.1830.061.2019010000000.hdf")
        self.put("MOD35_L2.A2019004.1830.061.2019010000000.hdf")  # a near miss

    def put(self, name, flag="Day"):
        (self.server.folder / name).write_bytes(self.content)
        checksum = {"Algorithm": "SHA-256", "Value": hashlib.sha256(self.content).hexdigest()}
        records = [
            {"Name": f"{name}.xml", "SizeInBytes": 7},
            {"Name": name, "Size": 512, "SizeUnit": "MB", "Checksum": checksum},
        ]
        urls = [f"s3://bucket/{name}", self.server.url(f"{name}.xml"), self.server.url(name)]
        umm = self.server.add(name, flag, ArchiveAndDistributionInformation=records)
        umm["RelatedUrls"] = [{"Type": "GET DATA", "URL": f"{url}?{SECRET}"} for url in urls]
        self.shelf[name] = umm

    @property
    def fetched(self):
        return [request.name for request in self.server.requests if request.name != ROUTE]


def configure(**changes):
    settings = {"granules": ["data/modis"], "kernels": ["data/maiac"], "years": [2019, 2019]}
    settings["areas"] = [{"name": "Small", "centre": [35.3, -118.6], "size_km": [50, 50]}]
    Path("config.yaml").write_text(yaml.safe_dump(settings | changes))


@pytest.fixture
def nasa(granule, tmp_path, monkeypatch):
    for key, value in (QUICK | {"EARTHDATA_TOKEN": "hunter2", "NETRC": "none"}).items():
        monkeypatch.setenv(key, value)
    monkeypatch.delenv("EARTHDATA_USERNAME", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "served").mkdir()
    configure()
    with on_loopback(tmp_path / "served") as server:
        yield Archive(granule["cloud_mask"].read_bytes(), server)


def files():
    return sorted(path.name for path in Path("data").rglob("*.hdf*") if path.is_file())


def test_the_first_lists_are_for_the_area_of_the_run_and_not_the_demos(nasa):
    for granules in ([], ["config-granules.txt"]):
        Path("config.yaml").write_text(f"{{granules: {granules}, years: [2019, 2019]}}")
        download(links=True)
    assert len({query["bounding_box"] for query in nasa.server.searches}) == 1


def test_a_dry_run_counts_and_needs_no_login(nasa, capsys, monkeypatch):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    download(dry_run=True)
    printed = capsys.readouterr()
    assert "In all: 8 files to fetch, 4.00 GB" in printed.out
    assert "2019003.1830" in printed.err
    assert "2019004.1830" not in printed.err
    assert not (nasa.fetched or Path("data").exists())
    assert {(q["short_name"], q["version"], q["provider"]) for q in nasa.server.searches} == {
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


def test_failures_are_listed_without_secrets_and_then_retried(nasa, capsys):
    nasa.server.always(MOD03, status(404))
    nasa.server.always(MOD03.replace("MOD03", "MOD35_L2"), corrupt())
    with pytest.raises(InputError, match=r"(?s)2 of 8.*HTTP 404.*checksum") as caught:
        download()
    assert "hunter2" not in f"{caught.value}{capsys.readouterr()}"
    assert len(files()) == 6
    damaged = next(Path("data").rglob("MOD021KM.*"))
    with damaged.open("r+b") as file:
        file.seek(len(nasa.content) // 2)
        file.write(b"damage")
    nasa.server.reset()
    download()
    assert (len(nasa.fetched), len(files())) == (3, 8)
    assert damaged.read_bytes() == nasa.content


def test_a_refused_login_stops_at_once(nasa):
    nasa.server.always("*", status(401))
    with pytest.raises(InputError, match="login was refused"):
        download(connections=2)
    assert len(nasa.fetched) <= 2


@pytest.mark.parametrize("code", [503, 404])
def test_a_server_that_is_down_stops_the_run(nasa, monkeypatch, code):
    monkeypatch.setattr("maia_cloudmask.download.transfer.FAILURES_IN_A_ROW", 2)
    nasa.server.always("*", status(code))
    with pytest.raises(InputError, match=f"2 failures in a row.*HTTP {code}"):
        download(connections=1)


def test_records_that_the_catalogue_withholds_are_named(nasa, capsys):
    nasa.server.withheld = {MOD03.replace("2019001.1830", "2019002.0050")}
    download(dry_run=True)
    printed = capsys.readouterr()
    assert "5 files to fetch" in printed.out
    assert "does not send: 1 for MOD03 of 2019." in printed.err


def test_only_a_terminal_is_prompted(nasa, monkeypatch):
    from maia_cloudmask.download.earthdata import log_in

    monkeypatch.delenv("EARTHDATA_TOKEN")
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    with pytest.raises(InputError, match="EARTHDATA_TOKEN"):
        download()
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    typed = {"username": "me", "password": "pw", "token": {"access_token": "t"}}
    auth = SimpleNamespace(login=lambda strategy: None, authenticated=True, **typed)
    monkeypatch.setattr("earthaccess.Auth", lambda: auth)
    assert log_in() == Credentials("t", ("me", "pw"))


def test_lists_are_written_without_a_login(nasa, capsys, monkeypatch):
    monkeypatch.delenv("EARTHDATA_TOKEN")
    configure(granules=["lists/g.txt"], kernels=[])
    with pytest.raises(InputError, match="mcm download --links"):
        list(walk_or_list(["lists/g.txt"], "granules"))
    with pytest.raises(InputError, match="mcm download --links"):
        download()
    record = nasa.shelf[MOD03]["DataGranule"]["ArchiveAndDistributionInformation"][1]
    record |= {"Name": "Not provided", "SizeInBytes": 2**29}
    record["Checksum"] = {"Algorithm": "POSIX", "Value": "930766865"}
    Path("config-kernels.txt").write_text("mine")
    download(links=True)
    links = {link.name: link for link in read_links(Path("lists/g.txt"))}
    assert links.pop(MOD03)[1:] == (2**29, ("cksum", "930766865"))
    digest = hashlib.sha256(nasa.content).hexdigest()
    assert [link[1:] for link in links.values()] == [(None, ("sha256", digest))] * 5
    assert len(read_links(Path("config-kernels.txt"))) == 2
    assert Path("config-kernels.txt.old").read_text() == "mine"
    printed = capsys.readouterr().out
    assert "kernels: ['config-kernels.txt']" in printed
    assert "4.00 GB" in printed
    assert "3.0 GB of scratch" in printed
    assert not nasa.fetched


@pytest.mark.usefixtures("nasa")
def test_the_search_box_crosses_the_date_line():
    from maia_cloudmask.download.catalogue import bounding_box

    box = bounding_box(equal_area_grid((0, 180), (223, 222)))
    assert box == pytest.approx((179, -1, -179, 1), abs=0.01)
