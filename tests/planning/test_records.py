"""The stored form of entries and records, which users keep from release to release."""

import pytest

from maia_cloudmask.archive.records import Entry, Record

FILES = {"files": {"radiance": "/a/b.hdf"}, "signatures": {"/a/b.hdf": [5, 7], "/a/c.hdf": []}}
GRANULE = {"scene": "2019001.1830", "platform": "terra", "collection": "061", **FILES}
READ = {"version": 1, "status": "used", "reason": ""}
TRIED = [{"file": "/a/b.hdf", "status": "used", "year": 2019}]


@pytest.mark.parametrize(
    ("kind", "stored"),
    [
        (Entry, GRANULE | {"triples": [FILES["files"]]}),
        (Entry, {"scene": "2019001.1830", "files": {}, "signatures": {}, "status": "gone"}),
        (Entry, {"scene": "2019001.1830", "files": FILES["files"], "reason": ""}),
        (Record, GRANULE | READ | {"segment": "a.h5", "simulated": False}),
        (Record, GRANULE | READ | {"status": "unreadable", "gone": True, "failed_on": {}}),
        (Record, GRANULE | READ | {"by_date": True, "thermal": False, "stacks": [], "notes": []}),
        (Record, GRANULE | READ | {"collection": None, "from_a_later_release": {"a": [1]}}),
        (Record, {"scene": "2019001.h08v05", "status": "used", "tried": TRIED, **FILES}),
    ],
)
def test_what_was_stored_is_written_again_key_for_key(kind, stored):
    assert kind.from_json(stored).to_json() == stored
