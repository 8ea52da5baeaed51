"""The search, through the real earthaccess. The lowest and newest releases run this file too."""

import json

import pytest
from catalogue import ROUTE, on_loopback
from server import QUICK, page, stall, status

from maia_cloudmask.download.earthdata import search
from maia_cloudmask.errors import InputError

BOX = (-20.5, 60.0, -15.0, 63.25)
NAMES = [f"MOD03.A2019{day:03d}.1830.061.2019100000000.hdf" for day in range(1, 11)]


@pytest.fixture
def catalogue(tmp_path, monkeypatch):
    for key, value in (QUICK | {"EARTHDATA_TOKEN": "hunter2"}).items():
        monkeypatch.setenv(key, value)
    with on_loopback(tmp_path) as catalogue:
        for name in NAMES:
            (tmp_path / name).write_bytes(b"1")
            catalogue.add(name)
        yield catalogue


@pytest.fixture
def real(catalogue, data):
    (path,) = (data / "catalogue").glob("*.json")
    (record,) = catalogue.records = json.loads(path.read_text())["items"]
    return record["umm"]


def found():
    result = search("MOD03", "6.1", "LAADS", 2019, BOX)
    return sorted(remote.name for remote in result.files), result.withheld


@pytest.mark.usefixtures("real")
def test_the_real_record_gives_its_file_and_size_and_no_checksum(catalogue):
    (remote,) = search("MYD021KM", "6", "LAADS", 2019, BOX).files
    assert remote.link.line() == (
        "https://ladsweb.modaps.eosdis.nasa.gov/archive/allData/6/MYD021KM/2019/051/"
        "MYD021KM.A2019051.0430.006.2019051235515.hdf#size=69035465"
    )
    assert (remote.link.checksum, remote.rough_size, remote.night) == (None, 69035465, True)
    assert catalogue.searches[-1] == {
        "short_name": "MYD021KM",
        "version": "6",
        "provider": "LAADS",
        "temporal[]": "2019-01-01T00:00:00Z,2019-12-31T23:59:59Z",
        "bounding_box": "-20.5,60.0,-15.0,63.25",
        "page_size": "1",
    }
    assert not any("Authorization" in request.headers for request in catalogue.requests)


def test_a_real_records_megabytes_are_binary_and_check_no_file(real):
    size = real["DataGranule"]["ArchiveAndDistributionInformation"][0].pop("SizeInBytes")
    (remote,) = search("MYD021KM", "6", "LAADS", 2019, BOX).files
    assert remote.rough_size == pytest.approx(size, abs=1)
    assert remote.link.size is None


def test_a_search_with_no_hits(catalogue):
    catalogue.records.clear()
    assert found() == ([], 0)


@pytest.mark.parametrize("length", [1, 3, 9])
def test_a_short_page_is_not_the_last(catalogue, length):
    catalogue.page_limit = length
    assert found() == (NAMES, 0)
    assert [asked["page_size"] for asked in catalogue.searches].count("0") == 1  # no second try


@pytest.mark.parametrize("length", [4, 2000])
def test_records_that_never_come_are_counted_and_spare_the_rest(catalogue, length):
    catalogue.page_limit, catalogue.withheld = length, {NAMES[1], NAMES[9]}
    assert found() == ([NAMES[0], *NAMES[2:9]], 2)


def test_a_record_that_is_missing_once_is_found(catalogue):
    def answer_and_mend(handler):
        catalogue.answer(handler)
        catalogue.withheld = set()

    catalogue.withheld = {NAMES[1]}
    catalogue.script(ROUTE, catalogue.answer, answer_and_mend)
    assert found() == (NAMES, 0)


def test_a_catalogue_that_sends_little_fails_the_search(catalogue):
    catalogue.withheld = set(NAMES[2:])
    with pytest.raises(InputError, match="sent 2 of its 10 hits"):
        found()


def test_a_count_that_timed_out_is_not_believed(catalogue):
    timed_out = {"CMR-Hits": 4, "CMR-Time-Out": "true"}
    catalogue.script(ROUTE, lambda handler: catalogue.answer(handler, **timed_out))
    assert found() == (NAMES, 0)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (status(503, body=b"hunter2"), "HTTP 503"),
        (page("<p>Down"), "not the catalogue's"),
        (stall(), "silent"),
    ],
)
def test_a_search_is_retried_and_names_its_cause(catalogue, monkeypatch, fault, cause):
    monkeypatch.setenv("MCM_TIMEOUT", "0.5")
    catalogue.page_limit = 4
    catalogue.script(ROUTE, catalogue.answer, catalogue.answer, fault)
    assert found() == (NAMES, 0)
    catalogue.always(ROUTE, fault)
    with pytest.raises(InputError, match=f"MOD03 of 2019 failed in 3 tries.*{cause}") as caught:
        found()
    assert "hunter2" not in str(caught.value)
