"""A catalogue on loopback, which speaks the protocol of NASA's CMR to the real earthaccess."""

import json
import socket
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import pytest
from cmr.queries import Query
from server import Server

LOOPBACK = "127.0.0.1"
ROUTE = "search/granules.umm_json"


class Catalogue(Server):
    """Serves the files of a folder, and answers searches from `records`."""

    def __init__(self, folder):
        super().__init__(folder)
        self.records, self.searches = [], []
        self.page_limit = 2000
        self.withheld = set()  # the ids of records that are counted, but never sent

    def behaviour(self, name):
        scripted = name in self._always or self._once[name]
        return self.answer if name == ROUTE and not scripted else super().behaviour(name)

    def add(self, name, flag="Day", **granule):
        """The record of a file in the folder, with the fields of a real one."""
        size = (self.folder / name).stat().st_size
        file = {"Name": "Not provided", "SizeInBytes": size, "Size": size / 2**20, "SizeUnit": "MB"}
        year = name.split(".")[1][1:5]
        umm = {
            "CollectionReference": {"ShortName": name.partition(".")[0]},
            "TemporalExtent": {"RangeDateTime": {"BeginningDateTime": year}},
            "RelatedUrls": [{"Type": "GET DATA", "URL": self.url(name)}],
            "DataGranule": {"DayNightFlag": flag, "ArchiveAndDistributionInformation": [file]},
        }
        umm["DataGranule"] |= granule
        self.records.append({"meta": {"concept-id": name}, "umm": umm})
        return umm

    def answer(self, handler, **more_headers):
        asked = dict(parse_qsl(urlsplit(handler.path).query))
        self.searches.append(asked)
        hits = [record for record in self.records if _matches(record["umm"], asked)]
        start = int(handler.headers.get("CMR-Search-After", 0))
        page = hits[start : start + min(int(asked["page_size"]), self.page_limit)]
        headers = {"CMR-Hits": len(hits), "Content-Type": "application/json"} | more_headers
        if page:
            headers["CMR-Search-After"] = start + len(page)
        items = [each for each in page if each["meta"]["concept-id"] not in self.withheld]
        handler.reply(200, headers, json.dumps({"hits": len(hits), "items": items}).encode())


def _matches(umm, asked):
    year = umm["TemporalExtent"]["RangeDateTime"]["BeginningDateTime"][:4]
    product = umm["CollectionReference"]["ShortName"]
    return product == asked["short_name"] and asked["temporal[]"].startswith(year)


@contextmanager
def on_loopback(folder):
    """Every query of earthaccess comes here, and this process can reach no other host."""
    look_up, connect, mode = socket.getaddrinfo, socket.socket.connect, Query.mode

    def look_up_loopback(host, *arguments, **options):
        if host != LOOPBACK:
            pytest.fail(f"{host} is not loopback")
        return look_up(host, *arguments, **options)

    def connect_to_loopback(own, address):
        if own.family != socket.AF_UNIX and address[0] != LOOPBACK:
            pytest.fail(f"{address} is not loopback")
        return connect(own, address)

    with Catalogue(folder) as catalogue, pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", look_up_loopback)
        patch.setattr(socket.socket, "connect", connect_to_loopback)
        patch.setenv("no_proxy", "*")
        patch.setattr(Query, "mode", lambda query, *_: mode(query, catalogue.url("search/")))
        patch.setattr("earthaccess.Auth.login", lambda *_, **__: pytest.fail("a real login"))
        yield catalogue
