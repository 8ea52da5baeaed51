"""All that we ask of earthaccess. Its messages can hold secrets, so none is passed on."""

import logging
import os
import sys
import time
import warnings
from functools import partial
from typing import Any, NamedTuple, TypedDict

import requests

from maia_cloudmask.archive.links import Link, is_checksum, is_remote
from maia_cloudmask.download.client import Patience, cause_of, retry_after
from maia_cloudmask.download.errors import LoginError
from maia_cloudmask.download.login import ADVICE, Credentials
from maia_cloudmask.errors import InputError, missing_extra

try:
    import earthaccess
except ImportError:
    raise missing_extra("Downloads", "download") from None

Box = tuple[float, float, float, float]  # west, south, east, north
_PLACE = "cmr-search-after"  # the header that says where the next page begins
_UNITS = {"KB": 2**10, "MB": 2**20, "GB": 2**30, "TB": 2**40}


class _File(TypedDict, total=False):
    Name: str
    SizeInBytes: int
    Size: float
    SizeUnit: str
    Checksum: dict[str, str]


class _DataGranule(TypedDict, total=False):
    DayNightFlag: str
    ArchiveAndDistributionInformation: list[_File]


class _Metadata(TypedDict, total=False):
    """What we read of a granule's record in the catalogue, whose schema is NASA's UMM-G."""

    RelatedUrls: list[dict[str, str]]
    DataGranule: _DataGranule


class Remote(NamedTuple):
    link: Link
    rough_size: float  # in bytes, to tell the user and never to check a file
    night: bool

    @property
    def name(self) -> str:
        return self.link.name


class Found(NamedTuple):
    files: list[Remote]
    withheld: int  # records that the catalogue counts, but does not send


def search(product: str, version: str, provider: str, year: int, box: Box) -> Found:
    """With no filter on daylight, because that would drop the granules flagged "Both"."""
    patience = Patience.of_user()
    query = _new_query(patience).parameters(
        short_name=product,
        version=version,
        provider=provider,
        temporal=(f"{year}-01-01T00:00:00", f"{year}-12-31T23:59:59"),
        bounding_box=box,
    )
    records: dict[str, _Metadata] = {}
    failures = 0
    while True:
        try:
            known = len(records)
            hits, sent = _all_pages(query)
            records |= sent
            # A short page may lack its records for good, which only a second search can tell.
            if len(records) >= hits or len(records) == known > hits / 2:
                files = [remote for umm in records.values() if (remote := _remote(umm))]
                return Found(files, withheld=max(hits - len(records), 0))
            cause, wait = f"the catalogue sent {len(records)} of its {hits} hits", 0.0
        except (RuntimeError, OSError, KeyError, ValueError) as error:
            cause, wait = _cause_and_wait(error)
        failures += 1
        if failures > patience.retries:
            raise InputError(
                f"The search for {product} of {year} failed in {failures} tries: {cause}."
            )
        time.sleep(patience.wait(failures, wait))


def _new_query(patience: Patience) -> Any:
    renamed_in_1_0 = getattr(earthaccess, "DataGranulesQuery", None)
    query = (renamed_in_1_0 or earthaccess.DataGranules)()

    def keep_the_place(response: requests.Response, **_: object) -> None:
        if response.headers.get("CMR-Time-Out", "").lower() == "true":  # and its count is short too
            raise requests.Timeout
        if place := response.headers.get(_PLACE):
            query.headers[_PLACE] = place

    query.session.hooks["response"].append(keep_the_place)
    query.session.auth = lambda request: request  # a search needs nothing from ~/.netrc
    query.session.get = partial(query.session.get, timeout=patience.timeout)  # it sets none
    return query


def _all_pages(query: Any) -> tuple[int, dict[str, _Metadata]]:
    """The count and the records. Before 1.0, earthaccess takes a short page for the last."""
    query.headers.pop(_PLACE, None)
    hits = query.hits()
    query.headers.pop(_PLACE, None)
    records: dict[str, _Metadata] = {}
    while (held := len(records)) < hits:
        with warnings.catch_warnings(category=FutureWarning, action="ignore"):  # of its own use
            granules = query.get(hits - held)
        records |= {each["meta"]["concept-id"]: each["umm"] for each in granules}
        if len(records) == held:
            break
    return hits, records


def log_in() -> Credentials:
    """Those that the user has stored, or else those typed at a terminal."""
    stored = Credentials.of_user()
    if stored.token or stored.password:
        return stored
    if sys.stdin is None or not sys.stdin.isatty() or "SLURM_JOB_ID" in os.environ:
        raise LoginError(f"Nobody is logged in to Earthdata. {ADVICE}")
    logging.getLogger("earthaccess").setLevel(logging.CRITICAL)
    auth = earthaccess.Auth()  # earthaccess.login would also prepare for S3
    try:
        auth.login(strategy="interactive")
    except requests.RequestException as error:
        raise LoginError(f"The login failed: {cause_of(error)}.") from None
    except Exception:  # its class differs between versions
        auth.authenticated = False
    if not auth.authenticated:
        raise LoginError(f"Earthdata Login refused the name and password. {ADVICE}")
    return Credentials((auth.token or {}).get("access_token", ""), (auth.username, auth.password))


def _remote(umm: _Metadata) -> Remote | None:
    urls = [each["URL"] for each in umm.get("RelatedUrls", []) if each.get("Type") == "GET DATA"]
    links = (Link(url) for url in urls if is_remote(url))
    link = next((link for link in links if link.name.lower().endswith(".hdf")), None)
    if link is None:
        return None
    granule = umm.get("DataGranule", {})
    file = _record_of(link.name, granule.get("ArchiveAndDistributionInformation", []))
    size = int(file.get("SizeInBytes") or 0) or None  # `Size` is rounded
    rough = size or float(file.get("Size", 0)) * _UNITS.get(file.get("SizeUnit", "MB"), 0)
    given = file.get("Checksum", {})
    algorithm = given.get("Algorithm", "").lower().replace("-", "").replace("posix", "cksum")
    checksum = algorithm, str(given.get("Value", "")).strip().lower()
    link = Link(link.url, size, checksum if is_checksum(*checksum) else None)
    return Remote(link, rough, granule.get("DayNightFlag", "").lower() == "night")


def _record_of(name: str, records: list[_File]) -> _File:
    """A granule may list side files too, or give its only file no name."""
    named = [each for each in records if each.get("Name") == name]
    nameless = [each for each in records if "." not in each.get("Name", "").removeprefix(name[:-4])]
    if named:
        return named[0]
    return nameless[0] if len(nameless) == 1 else {}


def _cause_and_wait(error: Exception) -> tuple[str, float]:
    response = getattr(error.__cause__, "response", None)
    if response is not None:
        return f"HTTP {response.status_code}", retry_after(response)
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return cause_of(error), 0
    return "the answer was not the catalogue's, as when it is down or a proxy is in the way", 0
